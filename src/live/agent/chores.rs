//! Loading leased content into the caches, and purging it. Each lease's chores are done in order, on a thread of its own.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::gate::{CACHE_KEY, Gate, PURGE_PATH, SECRET, cache_key};
use super::link::Letter;
use super::steward::{Happening, Steward};
use crate::live::api::{Lease, Lot, LotObject, Part};
use crate::live::cdni::triggers::{Trigger, TriggerError, TriggerOutcome};
use crate::live::epoch::unix_ms_now;
use crate::units::{Bytes, LeaseId, Rate};

pub(super) enum Chore {
    Trigger(u32, Trigger),
    /// For each part, the cache keys that no other lease needs there.
    Purge(Vec<Vec<String>>),
}

struct Worker {
    lease: Lease,
    lot: Arc<Lot>,
    parts: Vec<Part>,
    gate: Arc<Gate>,
    client: ureq::Agent,
}

fn error(code: &str, description: &str, urls: Vec<String>) -> TriggerError {
    TriggerError { error: code.to_owned(), description: description.to_owned(), urls }
}

impl Worker {
    fn load(&self, part: &Part, object: &LotObject) -> bool {
        let (started, url) = (Instant::now(), format!("{}/leased/{}{}", part.url, self.lease.id, object.path));
        let answer =
            self.client.get(url).header(SECRET, &self.gate.secret).call().ok().filter(|answer| answer.status() == 200);
        // An object larger than its lot says would take storage that was not paid for.
        let read = answer.map(|answer| {
            std::io::copy(
                &mut answer.into_body().into_with_config().limit(object.bytes + 1).reader(),
                &mut std::io::sink(),
            )
        });
        let pace = Duration::from_millis(Rate(self.lease.terms.upload_bps).time_to_send(Bytes(object.bytes)).0);
        self.wait_until(unix_ms_now() + pace.saturating_sub(started.elapsed()).as_millis() as u64);
        matches!(read, Some(Ok(bytes)) if bytes <= object.bytes)
    }

    /// It gives up when the lease does.
    fn wait_until(&self, time_ms: u64) {
        while let Some(left_ms) =
            time_ms.checked_sub(unix_ms_now()).filter(|left| *left > 0 && self.gate.is_open(self.lease.id))
        {
            std::thread::sleep(Duration::from_millis(left_ms.min(200)));
        }
    }

    /// What was not in the cache is gone too. Versions of the module say so with 404 or 412.
    fn purge(&self, part: &Part, key: &str) -> bool {
        let request = self
            .client
            .get(format!("{}{PURGE_PATH}", part.url))
            .header(SECRET, &self.gate.secret)
            .header(CACHE_KEY, key);
        request.call().is_ok_and(|mut answer| {
            answer.body_mut().read_to_vec().is_ok() && [200, 404, 412].contains(&answer.status().as_u16())
        })
    }

    fn obey(&self, trigger: Trigger) -> TriggerOutcome {
        let is_load = trigger.kind == "preposition";
        if !is_load && !["invalidate", "purge"].contains(&trigger.kind.as_str()) {
            return TriggerOutcome::of(vec![error("eunsupported", "this type of trigger is not known", trigger.urls)]);
        }
        if trigger.has_other_selectors() {
            return TriggerOutcome::of(vec![error("ereject", "only content.urls is supported", trigger.urls)]);
        }
        self.wait_until(if is_load { self.lease.terms.copy_from_ms } else { 0 });
        // RFC 8007 compares URLs without their schemes.
        let bare = |url: &str| url.split_once("://").map_or(url, |(_, rest)| rest).to_owned();
        let objects = std::collections::HashMap::<_, _>::from_iter(
            self.lot.objects.iter().map(|object| (bare(&self.lot.url_of(object)), object)),
        );
        let (mut foreign, mut failed) = (Vec::new(), Vec::new());
        for url in trigger.urls {
            let act = |object: &LotObject, part| {
                if is_load {
                    self.load(part, object)
                } else {
                    self.purge(part, &cache_key(&self.lease.buyer, &self.lot.url_of(object)))
                }
            };
            match objects.get(&bare(&url)) {
                None => foreign.push(url),
                Some(object) if self.parts.iter().filter(|part| !act(object, part)).count() > 0 => failed.push(url),
                Some(_) => {}
            }
        }
        let errors = [
            error("eperm", "this is not in the lease", foreign),
            error(if is_load { "econtent" } else { "ecdn" }, "a cache could not do it", failed),
        ];
        TriggerOutcome::of(errors.into_iter().filter(|error| !error.urls.is_empty()).collect())
    }

