//! All-pairs longest paths, kept closed as arcs arrive, and restored as the search backtracks.

use super::kernel::{self, Chunk, WIDTH};
use super::lane::Lane;

/// Saved rows are dropped past this size; the levels that needed them are then rebuilt.
const MOST_SAVED_BYTES: usize = 48 << 20;

/// The longest path between each two events, and a limit past which that path needs a look.
#[derive(Clone, Debug)]
pub(super) struct Matrix<L> {
    events: usize,
    /// Chunks in one row of paths.
    width: usize,
    /// Each row's paths, followed by its limits.
    chunks: Vec<Chunk<L>>,
    /// Rows that may have an entry above its limit.
    changed: Vec<usize>,
    /// The current epoch for each row that is both saved and listed as changed.
    touched_in: Vec<u64>,
    saved_rows: Vec<usize>,
    saved_chunks: Vec<Chunk<L>>,
    /// The epoch in which each row was last saved. A push or a pop starts a new one.
    saved_in: Vec<u64>,
    epoch: u64,
    /// Where each level's saved rows start.
    levels: Vec<usize>,
    /// The levels below this have lost their saved rows.
    restorable_from: usize,
    gaining: Vec<(usize, L)>,
    gaining_events: Vec<usize>,
    onward: Vec<Chunk<L>>,
}

impl<L: Lane> Matrix<L> {
    pub(super) fn new(events: usize) -> Self {
        let width = events.div_ceil(WIDTH);
        Matrix {
            events,
            width,
            chunks: vec![[L::NO_PATH; WIDTH]; 2 * width * events],
            changed: Vec::new(),
            touched_in: vec![0; events],
            saved_rows: Vec::new(),
            saved_chunks: Vec::new(),
            saved_in: vec![0; events],
            epoch: 1,
            levels: Vec::new(),
            restorable_from: 0,
            gaining: vec![(0, L::ZERO); events],
            gaining_events: vec![0; events],
            onward: vec![[L::ZERO; WIDTH]; width],
        }
    }

    #[inline]
    pub(super) fn path(&self, from: usize, to: usize) -> L {
        self.chunks.as_flattened()[2 * self.width * WIDTH * from + to]
    }

    #[inline]
    pub(super) fn set_limit(&mut self, from: usize, to: usize, limit: L) {
        self.save(from);
        self.chunks.as_flattened_mut()[(2 * from + 1) * self.width * WIDTH + to] = limit;
    }

    /// Has the path looked at again, whatever its length.
    pub(super) fn raise_alarm(&mut self, from: usize, to: usize) {
        self.set_limit(from, to, L::NO_PATH);
        self.touch(from);
    }

    /// Forgets every path, and gives all one limit. Every row is then saved and due for a look.
    pub(super) fn clear(&mut self, limit: L) {
        for event in 0..self.events {
            self.touch(event);
            let row = self.chunks[2 * self.width * event..][..2 * self.width].as_flattened_mut();
            let (paths, limits) = row.split_at_mut(self.width * WIDTH);
            paths.fill(L::NO_PATH);
            paths[event] = L::ZERO;
            limits.fill(limit);
        }
    }

    /// Sets a path of a matrix that was just cleared.
    #[inline]
    pub(super) fn set_path(&mut self, from: usize, to: usize, length: L) {
        self.chunks.as_flattened_mut()[2 * self.width * WIDTH * from + to] = length;
    }

    /// Lowers a limit of a matrix that was just cleared.
    #[inline]
    pub(super) fn lower_limit(&mut self, from: usize, to: usize, limit: L) {
        let entry = &mut self.chunks.as_flattened_mut()[(2 * from + 1) * self.width * WIDTH + to];
        *entry = limit.min(*entry);
    }

    /// Two paths from and to `via` that together are positive.
    pub(super) fn positive_circuit(&self, via: usize) -> Option<(L, L)> {
        let mut halves =
            (via + 1..self.events).map(|other| (self.path(via, other), self.path(other, via)));
        halves.find(|&(there, back)| there + back > L::ZERO)
    }

    /// Joins the paths into `via` with those out of it, in a matrix that was just cleared.
    /// Returns as [`Matrix::add`] does.
    pub(super) fn join_paths_at(&mut self, via: usize) -> Option<usize> {
        let (count, longest_lead) = self.find_gaining(via, L::ZERO, |_, lead| lead > L::UNREAL);
        self.extend(count, longest_lead, via)
    }

