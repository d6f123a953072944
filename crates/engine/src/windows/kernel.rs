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
    for &(row, lead) in rows {
        for (entries, onward) in chunks[row..][..onward.len()].iter_mut().zip(onward) {
            *entries = std::array::from_fn(|lane| entries[lane].max(lead + onward[lane]));
            // Keeps the compiler from vectorising across chunks, which costs shuffles.
            std::hint::black_box(());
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
    for (block, (entries, limits)) in entries.chunks(WIDTH).zip(limits.chunks(WIDTH)).enumerate() {
        let mut mask = 0_u64;
        for (chunk, (entries, limits)) in entries.iter().zip(limits).enumerate() {
            let bits = (0..WIDTH).fold(0, |bits, lane| {
                bits | u8::from(entries[lane] > limits[lane]) << lane
            });
            mask |= u64::from(bits) << (WIDTH * chunk);
        }
        while mask != 0 {
            columns.push(block * WIDTH * WIDTH + mask.trailing_zeros() as usize);
            mask &= mask - 1;
        }
    }
}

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
        let mut length = || L::narrow(random.random_range(L::NO_PATH.into()..=L::MOST));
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
