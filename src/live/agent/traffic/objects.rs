//! Numbering the paths that a catalogue's clients ask for, since participants know objects only by id.

use std::collections::HashMap;
use std::sync::Arc;

use crate::live::address::is_object_path;
use crate::live::api::LotObject;
use crate::market::{Content, KnownObjects};
use crate::scenario::{Catalogue, Popularity};
use crate::traffic::{ObjectSet, ObjectSizes};
use crate::units::ObjectId;

/// The id that stands for every path with none of its own. It is never leased.
pub(super) const UNKNOWN_OBJECT: ObjectId = 0;
/// Each channel of a live catalogue is taken to have this many segments yet to come.
const SEGMENTS_TO_COME: usize = 1_000;
/// Bounds the memory that clients can take up with paths.
const MAX_IDS: usize = 200_000;

/// The object that has one id. An id that is not in use has no path.
#[derive(Clone, Default)]
struct Entry {
    path: Option<Arc<str>>,
    size: Option<Size>,
    last_seen_ms: u64,
}

/// An object's size, by who has told it.
#[derive(Clone, Copy)]
pub(super) enum Size {
    AtHome(u64),
    /// It is only a seller's word.
    AtSeller(u64),
}

impl Size {
    fn bytes(self) -> u64 {
        let (Self::AtHome(bytes) | Self::AtSeller(bytes)) = self;
        bytes
    }
}

/// The ids, paths and sizes of one catalogue's objects.
pub(super) struct ObjectTable {
    ids: HashMap<Arc<str>, ObjectId>,
    /// By id.
    entries: Vec<Entry>,
    free_ids: Vec<ObjectId>,
    /// How many objects the profile says that there are, which the predictors need.
    declared_count: usize,
    /// What it says of their size, which stands for one that has not shown yet.
    declared_size: u64,
    is_live: bool,
}

impl ObjectTable {
    pub fn new(catalogue: &Catalogue) -> Self {
        let is_live = catalogue.popularity == Popularity::Live;
        let per_object = if is_live { SEGMENTS_TO_COME } else { 1 };
        Self {
            ids: HashMap::new(),
            entries: vec![Entry::default()],
            free_ids: Vec::new(),
            declared_count: (catalogue.objects as usize * per_object).min(MAX_IDS),
            declared_size: catalogue.object_size.0,
            is_live,
        }
    }

    /// Notes a request for a path that has no token and may be leased, and returns its id.
    pub fn observe(&mut self, path: &str, size: Option<Size>, now_ms: u64) -> ObjectId {
        let id = match self.ids.get(path) {
            Some(&id) => Some(id),
            None if is_object_path(path) => self.assign_id(path),
            None => None,
        };
        let Some(id) = id else { return UNKNOWN_OBJECT };
        let entry = &mut self.entries[id as usize];
        entry.size = match (entry.size, size.filter(|size| size.bytes() > 0)) {
            (Some(known @ Size::AtHome(_)), Some(Size::AtSeller(_))) | (Some(known), None) => Some(known),
            (_, size) => size,
        };
        entry.last_seen_ms = now_ms;
        id
    }

    /// None if ids have run out.
    fn assign_id(&mut self, path: &str) -> Option<ObjectId> {
        let id = match self.free_ids.pop() {
            Some(id) => id,
            None if self.entries.len() < MAX_IDS => self.entries.len() as ObjectId,
            None => return None,
        };
        self.insert(&LotObject { id, path: path.to_owned(), bytes: 0 }, 0);
        Some(id)
    }

    /// Adds an object under the id that it comes with, unless that id or its path is taken.
    pub fn insert(&mut self, object: &LotObject, now_ms: u64) {
        let index = object.id as usize;
        if self.entries.len() <= index {
            self.entries.resize(index + 1, Entry::default());
        }
        let is_id_taken = object.id == UNKNOWN_OBJECT || self.entries[index].path.is_some();
        if is_id_taken || self.ids.contains_key(object.path.as_str()) {
            return;
        }
        let path = Arc::<str>::from(object.path.as_str());
        self.ids.insert(path.clone(), object.id);
        let size = (object.bytes > 0).then_some(Size::AtSeller(object.bytes));
        self.entries[index] = Entry { path: Some(path), size, last_seen_ms: now_ms };
    }

    pub fn size(&self, id: ObjectId) -> Option<u64> {
        Some(self.entries.get(id as usize)?.size?.bytes())
    }

    /// The size of an object that an own site has served.
    pub fn size_at_home(&self, path: &str) -> Option<u64> {
        match self.entries[*self.ids.get(path)? as usize].size? {
            Size::AtHome(bytes) => Some(bytes),
            Size::AtSeller(_) => None,
        }
    }

    /// The bytes of the objects that have been asked for since a time.
    pub fn bytes_wanted_since(&self, since_ms: u64) -> u64 {
        let wanted = self.entries.iter().filter(|entry| entry.last_seen_ms >= since_ms);
        wanted.filter_map(|entry| entry.size).map(Size::bytes).fold(0, u64::saturating_add)
    }

    /// If ids have run out, frees those that were last asked for before `cutoff_ms`.
    pub fn reclaim_ids(&mut self, cutoff_ms: u64) {
        if !self.free_ids.is_empty() || self.entries.len() < MAX_IDS {
            return;
        }
        for (id, entry) in (0..).zip(&mut self.entries) {
            if id == UNKNOWN_OBJECT || entry.last_seen_ms >= cutoff_ms {
                continue;
            }
            if let Some(path) = std::mem::take(entry).path {
                self.ids.remove(&path);
            }
            self.free_ids.push(id);
        }
    }

    /// What the buyer is told of the catalogue.
    pub fn known_objects(&self) -> KnownObjects {
        let count = self.entries.len().max(self.declared_count);
        let sizes = self.entries.iter().map(|entry| entry.size.map_or(self.declared_size, Size::bytes));
        let sizes = sizes.chain(std::iter::repeat(self.declared_size));
        KnownObjects {
            sizes: ObjectSizes::Logged(sizes.take(count).collect()),
            restricted: Arc::new(ObjectSet::of(std::iter::once(UNKNOWN_OBJECT))),
            are_live: self.is_live,
            ..KnownObjects::default()
        }
    }

    /// A lot's content with its paths, as the API has it. An object whose size has never shown may not exist.
    pub fn lot_objects(&self, content: &Content) -> Vec<LotObject> {
        let with_path = |&(id, bytes): &(ObjectId, u64)| {
            let path = self.entries.get(id as usize).filter(|entry| entry.size.is_some())?.path.as_deref()?;
            Some(LotObject { id, path: path.to_owned(), bytes })
        };
        content.objects.iter().filter_map(with_path).collect()
    }
}
