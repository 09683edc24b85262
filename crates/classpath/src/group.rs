//! Which of several entries stands for a name.

use std::cmp::Reverse;
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::entry::Entry;

/// Entries, and for each name the one that would be loaded.
pub(crate) struct Group {
    pub entries: Vec<Entry>,
    /// Indexes of `entries`, hashed by name.
    by_name: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Group {
    pub fn new(mut entries: Vec<Entry>) -> Self {
        // A class at its proper path wins, then the earlier container, then the higher version. Of two
        // members of an archive with one path, the JDK reads the last.
        let rank = |entry: &Entry| (entry.misplaced && !entry.loose, entry.container, Reverse(entry.version));
        let (mut by_name, hasher) = (HashTable::with_capacity(entries.len()), DefaultHashBuilder::default());
        let name = |at: &u32| entries[*at as usize].name();
        for (at, entry) in (0..).zip(&entries).filter(|(_, entry)| entry.visible) {
            let hash = hasher.hash_one(entry.name());
            let slot = by_name.entry(hash, |at| name(at) == entry.name(), |at| hasher.hash_one(name(at)));
            let best = slot.or_insert(at).into_mut();
            let rival = &entries[*best as usize];
            if *best != at
                && (rank(entry) < rank(rival)
                    || (rank(entry) == rank(rival) && entry.path == rival.path && !entry.loose))
            {
                *best = at;
            }
        }
        for &at in &by_name {
            entries[at as usize].selected = true;
        }
        Self { entries, by_name, hasher }
    }

    pub fn position(&self, name: &[u8]) -> Option<usize> {
        let found =
            self.by_name.find(self.hasher.hash_one(name), |&at| self.entries[at as usize].name() == name);
        found.map(|&at| at as usize)
    }

    pub fn get(&self, name: &[u8]) -> Option<&Entry> {
        self.position(name).map(|at| &self.entries[at])
    }
}