    fn work(&self, chore: Chore) -> Happening {
        match chore {
            Chore::Trigger(number, trigger) => Happening::Triggered(self.lease.id, number, self.obey(trigger)),
            Chore::Purge(keys) => {
                let is_gone =
                    self.parts.iter().zip(&keys).all(|(part, keys)| keys.iter().all(|key| self.purge(part, key)));
                Happening::Purged(self.lease.id, is_gone)
            }
        }
    }
}

impl Steward {
    /// Gives it back if the lease is not hosted.
    fn assign(&mut self, id: LeaseId, chore: Chore) -> Option<Chore> {
        let hosted = self
            .state
            .saved
            .hosted
            .get(&id)
            .and_then(|hosted| Some((hosted, self.state.lots.get(&hosted.lease.auction)?)));
        let Some((hosted, lot)) = hosted else { return Some(chore) };
        let hire = || {
            let (lease, parts) = (hosted.lease.clone(), hosted.parts.clone());
            let worker =
                Worker { lease, parts, lot: lot.clone(), gate: self.gate.clone(), client: self.client.clone() };
            let ((sender, chores), happenings) = (mpsc::channel(), self.happenings.clone());
            std::thread::spawn(move || chores.into_iter().for_each(|chore| _ = happenings.send(worker.work(chore))));
            sender
        };
        self.workers.entry(id).or_insert_with(hire).send(chore).err().map(|unsent| unsent.0)
    }

    /// A lease is forgotten only once it is purged.
    pub fn take_trigger(&mut self, id: LeaseId, number: u32, trigger: Trigger) {
        if let Some(Chore::Trigger(_, Trigger { kind, urls, .. })) = self.assign(id, Chore::Trigger(number, trigger)) {
            let errors = Vec::from_iter((kind != "purge").then(|| error("ereject", "the lease is over", urls)));
            self.report_trigger(id, number, &TriggerOutcome::of(errors));
        }
    }

    pub fn report_trigger(&mut self, id: LeaseId, number: u32, outcome: &TriggerOutcome) {
        for TriggerError { description, urls, .. } in &outcome.errors {
            (self.say)(&format!(
                "warning: trigger {number} of lease {id} failed for {} URLs: {description}",
                urls.len()
            ));
        }
        self.state.letters.push(Letter::new(format!("leases/{id}/triggers/{number}/outcome"), outcome));
    }

    /// It does not wait for the buyer's trigger, which may never come.
    pub fn purge_ended(&mut self) {
        let (hosted, lots) = (&self.state.saved.hosted, &self.state.lots);
        let keys = |lease: &Lease| {
            let urls = lots
                .get(&lease.auction)
                .into_iter()
                .flat_map(|lot| lot.objects.iter().map(|object| lot.url_of(object)));
            Vec::from_iter(urls.map(|url| cache_key(&lease.buyer, &url)))
        };
        let unneeded = |lease: &Lease, here: &Part| {
            let staying = hosted
                .values()
                .filter(|other| !other.is_over() && other.parts.iter().any(|part| part.site == here.site));
            let needed = HashSet::<String>::from_iter(staying.flat_map(|other| keys(&other.lease)));
            keys(lease).into_iter().filter(|key| !needed.contains(key)).collect()
        };
        let ended = hosted.iter().filter(|(_, hosted)| hosted.is_over() && !hosted.is_purging);
        let purges = Vec::from_iter(
            ended.map(|(id, hosted)| (*id, hosted.parts.iter().map(|part| unneeded(&hosted.lease, part)).collect())),
        );
        for (id, keys) in purges {
            self.gate.dismiss(id);
            self.state.saved.hosted.entry(id).and_modify(|hosted| hosted.is_purging = true);
            self.assign(id, Chore::Purge(keys));
        }
    }

    pub fn note_purge(&mut self, id: LeaseId, is_gone: bool) {
        if is_gone {
            self.state.saved.hosted.remove(&id);
            self.workers.remove(&id);
            (self.say)(&format!("purged the content of lease {id}"));
        } else {
            self.state.saved.hosted.entry(id).and_modify(|hosted| hosted.is_purging = false);
            (self.say)(&format!(
                "warning: cannot purge lease {id} yet; check that nginx runs with the printed configuration"
            ));
        }
    }
}
