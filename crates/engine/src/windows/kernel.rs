//! The matrix's inner loops, compiled for each instruction set and chosen at run time.

use multiversion::multiversion;

use super::lane::Lane;

/// The entries in one step of a loop. Rows are padded to a multiple of it.
pub(super) const WIDTH: usize = 8;

/// The chunks that the loops take at once.
const BLOCK: usize = 4;

pub(super) type Chunk<L> = [L; WIDTH];

/// For each `(row, lead)`, raises the entries from chunk `row` on to at least `lead + onward`.
/// Returns the greatest of 0 and `onward`.
#[multiversion(targets("x86_64+avx2", "x86_64+sse4.2"))]
pub(super) fn extend_rows<L: Lane>(
    chunks: &mut [Chunk<L>],
    rows: &[(usize, L)],
    onward: &[Chunk<L>],
) -> L {
    let mut longest = L::ZERO;
    // With the width known, the onward entries stay in registers and the loop has no branch to miss.
    for (block, onward) in onward.chunks(BLOCK).enumerate() {
        let chunks = &mut chunks[BLOCK * block..];
        longest = longest.max(match onward.len() {
            _ if size_of::<L>() > 4 => extend_block(chunks, rows, onward),
            1 => extend_block(chunks, rows, &onward[..1]),
            2 => extend_block(chunks, rows, &onward[..2]),
            3 => extend_block(chunks, rows, &onward[..3]),
            _ => extend_block(chunks, rows, &onward[..BLOCK]),
        });
    }
    longest
}

#[inline(always)]
fn extend_block<L: Lane>(chunks: &mut [Chunk<L>], rows: &[(usize, L)], onward: &[Chunk<L>]) -> L {
    for &(row, lead) in rows {
        for (entry, &onward) in chunks[row..][..onward.len()]
            .as_flattened_mut()
            .iter_mut()
            .zip(onward.as_flattened())
        {
            *entry = lead.plus(onward).max(*entry);
        }
    }
    onward.as_flattened().iter().copied().fold(L::ZERO, L::max)
}

/// Appends the column of each entry that is above its limit.
#[multiversion(targets("x86_64+avx2", "x86_64+sse4.2"))]
pub(super) fn find_alarms<L: Lane>(
    entries: &[Chunk<L>],
    limits: &[Chunk<L>],
    columns: &mut Vec<usize>,
) {
    for (block, (entries, limits)) in entries.chunks(BLOCK).zip(limits.chunks(BLOCK)).enumerate() {
        let mut mask = match entries.len() {
            _ if size_of::<L>() > 4 => above(entries, limits),
            1 => above(&entries[..1], &limits[..1]),
            2 => above(&entries[..2], &limits[..2]),
            3 => above(&entries[..3], &limits[..3]),
            _ => above(&entries[..BLOCK], &limits[..BLOCK]),
        };
        while mask != 0 {
            columns.push(block * BLOCK * WIDTH + mask.trailing_zeros() as usize);
            mask &= mask - 1;
        }
    }
}

#[inline(always)]
fn above<L: Lane>(entries: &[Chunk<L>], limits: &[Chunk<L>]) -> u32 {
    let lanes = entries
        .as_flattened()
        .iter()
        .zip(limits.as_flattened())
        .zip(&BITS);
    lanes.fold(0, |mask, ((entry, limit), &bit)| {
        mask | if entry > limit { bit } else { 0 }
    })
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
