//! Lists of rule numbers by key, in one allocation.

/// For each key, a list of numbers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Index {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Index {
    /// Groups `(key, item)` entries whose keys are below `keys`, keeping their order.
    pub(crate) fn new(keys: usize, entries: impl Iterator<Item = (usize, usize)> + Clone) -> Index {
        let mut starts = vec![0_u32; keys + 2];
        entries.clone().for_each(|(key, _)| starts[key + 2] += 1);
        for key in 2..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut items = vec![0; starts[keys + 1] as usize];
        entries.for_each(|(key, item)| {
            items[starts[key + 1] as usize] = item as u32;
            starts[key + 1] += 1;
        });
        Index { starts, items }
    }

    #[inline]
    pub(crate) fn get(&self, key: usize) -> &[u32] {
        &self.items[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}
