//! A dense id for each URL, or each number in a binary log.

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64;

use super::number_ids::NumberIds;
use crate::units::ObjectId;

/// What a log calls an object.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key<'a> {
    Number(u64),
    Url(&'a str),
}

/// A list of URLs, stored end to end so that none needs an allocation of its own.
#[derive(Default)]
struct UrlArena {
    text: String,
    ends: Vec<usize>,
}

impl UrlArena {
    /// Adds a URL, and returns its index.
    #[inline]
    fn push(&mut self, url: &str) -> u32 {
        let index = self.ends.len() as u32;
        self.text.push_str(url);
        self.ends.push(self.text.len());
        index
    }

    #[inline]
    fn get(&self, index: u32) -> &str {
        let index = index as usize;
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.text[start..self.ends[index]]
    }

    fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }
}

/// The objects of some logs. Their ids count from 0 in order of first appearance.
#[derive(Default)]
pub(crate) struct Objects {
    /// By id: the object's number, or where `is_url` says so its index in `urls`.
    keys: Vec<u64>,
    is_url: Vec<bool>,
    urls: UrlArena,
    /// Each URL's id, and its index in `urls`.
    by_url: HashTable<(ObjectId, u32)>,
    by_number: NumberIds,
}

impl Objects {
    pub fn count(&self) -> usize {
        self.keys.len()
    }

    /// The id of a URL, which gets the next one if it is new.
    #[inline]
    pub(super) fn id_of_url(&mut self, url: &str) -> ObjectId {
        let hash = xxh3_64(url.as_bytes());
        if let Some((id, _)) = self.by_url.find(hash, |(_, index)| self.urls.get(*index) == url) {
            return *id;
        }

        let id = self.keys.len() as ObjectId;
        let index = self.urls.push(url);
        self.by_url.insert_unique(hash, (id, index), |(_, index)| xxh3_64(self.urls.get(*index).as_bytes()));
        self.keys.push(index.into());
        self.is_url.push(true);
        id
    }

    /// The id of each number. New ones get the next ids.
    pub(super) fn ids_of_numbers(&mut self, numbers: &[u64]) -> Vec<ObjectId> {
        let ids = self.by_number.ids(numbers, |number| {
            self.keys.push(number);
            self.keys.len() as ObjectId - 1
        });
        self.is_url.resize(self.keys.len(), false);
        ids
    }

    fn key(&self, id: ObjectId) -> Key<'_> {
        let key = self.keys[id as usize];
        if self.is_url[id as usize] { Key::Url(self.urls.get(key as u32)) } else { Key::Number(key) }
    }

    /// An object's URL or number.
    pub fn name(&self, id: ObjectId) -> String {
        match self.key(id) {
            Key::Number(number) => number.to_string(),
            Key::Url(url) => url.to_owned(),
        }
    }

    /// For each id, its place in order of name. That order makes related content neighbours.
    pub fn ranks(&self) -> Vec<ObjectId> {
        if self.urls.is_empty() {
            // Plain numbers sort faster than keys, and in less memory.
            self.ranks_by(|id| self.keys[id as usize])
        } else {
            self.ranks_by(|id| self.key(id))
        }
    }

    fn ranks_by<K: Ord + Copy>(&self, key: impl Fn(ObjectId) -> K) -> Vec<ObjectId> {
        let mut sorted: Vec<_> = (0..self.count() as ObjectId).map(|id| (key(id), id)).collect();
        sorted.sort_unstable_by_key(|(key, _)| *key);
        let mut ranks = vec![0; sorted.len()];
        for (rank, (_, id)) in (0..).zip(sorted) {
            ranks[id as usize] = rank;
        }
        ranks
    }
}
