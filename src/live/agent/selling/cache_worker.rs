//! Loading one lease's content into the caches, and purging it.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::cached::CachedObject;
use super::sale::{Sale, SaleRecord};
use crate::live::agent::cache_purge::CachePurger;
use crate::live::agent::config::nginx::{PURGE_LEASED_PATH, SECRET_HEADER};
use crate::live::agent::gate::{Gate, cache_key};
use crate::live::agent::leased_url;
use crate::live::api::Part;
use crate::live::cdni::triggers::{Trigger, TriggerError, TriggerOutcome};
use crate::live::epoch::unix_ms_now;
use crate::units::{Bytes, Rate};

/// A wait notices this soon that its lease is over.
const MAX_SLEEP_MS: u64 = 200;

/// What a trigger asks to be done with each of its URLs.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    Load,
    Purge,
}

impl Action {
    fn of(trigger: &Trigger) -> Option<Self> {
        match trigger.kind.as_str() {
            "preposition" => Some(Self::Load),
            "invalidate" | "purge" => Some(Self::Purge),
            _ => None,
        }
    }

    /// The RFC 8007 code for its failure.
    fn error_code(self) -> &'static str {
        match self {
            Self::Load => "econtent",
            Self::Purge => "ecdn",
        }
    }
}

/// Makes the blocking requests to the caches for one sale.
pub(super) struct CacheWorker {
    pub sale: Sale,
    pub gate: Arc<Gate>,
    pub http: ureq::Agent,
}

impl CacheWorker {
    /// Carries out a buyer's trigger at each of the lease's sites.
    ///
    /// `sizes` has, by URL, what is known of objects that the lot does not list.
    pub fn run_trigger(&self, trigger: Trigger, sizes: &HashMap<String, u64>) -> TriggerOutcome {
        let Some(action) = Action::of(&trigger) else {
            return failure("eunsupported", "this type of trigger is not known", trigger.urls);
        };
        if trigger.has_other_selectors() {
            return failure("ereject", "only content.urls is supported", trigger.urls);
        }
        if action == Action::Load {
            self.sleep_until(self.sale.record.lease.terms.copy_from_ms);
        }

        let lot = &self.sale.lot;
        let listed: HashMap<_, _> = lot.objects.iter().map(|object| (object.path.as_str(), object.bytes)).collect();
        let mut foreign = Vec::new();
        let mut failed = Vec::new();
        for url in trigger.urls {
            // Only what is listed has storage set aside to be loaded into.
            let object = lot.path_of(&url).and_then(|path| match listed.get(path) {
                Some(&size) => Some((path, size)),
                None if action == Action::Purge && lot.pulls(path) => {
                    Some((path, sizes.get(&url).copied().max(self.size_in_cache(path)).unwrap_or(0)))
                }
                None => None,
            });
            match object {
                None => foreign.push(url),
                Some((path, size)) if !self.apply_at_all_sites(action, path, size) => failed.push(url),
                Some(_) => {}
            }
        }

        let mut errors = vec![
            trigger_error("eperm", "this is not in the lease", foreign),
            trigger_error(action.error_code(), "a cache could not do it", failed),
        ];
        errors.retain(|error| !error.urls.is_empty());
        TriggerOutcome::from_errors(errors)
    }

    /// Purges objects from the lease's sites, in order. Returns false at the first failure.
    pub fn purge_all(&self, objects: &[CachedObject]) -> bool {
        let parts = &self.sale.record.parts;
        objects.iter().all(|object| {
            let mut at_site = parts.iter().filter(|part| part.site == object.site);
            at_site.all(|part| self.purge(part, &object.url, object.bytes))
        })
    }

    /// Tries every site, even after a failure. Returns whether all succeeded.
    fn apply_at_all_sites(&self, action: Action, path: &str, size: u64) -> bool {
        let Sale { record, lot } = &self.sale;
        let mut succeeded = true;
        for part in &record.parts {
            succeeded &= match action {
                Action::Load => self.load(part, path, size),
                Action::Purge => self.purge(part, &format!("{}{path}", lot.origin), size),
            };
        }
        succeeded
    }

    /// Loads an object at one site, and then waits so as to keep to the lease's upload rate. Returns whether it loaded.
    fn load(&self, part: &Part, path: &str, size: u64) -> bool {
        let started = Instant::now();
        let is_loaded = self.fetch(part, path, size);
        let upload = Rate(self.sale.record.lease.terms.upload_bps);
        let min_duration = Duration::from_millis(upload.time_to_send(Bytes(size)).0);
        self.sleep_until(unix_ms_now() + min_duration.saturating_sub(started.elapsed()).as_millis() as u64);
        is_loaded
    }

    /// Reads an object through a cache, which then has it.
    fn fetch(&self, part: &Part, path: &str, size: u64) -> bool {
        let url = leased_url::for_object(&part.url, self.sale.record.lease.id, path, None, 0);
        let Ok(response) = self.http.get(url).header(SECRET_HEADER, &self.gate.secret).call() else { return false };
        if response.status() != 200 {
            return false;
        }
        // An object larger than its lot says would take storage that was not paid for.
        let mut body = response.into_body().into_with_config().limit(size + 1).reader();
        io::copy(&mut body, &mut io::sink()).is_ok_and(|bytes| bytes <= size)
    }

    /// The size that a cache gives for an object. It may have slices of one that no log has shown yet.
    fn size_in_cache(&self, path: &str) -> Option<u64> {
        let SaleRecord { lease, parts, .. } = &self.sale.record;
        let url = leased_url::for_object(&parts.first()?.url, lease.id, path, None, 0);
        let request = self.http.get(url).header(SECRET_HEADER, &self.gate.secret).header("range", "bytes=0-0");
        let response = request.call().ok()?;
        let (_, size) = response.headers().get("content-range")?.to_str().ok()?.rsplit_once('/')?;
        size.parse().ok()
    }

    /// Returns whether the object is gone from the site's cache.
    fn purge(&self, part: &Part, url: &str, size: u64) -> bool {
        let cache = CachePurger {
            http: &self.http,
            url: format!("{}{PURGE_LEASED_PATH}", part.url),
            secret: &self.gate.secret,
        };
        cache.purge_object(&cache_key(&self.sale.record.lease.buyer, url), size).is_ok()
    }

    /// Sleeps until a time, or until the lease is over if that is sooner.
    fn sleep_until(&self, time_ms: u64) {
        loop {
            let left_ms = time_ms.saturating_sub(unix_ms_now());
            if left_ms == 0 || !self.gate.is_open(self.sale.record.lease.id) {
                return;
            }
            std::thread::sleep(Duration::from_millis(left_ms.min(MAX_SLEEP_MS)));
        }
    }
}

/// The outcome of a trigger that failed for all its URLs. `code` is one of RFC 8007's.
pub(super) fn failure(code: &str, description: &str, urls: Vec<String>) -> TriggerOutcome {
    TriggerOutcome::from_errors(vec![trigger_error(code, description, urls)])
}

fn trigger_error(code: &str, description: &str, urls: Vec<String>) -> TriggerError {
    TriggerError { error: code.to_owned(), description: description.to_owned(), urls }
}
