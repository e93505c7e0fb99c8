//! Numbering the paths that a catalogue's clients ask for.

use std::collections::HashMap;
use std::sync::Arc;

use crate::live::address::is_object_path;
use crate::live::api::LotObject;
use crate::market::{Content, KnownObjects};
use crate::traffic::{ObjectSet, ObjectSizes};
use crate::units::ObjectId;

/// It stands for every path that has no number, and is never leased.
pub(super) const OTHER: ObjectId = 0;
/// Bounds the memory that clients can take up with paths.
const MAX_IDS: usize = 200_000;

#[derive(Clone, Default)]
struct Entry {
    path: Option<Arc<str>>,
    size: u64,
    seen_ms: u64,
}

pub(super) struct Objects {
    ids: HashMap<Arc<str>, ObjectId>,
    entries: Vec<Entry>,
    free: Vec<ObjectId>,
    /// How many the profile says that there are, which the predictors need.
    declared: usize,
}

impl Objects {
    pub fn new(declared: u32) -> Self {
        Self {
            ids: HashMap::new(),
            entries: vec![Entry::default()],
            free: Vec::new(),
            declared: (declared as usize).min(MAX_IDS),
        }
    }

    /// A path gets a number once an answer has shown its size.
    pub fn see(&mut self, path: &str, size: Option<u64>, now_ms: u64) -> ObjectId {
        let size = size.filter(|size| *size > 0);
        let known = self.ids.get(path).copied();
        let Some(id) = known.or_else(|| size.filter(|_| is_object_path(path)).and_then(|_| self.number(path))) else {
            return OTHER;
        };
        let entry = &mut self.entries[id as usize];
        (entry.size, entry.seen_ms) = (size.unwrap_or(entry.size), now_ms);
        id
    }

    fn number(&mut self, path: &str) -> Option<ObjectId> {
        let id = self.free.pop().or((self.entries.len() < MAX_IDS).then_some(self.entries.len() as ObjectId))?;
        self.recall(&LotObject { id, path: path.to_owned(), bytes: 0 }, 0);
        Some(id)
    }

    /// Gives an object the number that it has in a lease, unless either is taken.
    pub fn recall(&mut self, LotObject { id, path, bytes }: &LotObject, now_ms: u64) {
        self.entries.resize(self.entries.len().max(*id as usize + 1), Entry::default());
        if self.entries[*id as usize].path.is_none() && *id != OTHER && !self.ids.contains_key(path.as_str()) {
            let path = Arc::<str>::from(path.as_str());
            self.ids.insert(path.clone(), *id);
            self.entries[*id as usize] = Entry { path: Some(path), size: *bytes, seen_ms: now_ms };
        }
    }

    pub fn touch(&mut self, id: ObjectId, now_ms: u64) {
        self.entries.get_mut(id as usize).into_iter().for_each(|entry| entry.seen_ms = now_ms);
    }

    pub fn size(&self, id: ObjectId) -> Option<u64> {
        self.entries.get(id as usize).map(|entry| entry.size).filter(|size| *size > 0)
    }

    /// When numbers have run out, it takes back those not asked for since a time.
    pub fn make_room(&mut self, since_ms: u64) {
        if self.free.is_empty() && self.entries.len() >= MAX_IDS {
            for (id, entry) in (0..).zip(&mut self.entries).skip(1).filter(|(_, entry)| entry.seen_ms < since_ms) {
                std::mem::take(entry).path.into_iter().for_each(|path| _ = self.ids.remove(&path));
                self.free.push(id);
            }
        }
    }

    pub fn known(&self) -> KnownObjects {
        let sizes = self.entries.iter().map(|entry| entry.size).chain(std::iter::repeat(0));
        KnownObjects {
            sizes: ObjectSizes::Logged(sizes.take(self.entries.len().max(self.declared)).collect()),
            restricted: Arc::new(ObjectSet::of([OTHER].into_iter())),
        }
    }

    pub fn describe(&self, content: &Content) -> Vec<LotObject> {
        let object = |&(id, bytes): &(ObjectId, u64)| {
            Some(LotObject { id, bytes, path: self.entries.get(id as usize)?.path.as_deref()?.to_owned() })
        };
        content.objects.iter().filter_map(object).collect()
    }
}
