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
        if self.touched_in[from] != self.epoch {
            self.touch(from);
        }
    }

    pub(super) fn touch_all(&mut self) {
        for event in 0..self.events {
            if self.touched_in[event] != self.epoch {
                self.touch(event);
            }
        }
    }

    /// Forgets every path, and has each looked at once it exists.
    pub(super) fn clear(&mut self) {
        self.changed.clear();
        for event in 0..self.events {
            self.touch(event);
            let row = self.chunks[2 * self.width * event..][..2 * self.width].as_flattened_mut();
            let (paths, limits) = row.split_at_mut(self.width * WIDTH);
            paths.fill(L::NO_PATH);
            paths[event] = L::ZERO;
            limits.fill(L::UNREAL);
        }
    }

    /// Adds an arc that closes no positive circuit, and returns the number of chunks that it
    /// touched; or nothing if a path would outgrow the lanes.
    #[inline]
    pub(super) fn add(&mut self, from: usize, to: usize, length: L) -> Option<usize> {
        let (mut count, mut longest_lead, size) = (0, length, 2 * self.width);
        let gaining = &mut self.gaining[..self.events];
        for (event, row) in self
            .chunks
            .as_flattened()
            .chunks_exact(size * WIDTH)
            .enumerate()
        {
            let lead = row[from] + length;
            gaining[count] = (event, lead);
            count += usize::from(lead > row[to]);
        }
        for slot in 0..count {
            let (event, lead) = self.gaining[slot];
            if self.touched_in[event] != self.epoch {
                self.touch(event);
            }
            longest_lead = longest_lead.max(lead);
            self.gaining[slot].0 = event * size;
        }
        self.onward
            .copy_from_slice(&self.chunks[2 * self.width * to..][..self.width]);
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
    #[inline(never)]
    fn touch(&mut self, event: usize) {
        self.save(event);
        self.touched_in[event] = self.epoch;
        self.changed.push(event);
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
