//! Loading one lease's content into the caches, and purging it.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::sale::Sale;
use crate::live::agent::config::nginx::{CACHE_KEY_HEADER, PURGE_PATH, SECRET_HEADER};
use crate::live::agent::gate::{Gate, cache_key};
use crate::live::api::{LotObject, Part};
use crate::live::cdni::triggers::{Trigger, TriggerError, TriggerOutcome};
use crate::live::epoch::unix_ms_now;
use crate::units::{Bytes, Rate};

/// A wait notices this soon that its lease is over.
const MAX_SLEEP_MS: u64 = 200;
/// The statuses by which a key is gone. Versions of the purge module answer 404 or 412 for one that was not cached.
const PURGED_STATUSES: [u16; 3] = [200, 404, 412];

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
    pub fn run_trigger(&self, trigger: Trigger) -> TriggerOutcome {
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
        let objects: HashMap<_, _> =
            lot.objects.iter().map(|object| (without_scheme(&lot.url_of(object)).to_owned(), object)).collect();
        let mut foreign = Vec::new();
        let mut failed = Vec::new();
        for url in trigger.urls {
            let Some(object) = objects.get(without_scheme(&url)) else {
                foreign.push(url);
                continue;
            };
            if !self.apply_at_all_sites(action, object) {
                failed.push(url);
            }
        }

        let mut errors = vec![
            trigger_error("eperm", "this is not in the lease", foreign),
            trigger_error(action.error_code(), "a cache could not do it", failed),
        ];
        errors.retain(|error| !error.urls.is_empty());
        TriggerOutcome::from_errors(errors)
    }

    /// Purges some keys from each of the lease's parts, in order. Returns false at the first failure.
    pub fn purge_all(&self, keys_by_part: &[Vec<String>]) -> bool {
        let mut parts = self.sale.record.parts.iter().zip(keys_by_part);
        parts.all(|(part, keys)| keys.iter().all(|key| self.purge(part, key)))
    }

    /// Tries every site, even after a failure. Returns whether all succeeded.
    fn apply_at_all_sites(&self, action: Action, object: &LotObject) -> bool {
        let Sale { record, lot } = &self.sale;
        let mut succeeded = true;
        for part in &record.parts {
            succeeded &= match action {
                Action::Load => self.load(part, object),
                Action::Purge => self.purge(part, &cache_key(&record.lease.buyer, &lot.url_of(object))),
            };
        }
        succeeded
    }

    /// Loads an object at one site, and then waits so as to keep to the lease's upload rate. Returns whether it loaded.
    fn load(&self, part: &Part, object: &LotObject) -> bool {
        let started = Instant::now();
        let is_loaded = self.fetch(part, object);
        let upload = Rate(self.sale.record.lease.terms.upload_bps);
        let min_duration = Duration::from_millis(upload.time_to_send(Bytes(object.bytes)).0);
        self.sleep_until(unix_ms_now() + min_duration.saturating_sub(started.elapsed()).as_millis() as u64);
        is_loaded
    }

    /// Reads an object through a cache, which then has it.
    fn fetch(&self, part: &Part, object: &LotObject) -> bool {
        let url = format!("{}/leased/{}{}", part.url, self.sale.record.lease.id, object.path);
        let Ok(response) = self.http.get(url).header(SECRET_HEADER, &self.gate.secret).call() else { return false };
        if response.status() != 200 {
            return false;
        }
        // An object larger than its lot says would take storage that was not paid for.
        let mut body = response.into_body().into_with_config().limit(object.bytes + 1).reader();
        io::copy(&mut body, &mut io::sink()).is_ok_and(|bytes| bytes <= object.bytes)
    }

    /// Returns whether the key is gone from the site's cache.
    fn purge(&self, part: &Part, key: &str) -> bool {
        let request = self
            .http
            .get(format!("{}{PURGE_PATH}", part.url))
            .header(SECRET_HEADER, &self.gate.secret)
            .header(CACHE_KEY_HEADER, key);
        let Ok(mut response) = request.call() else { return false };
        response.body_mut().read_to_vec().is_ok() && PURGED_STATUSES.contains(&response.status().as_u16())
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

/// RFC 8007 compares URLs without their schemes.
fn without_scheme(url: &str) -> &str {
    url.split_once("://").map_or(url, |(_, rest)| rest)
}
