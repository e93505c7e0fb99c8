//! Probing own and leased surrogates, and remembering when each was down.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::gate::HEALTH_PATH;
use super::router::Router;
use crate::live::address::BaseUrl;
use crate::live::api::Part;
use crate::live::epoch::unix_ms_now;
use crate::live::{Say, lock};

const PERIOD: Duration = Duration::from_millis(400);
const PATIENCE: Duration = Duration::from_secs(2);
const MAX_OUTAGES: usize = 1_000;

/// In Unix milliseconds, oldest first.
#[derive(Clone, Default, Deserialize, Serialize)]
pub(super) struct Outages(BTreeMap<BaseUrl, Vec<Range<u64>>>);

impl Outages {
    pub fn add(&mut self, url: &BaseUrl, period: Range<u64>) {
        let outages = self.0.entry(url.clone()).or_default();
        match outages.last_mut().filter(|last| last.end >= period.start) {
            Some(last) => last.end = last.end.max(period.end),
            None => outages.push(period),
        }
        outages.drain(..outages.len().saturating_sub(MAX_OUTAGES));
    }

    /// Each part counts for its share of the blocks.
    pub fn of_lease(&self, parts: &[Part], period: Range<u64>) -> u64 {
        let overlap = |outage: &Range<u64>| outage.end.min(period.end).saturating_sub(outage.start.max(period.start));
        let down = |part: &Part| {
            self.0.get(&part.url).into_iter().flatten().map(overlap).sum::<u64>() * u64::from(part.blocks)
        };
        parts.iter().map(down).sum::<u64>() / parts.iter().map(|part| u64::from(part.blocks)).sum::<u64>().max(1)
    }
}

fn probe(client: &ureq::Agent, url: &BaseUrl) -> Result<(), String> {
    let request = client.get(format!("{url}{HEALTH_PATH}")).config().timeout_global(Some(PATIENCE)).build();
    let status = request.call().map_err(|cause| cause.to_string())?.status();
    if status.is_success() { Ok(()) } else { Err(format!("it answered {status}")) }
}

/// Each URL has a thread of its own, so that one that hangs holds up no other.
pub(super) fn watch(router: Arc<Router>, client: ureq::Agent, say: Say) {
    std::thread::spawn(move || {
        let mut probers = BTreeMap::<BaseUrl, std::thread::JoinHandle<()>>::new();
        for round in 0_u64.. {
            probers.retain(|_, thread| !thread.is_finished());
            let mut routes = lock(&router.routes);
            let urls = BTreeSet::from_iter(routes.targets().map(|target| target.url.clone()));
            routes.outages.0.retain(|url, _| urls.contains(url));
            round.is_multiple_of(10).then(|| routes.fade());
            drop(routes);
            for url in urls {
                let (router, client) = (router.clone(), client.clone());
                probers
                    .entry(url.clone())
                    .or_insert_with(|| std::thread::spawn(move || keep_probing(&router, &client, &url, say)));
            }
            std::thread::sleep(PERIOD / 4);
        }
    });
}

/// For as long as the URL is a target's.
fn keep_probing(router: &Router, client: &ureq::Agent, url: &BaseUrl, say: Say) {
    let (mut down_since_ms, mut is_wanted) = (None, true);
    while is_wanted {
        let (asked_ms, answer) = (unix_ms_now(), probe(client, url));
        let mut routes = lock(&router.routes);
        is_wanted = routes
            .targets_mut()
            .filter(|target| target.url == *url)
            .map(|target| target.is_up = answer.is_ok())
            .count()
            > 0;
        let was_down = down_since_ms.is_some();
        down_since_ms = answer.is_err().then(|| down_since_ms.unwrap_or(asked_ms));
        down_since_ms.into_iter().for_each(|since| routes.outages.add(url, since..unix_ms_now()));
        drop(routes);
        match (answer, was_down) {
            (Ok(()), true) => say(&format!("{url} is up again")),
            (Err(why), false) => say(&format!("warning: {url} is down, and gets no clients: {why}")),
            _ => {}
        }
        std::thread::sleep(PERIOD);
    }
}
