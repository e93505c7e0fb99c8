//! A dense id for each URL, or each number in a binary log.

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64;

use super::numbers::Numbers;
use crate::units::ObjectId;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key<'a> {
    Number(u64),
    Url(&'a str),
}

/// Ids count from 0 in order of first appearance.
#[derive(Default)]
pub(crate) struct Objects {
    /// By id: a number, or an index into `url_ends`.
    keys: Vec<u64>,
    is_url: Vec<bool>,
    /// All URLs end to end.
    urls: String,
    url_ends: Vec<usize>,
    /// Each URL's id and index.
    by_url: HashTable<(ObjectId, u32)>,
    by_number: Numbers,
}

fn url_at<'a>(urls: &'a str, ends: &[usize], index: usize) -> &'a str {
    &urls[index.checked_sub(1).map_or(0, |before| ends[before])..ends[index]]
}

impl Objects {
    pub fn count(&self) -> usize {
        self.keys.len()
    }

    #[inline]
    pub(super) fn of_url(&mut self, url: &str) -> ObjectId {
        let (hash, urls, ends) = (xxh3_64(url.as_bytes()), &mut self.urls, &mut self.url_ends);
        if let Some((id, _)) = self.by_url.find(hash, |(_, index)| url_at(urls, ends, *index as usize) == url) {
            return *id;
        }
        let (id, index) = (self.keys.len() as ObjectId, ends.len());
        urls.push_str(url);
        ends.push(urls.len());
        self.by_url.insert_unique(hash, (id, index as u32), |(_, index)| {
            xxh3_64(url_at(urls, ends, *index as usize).as_bytes())
        });
        self.keys.push(index as u64);
        self.is_url.push(true);
        id
    }

    pub(super) fn of_numbers(&mut self, numbers: &[u64]) -> Vec<ObjectId> {
        let ids = self.by_number.ids(numbers, |number| {
            self.keys.push(number);
            self.keys.len() as ObjectId - 1
        });
        self.is_url.resize(self.keys.len(), false);
        ids
    }

    fn key(&self, id: ObjectId) -> Key<'_> {
        let key = self.keys[id as usize];
        if self.is_url[id as usize] {
            Key::Url(url_at(&self.urls, &self.url_ends, key as usize))
        } else {
            Key::Number(key)
        }
    }

    pub fn name(&self, id: ObjectId) -> String {
        match self.key(id) {
            Key::Number(number) => number.to_string(),
            Key::Url(url) => url.to_owned(),
        }
    }

    /// For each id, its place in order of name. That order makes related content neighbours.
    pub fn ranks(&self) -> Vec<ObjectId> {
        if self.url_ends.is_empty() {
            self.ranks_by(|id| self.keys[id as usize])
        } else {
            self.ranks_by(|id| self.key(id))
        }
    }

    fn ranks_by<K: Ord + Copy>(&self, key: impl Fn(ObjectId) -> K) -> Vec<ObjectId> {
        let mut sorted: Vec<_> = (0..self.count() as ObjectId).map(|id| (key(id), id)).collect();
        sorted.sort_unstable_by_key(|(key, _)| *key);
        let mut ranks = vec![0; sorted.len()];
        (0..).zip(sorted).for_each(|(rank, (_, id))| ranks[id as usize] = rank);
        ranks
    }
}