    /// Adds an arc that closes no positive circuit, and returns the number of chunks that it
    /// touched; or nothing if a path would outgrow the lanes.
    #[inline]
    pub(super) fn add(&mut self, from: usize, to: usize, length: L) -> Option<usize> {
        let (count, longest_lead) = self.find_gaining(from, length, |row, lead| lead > row[to]);
        if self.changed.len() < self.events {
            for slot in 0..count {
                self.touch(self.gaining_events[slot]);
            }
        }
        self.extend(count, longest_lead, to)
    }

    /// Lists the rows that pass a test, each with its lead: its path to `via`, plus `length`.
    /// Returns their number and the longest lead of all rows.
    #[inline(always)]
    fn find_gaining(
        &mut self,
        via: usize,
        length: L,
        gains: impl Fn(&[L], L) -> bool,
    ) -> (usize, L) {
        let (mut count, mut longest_lead, size) = (0, length, 2 * self.width);
        let (gaining, events) = (
            &mut self.gaining[..self.events],
            &mut self.gaining_events[..self.events],
        );
        for (event, row) in self
            .chunks
            .as_flattened()
            .chunks_exact(size * WIDTH)
            .enumerate()
        {
            let lead = row[via].plus(length);
            (gaining[count], events[count]) = ((event * size, lead), event);
            longest_lead = longest_lead.max(lead);
            count += usize::from(gains(row, lead));
        }
        (count, longest_lead)
    }

    /// Extends the listed rows by the paths out of `via`.
    #[inline(always)]
    fn extend(&mut self, count: usize, longest_lead: L, via: usize) -> Option<usize> {
        self.onward
            .copy_from_slice(&self.chunks[2 * self.width * via..][..self.width]);
        let longest_onward =
            kernel::extend_rows(&mut self.chunks, &self.gaining[..count], &self.onward);
        (longest_lead + longest_onward <= L::MOST).then_some(count * self.width)
    }

    /// Takes a changed row, and puts the columns where it is above its limits in `columns`.
    #[inline]
    pub(super) fn next_alarms(&mut self, columns: &mut Vec<usize>) -> Option<usize> {
        let event = self.changed.pop()?;
        self.touched_in[event] = 0;
        let (paths, limits) =
            self.chunks[2 * self.width * event..][..2 * self.width].split_at(self.width);
        columns.clear();
        kernel::find_alarms(paths, limits, columns);
        Some(event)
    }

    /// Saves a row that is about to change, and lists it for a look.
    #[inline(always)]
    fn touch(&mut self, event: usize) {
        if std::mem::replace(&mut self.touched_in[event], self.epoch) != self.epoch {
            self.save(event);
            self.changed.push(event);
        }
    }

    #[inline]
    fn save(&mut self, event: usize) {
        if self.saved_in[event] != self.epoch && !self.levels.is_empty() {
            self.saved_in[event] = self.epoch;
            self.saved_rows.push(event);
            self.saved_chunks
                .extend_from_slice(&self.chunks[2 * self.width * event..][..2 * self.width]);
        }
    }

    pub(super) fn push(&mut self) {
        if size_of_val(self.saved_chunks.as_slice()) > MOST_SAVED_BYTES {
            self.saved_rows.clear();
            self.saved_chunks.clear();
            self.levels.fill(0);
            self.restorable_from = self.levels.len();
        }
        self.levels.push(self.saved_rows.len());
        self.epoch += 1;
        // Only a level whose paths are lost has rows left to look at, and it builds them all again.
        self.changed.clear();
    }

    /// Goes back to `level`. Returns false if its paths are lost, and must be built again.
    pub(super) fn pop_to(&mut self, level: usize) -> bool {
        let size = 2 * self.width;
        let start = self.levels[level];
        for (&event, saved) in self.saved_rows[start..]
            .iter()
            .zip(self.saved_chunks[start * size..].chunks_exact(size))
            .rev()
        {
            self.chunks[event * size..][..size].copy_from_slice(saved);
        }
        self.saved_rows.truncate(start);
        self.saved_chunks.truncate(start * size);
        self.levels.truncate(level);
        self.epoch += 1;
        self.changed.clear();
        let restored = level >= self.restorable_from;
        self.restorable_from = self.restorable_from.min(level);
        restored
    }
}
