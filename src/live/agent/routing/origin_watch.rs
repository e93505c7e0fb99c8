//! Watching each catalogue's origin as its sellers see it, to tell the buyer's own faults from theirs.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use tracing::{info, warn};

use super::health::PROBE_TIMEOUT;
use super::router::Router;
use crate::live::epoch::unix_ms_now;
use crate::units::Name;

const INTERVAL: Duration = Duration::from_millis(500);

/// Watches each catalogue on a thread of its own, for as long as the process runs.
pub(in crate::live::agent) fn spawn_origin_watch(router: &Arc<Router>) {
    for catalogue in router.config.live.catalogues.keys() {
        let mut watch = OriginWatch { router: router.clone(), catalogue: catalogue.clone(), down_since_ms: None };
        thread::spawn(move || {
            loop {
                watch.try_without_token();
                watch.probe();
                thread::sleep(INTERVAL);
            }
        });
    }
}

struct OriginWatch {
    router: Arc<Router>,
    catalogue: Name,
    down_since_ms: Option<u64>,
}

impl OriginWatch {
    /// Learns whether what viewers get with tokens is worth buying for.
    fn try_without_token(&self) {
        let router = &self.router;
        let path = router.routes().origins.get_mut(&self.catalogue).and_then(|origin| origin.path_with_token.take());
        let Some(path) = path else { return };
        let Some(serves_sellers) =
            router.origins.serves_sellers(&router.config.live.catalogues[&self.catalogue], &path)
        else {
            return;
        };
        let mut routes = router.routes();
        let Some(origin) = routes.origins.get_mut(&self.catalogue) else { return };
        if !serves_sellers && !origin.needs_tokens {
            warn!(
                catalogue = %self.catalogue,
                fix = "set the catalogue's `lease_origin` to where sellers may fetch without one",
                "the origin serves nothing without a viewer's token, so those viewers get no lease"
            );
        }
        origin.needs_tokens = !serves_sellers;
    }

    /// Only while the catalogue has leases, since only they need to know.
    fn probe(&mut self) {
        let routes = self.router.routes();
        let has_leases = routes.lots().any(|(_, lot)| lot.terms.catalogue == self.catalogue);
        let path = routes.origins[&self.catalogue].recent_path.clone().unwrap_or_else(|| "/".to_owned());
        drop(routes);
        if !has_leases {
            self.down_since_ms = None;
            return;
        }

        let url = self.router.config.live.catalogues[&self.catalogue].origin_for_sellers();
        let probed_ms = unix_ms_now();
        let status = self.router.origins.first_byte(&format!("{url}{path}"), &[], PROBE_TIMEOUT);
        if status.is_some_and(|status| status < 500 && status != 429) {
            if self.down_since_ms.take().is_some() {
                info!(%url, "the origin is up again");
            }
            return;
        }
        if self.down_since_ms.is_none() {
            warn!(%url, "the origin is down, and no seller is blamed for what it cannot fetch");
        }
        let since_ms = *self.down_since_ms.get_or_insert(probed_ms);
        self.router.routes().outages.add(url, since_ms..unix_ms_now());
    }
}
