//! Events by name, numbered in the order that they are first named.
//!
//! In a graph of tens of thousands of transitions, a look-up waits for memory longer than it hashes.
//! So the table holds only numbers, and compares with a packed copy of the names, not with the
//! strings that are scattered among the places.

use std::borrow::Cow;
use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

/// The events that have been named so far.
#[derive(Default)]
pub(crate) struct Events<'a> {
    pub(crate) names: Vec<Cow<'a, str>>,
    numbers: HashTable<u32>,
    packed: Packed,
    hasher: RandomState,
}

/// Names, end to end.
#[derive(Default)]
struct Packed {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Packed {
    fn get(&self, number: u32) -> &[u8] {
        let number = number as usize;
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes[start..self.ends[number]]
    }

    fn push(&mut self, name: &[u8]) -> u32 {
        self.bytes.extend_from_slice(name);
        self.ends.push(self.bytes.len());
        u32::try_from(self.ends.len() - 1).expect("no file is large enough to name 2^32 events")
    }
}

impl<'a> Events<'a> {
    /// Makes room for `more` events.
    pub(super) fn reserve(&mut self, more: usize) {
        let rehash = |&number: &u32| self.hasher.hash_one(self.packed.get(number));
        self.numbers.reserve(more, rehash);
        self.names.reserve(more);
        self.packed.ends.reserve(more);
    }

    /// The number of an event, which is the next one if its name is new.
    pub(crate) fn number(&mut self, name: impl Into<Cow<'a, str>>) -> usize {
        let name: Cow<'a, str> = name.into();
        let hash = self.hasher.hash_one(name.as_bytes());
        let is_same = |&number: &u32| self.packed.get(number) == name.as_bytes();
        let rehash = |&number: &u32| self.hasher.hash_one(self.packed.get(number));
        match self.numbers.entry(hash, is_same, rehash) {
            Entry::Occupied(known) => *known.get() as usize,
            Entry::Vacant(slot) => {
                slot.insert(self.packed.push(name.as_bytes()));
                self.names.push(name);
                self.names.len() - 1
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_event_keeps_its_number_as_the_table_grows() {
        // "1" and "2" lie end to end as "12" does.
        let names: Vec<String> = (0..5000).map(|number| number.to_string()).collect();
        let mut events = Events::default();
        for _ in 0..2 {
            for (number, name) in names.iter().enumerate() {
                assert_eq!(events.number(name), number);
            }
            events.reserve(20_000);
        }
        assert_eq!(events.names, names);
    }
}
