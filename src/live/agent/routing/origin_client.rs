//! The router's own requests to an origin: for playlists, and for its word on a viewer's token. All of them block.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use ureq::http::Response;

use crate::live::agent::config::LiveCatalogue;
use crate::live::epoch::unix_ms_now;
use crate::live::lock;

const TIMEOUT: Duration = Duration::from_secs(3);
const MAX_PLAYLIST_BYTES: u64 = 4_000_000;
/// Viewers share a playlist for this long, which is well under the shortest segment.
const PLAYLIST_LIFE_MS: u64 = 400;
/// How long the origin's answer to a request with no token holds.
const OPENNESS_LIFE_MS: u64 = 10_000;
/// Each time that so many more answers are kept, those that have expired are dropped.
const SWEEP_EVERY: usize = 1_000;

/// The headers by which a viewer may be known, each with its value.
pub(super) type Credentials = Vec<(&'static str, String)>;
pub(super) const CREDENTIAL_HEADERS: [&str; 2] = ["authorization", "cookie"];

/// What an origin answered for a playlist.
#[derive(Clone)]
pub(super) enum PlaylistAnswer {
    Found {
        text: Arc<str>,
        content_type: Option<String>,
        cookies: Vec<String>,
        /// Whether it is for one viewer alone.
        is_private: bool,
    },
    /// A status of 4xx, which the viewer should get too.
    Refused(u16),
    /// No answer, or one that only a cache can pass on.
    Unusable,
}

/// What an origin says of a viewer's request.
pub(super) enum Access {
    Refused(u16),
    /// The origin did not answer, or would not serve a seller. An own site asks it again for itself.
    AtHome,
    Anywhere,
}

/// Answers by their URLs, each with when it came. Those who want one that is on its way wait for it.
struct SharedAnswers<T> {
    life_ms: u64,
    slots: Mutex<HashMap<String, Slot<T>>>,
}

type Slot<T> = Arc<Mutex<Option<(u64, T)>>>;

impl<T: Clone> SharedAnswers<T> {
    fn new(life_ms: u64) -> Self {
        Self { life_ms, slots: Mutex::default() }
    }

    fn get_or_fetch(&self, url: &str, fetch: impl FnOnce() -> T) -> T {
        let is_fresh = |answer: &(u64, T)| unix_ms_now().abs_diff(answer.0) < self.life_ms;
        let mut slots = lock(&self.slots);
        if slots.len().is_multiple_of(SWEEP_EVERY) && !slots.contains_key(url) {
            slots.retain(|_, slot| slot.try_lock().map_or(true, |answer| answer.as_ref().is_some_and(is_fresh)));
        }
        let slot = slots.entry(url.to_owned()).or_default().clone();
        drop(slots);

        let mut answer = lock(&slot);
        answer.take_if(|answer| !is_fresh(answer));
        let (_, value) = answer.get_or_insert_with(|| {
            let value = fetch();
            (unix_ms_now(), value)
        });
        value.clone()
    }
}

/// Asks origins, and shares the answers that are no one viewer's.
pub(super) struct OriginClient {
    http: ureq::Agent,
    playlists: SharedAnswers<PlaylistAnswer>,
    open_objects: SharedAnswers<Option<bool>>,
}

impl OriginClient {
    pub fn new(http: ureq::Agent) -> Self {
        Self {
            http,
            playlists: SharedAnswers::new(PLAYLIST_LIFE_MS),
            open_objects: SharedAnswers::new(OPENNESS_LIFE_MS),
        }
    }

    /// A playlist that anyone may have.
    pub fn shared_playlist(&self, url: &str) -> PlaylistAnswer {
        let mut is_own_answer = false;
        let answer = self.playlists.get_or_fetch(url, || {
            is_own_answer = true;
            self.playlist(url, &[])
        });
        match answer {
            PlaylistAnswer::Found { is_private: true, .. } if !is_own_answer => self.playlist(url, &[]),
            answer => answer,
        }
    }

    /// A playlist for one viewer.
    pub fn playlist(&self, url: &str, credentials: &[(&str, String)]) -> PlaylistAnswer {
        let Ok(mut response) = self.request(url, credentials, TIMEOUT).call() else { return PlaylistAnswer::Unusable };
        let header = |name| response.headers().get(name).and_then(|value| value.to_str().ok()).map(str::to_owned);
        let content_type = header("content-type");
        let cookies = response.headers().get_all("set-cookie").iter().filter_map(|value| value.to_str().ok());
        let cookies: Vec<_> = cookies.map(str::to_owned).collect();
        let is_private =
            !cookies.is_empty() || header("cache-control").is_some_and(|directives| directives.contains("private"));
        let text = response.body_mut().with_config().limit(MAX_PLAYLIST_BYTES).lossy_utf8(false).read_to_string();
        match (response.status().as_u16(), text) {
            (200, Ok(text)) => PlaylistAnswer::Found { text: text.into(), content_type, cookies, is_private },
            (status @ (400..429 | 451), _) => PlaylistAnswer::Refused(status),
            _ => PlaylistAnswer::Unusable,
        }
    }

    /// Asks about one request. `path` has the viewer's token, and `key` is the same without.
    pub fn check(&self, catalogue: &LiveCatalogue, path: &str, key: &str, credentials: &[(&str, String)]) -> Access {
        match self.first_byte(&format!("{}{path}", catalogue.origin), credentials, TIMEOUT) {
            Some(200..300) if self.serves_sellers(catalogue, key) == Some(true) => Access::Anywhere,
            Some(status @ (401 | 403 | 404 | 410)) => Access::Refused(status),
            _ => Access::AtHome,
        }
    }

    /// Whether a seller, which has no viewer's token, would get an object that exists. None if the origin is down.
    pub fn serves_sellers(&self, catalogue: &LiveCatalogue, key: &str) -> Option<bool> {
        let origin = catalogue.origin_for_sellers();
        let url = format!("{origin}{key}");
        self.open_objects.get_or_fetch(&url, || {
            let status = self.first_byte(&url, &[], TIMEOUT).filter(|status| *status < 500)?;
            Some(status < 300)
        })
    }

    /// The status of a request for one byte. A `HEAD` would not do, since a signature may cover the method.
    pub fn first_byte(&self, url: &str, credentials: &[(&str, String)], timeout: Duration) -> Option<u16> {
        Some(self.ask_for_byte(url, credentials, timeout)?.status().as_u16())
    }

    /// The whole answer to such a request, with its body read.
    pub fn ask_for_byte(
        &self,
        url: &str,
        credentials: &[(&str, String)],
        timeout: Duration,
    ) -> Option<Response<ureq::Body>> {
        /// Reading a short body lets the connection be used again.
        const MAX_BODY_BYTES: u64 = 10_000;
        let mut response = self.request(url, credentials, timeout).header("range", "bytes=0-0").call().ok()?;
        response.body_mut().with_config().limit(MAX_BODY_BYTES).read_to_vec().ok();
        Some(response)
    }

    fn request(
        &self,
        url: &str,
        credentials: &[(&str, String)],
        timeout: Duration,
    ) -> ureq::RequestBuilder<ureq::typestate::WithoutBody> {
        let mut request = self.http.get(url).config().timeout_global(Some(timeout)).build();
        for (name, value) in credentials {
            request = request.header(*name, value);
        }
        request
    }
}
