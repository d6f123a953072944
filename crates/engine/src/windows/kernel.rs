//! The matrix's inner loops, compiled for each instruction set and chosen at run time.

use multiversion::multiversion;

use super::lane::Lane;

/// The entries in one step of a loop. Rows are padded to a multiple of it.
pub(super) const WIDTH: usize = 8;

pub(super) type Chunk<L> = [L; WIDTH];

/// For each `(row, lead)`, raises the entries from chunk `row` on to at least `lead + onward`.
/// Returns the greatest of 0 and `onward`.
#[multiversion(targets("x86_64+avx2", "x86_64+sse4.2"))]
pub(super) fn extend_rows<L: Lane>(
    chunks: &mut [Chunk<L>],
    rows: &[(usize, L)],
    onward: &[Chunk<L>],
) -> L {
    // With the width known, the onward row stays in registers and the loop has no branch to miss.
    macro_rules! by_width {
        ($($width:literal)*) => {
            match onward.len() {
                $($width => extend_block::<L, $width>(chunks, rows, onward),)*
                _ => {
                    let blocks = onward.chunks_exact(4);
                    let (rest, done) = (blocks.remainder(), onward.len() / 4 * 4);
                    let mut longest = L::ZERO;
                    for (block, onward) in blocks.enumerate() {
                        longest = longest.max(extend_block::<L, 4>(&mut chunks[4 * block..], rows, onward));
                    }
                    for chunk in 0..rest.len() {
                        longest = longest.max(extend_block::<L, 1>(&mut chunks[done + chunk..], rows, &rest[chunk..]));
                    }
                    longest
                }
            }
        };
    }
    by_width!(2 3 5 6 7)
}

#[inline(always)]
fn extend_block<L: Lane, const CHUNKS: usize>(
    chunks: &mut [Chunk<L>],
    rows: &[(usize, L)],
    onward: &[Chunk<L>],
) -> L {
    let onward = &onward.as_flattened()[..CHUNKS * WIDTH];
    for &(row, lead) in rows {
        for (entry, &onward) in chunks[row..][..CHUNKS]
            .as_flattened_mut()
            .iter_mut()
            .zip(onward)
        {
            *entry = (lead + onward).max(*entry);
        }
    }
    onward.iter().copied().fold(L::ZERO, L::max)
}

/// Appends the column of each entry that is above its limit.
#[multiversion(targets("x86_64+avx2", "x86_64+sse4.2"))]
pub(super) fn find_alarms<L: Lane>(
    entries: &[Chunk<L>],
    limits: &[Chunk<L>],
    columns: &mut Vec<usize>,
) {
    let (entries, limits) = (entries.as_flattened(), limits.as_flattened());
    for start in (0..entries.len()).step_by(BITS.len()) {
        let above = entries[start..].iter().zip(&limits[start..]).zip(&BITS);
        let mut mask = above.fold(0, |mask, ((entry, limit), &bit)| {
            mask | if entry > limit { bit } else { 0 }
        });
        while mask != 0 {
            columns.push(start + mask.trailing_zeros() as usize);
            mask &= mask - 1;
        }
    }
}

/// Each bit of a mask, as a table so that building the mask vectorises.
static BITS: [u32; 32] = {
    let (mut bits, mut bit) = ([0; 32], 0);
    while bit < 32 {
        bits[bit] = 1 << bit;
        bit += 1;
    }
    bits
};

#[cfg(test)]
mod tests {
    use rand::rngs::SmallRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn portable_extend_rows<L: Lane>(entries: &mut [L], rows: &[(usize, L)], onward: &[L]) {
        for &(row, lead) in rows {
            for (column, &onward) in onward.iter().enumerate() {
                let entry = &mut entries[row * WIDTH + column];
                if lead + onward > *entry {
                    *entry = lead + onward;
                }
            }
        }
    }

    fn portable_find_alarms<L: Lane>(entries: &[L], limits: &[L]) -> Vec<usize> {
        (0..entries.len())
            .filter(|&column| entries[column] > limits[column])
            .collect()
    }

    fn compare_with_the_portable_twins<L: Lane>() {
        let mut random = SmallRng::seed_from_u64(1);
        let mut length = || L::narrow(random.random_range(L::NO_PATH.into()..=L::MOST.into()));
        for width in 1..20 {
            let mut chunks = |count| -> Vec<Chunk<L>> {
                (0..count)
                    .map(|_| std::array::from_fn(|_| length()))
                    .collect()
            };
            let (mut matrix, onward, limits) =
                (chunks(3 * width), chunks(width), chunks(3 * width));
            let rows = [(2 * width, length()), (0, length())];
            let mut expected = matrix.as_flattened().to_vec();
            portable_extend_rows(&mut expected, &rows, onward.as_flattened());
            let longest = extend_rows(&mut matrix, &rows, &onward);
            assert_eq!(
                Some(&longest),
                onward.iter().flatten().chain([&L::ZERO]).max()
            );
            assert_eq!(matrix.as_flattened(), expected);

            let mut columns = Vec::new();
            find_alarms(&matrix, &limits, &mut columns);
            assert_eq!(
                columns,
                portable_find_alarms(&expected, limits.as_flattened())
            );
        }
    }

    #[test]
    fn the_kernels_agree_with_their_portable_twins_in_every_lane() {
        compare_with_the_portable_twins::<i32>();
        compare_with_the_portable_twins::<i64>();
        compare_with_the_portable_twins::<i128>();
    }
}
