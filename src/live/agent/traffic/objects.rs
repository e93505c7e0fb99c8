//! Numbering the paths that a catalogue's clients ask for, since participants know objects only by id.

use std::collections::HashMap;
use std::sync::Arc;

use crate::live::address::is_object_path;
use crate::live::api::LotObject;
use crate::market::{Content, KnownObjects};
use crate::traffic::cache_key::{CacheKeyRule, parameters, split_query};
use crate::traffic::{ObjectSet, ObjectSizes};
use crate::units::ObjectId;

/// The id that stands for every path with none of its own. It is never leased.
pub(super) const UNKNOWN_OBJECT: ObjectId = 0;
/// Those of HLS and DASH.
const PLAYLIST_EXTENSIONS: [&str; 2] = ["m3u8", "mpd"];
/// Bounds the memory that clients can take up with paths.
const MAX_IDS: usize = 200_000;

/// The object that has one id. An id that is not in use has no path.
#[derive(Clone, Default)]
struct Entry {
    path: Option<Arc<str>>,
    size: u64,
    last_seen_ms: u64,
}

/// The ids, paths and sizes of one catalogue's objects.
pub(super) struct ObjectTable {
    ids: HashMap<Arc<str>, ObjectId>,
    /// By id.
    entries: Vec<Entry>,
    free_ids: Vec<ObjectId>,
    /// How many objects the profile says that there are, which the predictors need.
    declared_count: usize,
}

impl ObjectTable {
    pub fn new(declared_count: u32) -> Self {
        Self {
            ids: HashMap::new(),
            entries: vec![Entry::default()],
            free_ids: Vec::new(),
            declared_count: (declared_count as usize).min(MAX_IDS),
        }
    }

    /// Notes a request for a path, and returns its id. A path gets an id once an answer has shown its size.
    pub fn observe(&mut self, path: &str, size: Option<u64>, now_ms: u64) -> ObjectId {
        let size = size.filter(|size| *size > 0);
        let id = match self.ids.get(path) {
            Some(&id) => Some(id),
            None if size.is_some() && is_object_path(path) && may_be_listed(path) => self.assign_id(path),
            None => None,
        };
        let Some(id) = id else { return UNKNOWN_OBJECT };
        let entry = &mut self.entries[id as usize];
        entry.size = size.unwrap_or(entry.size);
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
        self.entries[index] = Entry { path: Some(path), size: object.bytes, last_seen_ms: now_ms };
    }

    /// Notes a request for an object that is known by its id.
    pub fn touch(&mut self, id: ObjectId, now_ms: u64) {
        if let Some(entry) = self.entries.get_mut(id as usize) {
            entry.last_seen_ms = now_ms;
        }
    }

    pub fn size(&self, id: ObjectId) -> Option<u64> {
        self.entries.get(id as usize).map(|entry| entry.size).filter(|size| *size > 0)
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

    /// What the buyer is told of the catalogue. Objects that are declared and not yet seen have no size.
    pub fn known_objects(&self) -> KnownObjects {
        let count = self.entries.len().max(self.declared_count);
        let sizes = self.entries.iter().map(|entry| entry.size).chain(std::iter::repeat(0));
        KnownObjects {
            sizes: ObjectSizes::Logged(sizes.take(count).collect()),
            restricted: Arc::new(ObjectSet::of(std::iter::once(UNKNOWN_OBJECT))),
            ..KnownObjects::default()
        }
    }

    /// A lot's content with its paths, as the API has it.
    pub fn lot_objects(&self, content: &Content) -> Vec<LotObject> {
        let with_path = |&(id, bytes): &(ObjectId, u64)| {
            let path = self.entries.get(id as usize)?.path.as_deref()?;
            Some(LotObject { id, path: path.to_owned(), bytes })
        };
        content.objects.iter().filter_map(with_path).collect()
    }
}

/// Whether a path may stand in a lot, which every bidder reads.
///
/// A viewer's token must not. Nor may a playlist: it changes, and its relative URLs would lead to what is not leased.
fn may_be_listed(path: &str) -> bool {
    let (file, query) = split_query(path).unwrap_or((path, ""));
    let extension = file.rsplit_once('.').map_or("", |(_, extension)| extension);
    let is_playlist = PLAYLIST_EXTENSIONS.iter().any(|known| known.eq_ignore_ascii_case(extension));
    let names_viewer = parameters(query).any(|parameter| CacheKeyRule::default().ignores(parameter.name, query));
    !is_playlist && !names_viewer
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_playlist_and_no_viewer_s_token_can_reach_a_lot() {
        let mut table = ObjectTable::new(10);
        for path in ["/live.m3u8", "/a/b.MPD?v=2", "/a.ts?token=x", "/a.ts?v=2&X-Amz-Signature=f"] {
            assert_eq!(table.observe(path, Some(100), 0), UNKNOWN_OBJECT, "{path}");
        }
        for path in ["/a.ts", "/a.ts?v=2", "/live.m3u8/1.ts", "/a.ts?from=b.m3u8"] {
            assert_ne!(table.observe(path, Some(100), 0), UNKNOWN_OBJECT, "{path}");
        }
    }
}
