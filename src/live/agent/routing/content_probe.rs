//! Asking a peer for content as a client would. No router sees a client fail there, and a seller may not log it.

use std::time::Duration;

use super::lease_route::LeaseRoute;
use super::router::Router;
use crate::live::address::BaseUrl;
use crate::live::agent::config::nginx::CACHE_STATUS_HEADER;
use crate::live::epoch::unix_ms_now;

const TIMEOUT: Duration = Duration::from_secs(2);
/// How often a site that served the last time is asked.
const INTERVAL_MS: u64 = 1_000;
/// One failure may be a full cache's bad luck.
const MIN_FAILURES: u32 = 2;

/// What is known of whether one site serves content.
#[derive(Default)]
pub(super) struct ContentProbe {
    asked_ms: u64,
    failures: u32,
}

impl ContentProbe {
    /// Asks the site for one byte if that is due, and gives whether it keeps failing.
    pub fn is_failing(&mut self, router: &Router, site: &BaseUrl) -> bool {
        let now_ms = unix_ms_now();
        if self.failures > 0 || now_ms >= self.asked_ms + INTERVAL_MS {
            self.asked_ms = now_ms;
            let has_failed = urls_to_try(router, site, now_ms).is_some_and(|urls| fails_alone(router, &urls));
            self.failures = if has_failed { self.failures + 1 } else { 0 };
        }
        self.failures >= MIN_FAILURES
    }
}

/// One object's URLs at the site and at its origin.
struct Urls {
    at_site: String,
    at_origin: String,
}

/// The gate's own refusal is no failure, since it may rightly refuse this address, or a lease that is full.
fn fails_alone(router: &Router, urls: &Urls) -> bool {
    let has_failed = router.origins.ask_for_byte(&urls.at_site, &[], TIMEOUT).is_none_or(|answer| {
        let status = answer.status().as_u16();
        status >= 500 || (status >= 300 && answer.headers().contains_key(CACHE_STATUS_HEADER))
    });
    has_failed && router.origins.first_byte(&urls.at_origin, &[], TIMEOUT).is_some_and(|status| status < 300)
}

/// Those of an object that a running lease at the site should have.
fn urls_to_try(router: &Router, site: &BaseUrl, now_ms: u64) -> Option<Urls> {
    let routes = router.routes();
    let is_here =
        |route: &&LeaseRoute| route.period_ms.contains(&now_ms) && route.targets().any(|target| target.url == *site);
    routes.leases().filter(is_here).find_map(|route| {
        let recent_path = routes.origins.get(&route.lot.terms.catalogue)?.recent_path.as_deref();
        let (path, at_site) = match recent_path.filter(|path| route.takes_players(path)) {
            Some(path) => (path, router.sessions.probe_url(site, &route.lease, route.period_ms.end) + path),
            None => {
                let path = &route.lot.objects.iter().find(|object| route.has(&object.path))?.path;
                (path.as_str(), route.url_at(site, path, route.period_ms.end))
            }
        };
        Some(Urls { at_site, at_origin: format!("{}{path}", route.lot.origin) })
    })
}
