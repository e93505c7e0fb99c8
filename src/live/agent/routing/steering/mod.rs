//! Content steering: a player is given a pathway to each place that might serve it, and asks now and then which to use.
//!
//! Its segments then need no redirect, and it plays on while no router answers.

mod dash;
mod hls;
mod pathways;
mod priority;
mod session;

use actix_web::HttpResponse;
use actix_web::http::{StatusCode, header};
use serde_json::json;

use super::origin_client::{Credentials, PlaylistAnswer};
use super::router::{Admitted, Router};
use crate::live::address::has_extension;
use crate::live::agent::config::nginx::STEERED_PATH;
use crate::live::epoch::unix_ms_now;
use crate::traffic::cache_key::without_query;
use crate::units::Rate;
use pathways::{Pathway, Steering};
use priority::{Poll, ROUTER_PATHWAY, is_peer_pathway, priority, site_pathway, time_left_ms};
use session::Session;
pub(in crate::live::agent) use session::Sessions;

/// Where a player asks which pathway to use: `{STEER_PATH}{session}/{catalogue}{folder}`.
pub(super) const STEER_PATH: &str = "/peerbid/steer/";
/// Before `/{catalogue}{path}`, for what only an own site may serve.
pub(super) const HOME_PATH: &str = "/peerbid/home";
/// A player asks once in each tick, and at least this often.
const MAX_POLL_SECONDS: u64 = 10;

/// A viewer's request for a playlist.
pub(super) struct PlaylistRequest {
    pub flow: usize,
    /// With its query.
    pub path: String,
    /// Whether the origin must approve each of this viewer's requests.
    pub needs_check: bool,
    pub credentials: Credentials,
    /// That of a DASH player that reads its manifest again.
    pub session: Option<String>,
}

impl PlaylistAnswer {
    /// None if the origin gave nothing to pass on.
    pub(super) fn into_response(self) -> Option<HttpResponse> {
        match self {
            Self::Found { text, content_type, cookies, .. } => {
                let mut response = HttpResponse::Ok();
                response.content_type(content_type.as_deref().unwrap_or("application/octet-stream"));
                response.insert_header((header::CACHE_CONTROL, "no-store"));
                for cookie in cookies {
                    response.append_header((header::SET_COOKIE, cookie));
                }
                Some(response.body(text.to_string()))
            }
            Self::Refused(status) => StatusCode::from_u16(status).ok().map(HttpResponse::new),
            Self::Unusable => None,
        }
    }
}

/// Fetches a playlist from its origin, and declares pathways in it if it can have them. This blocks.
pub(super) fn fetch_playlist(router: &Router, mut request: PlaylistRequest) -> PlaylistAnswer {
    let origin = &router.config.live.catalogues[&router.config.flows[request.flow].catalogue].origin;
    let mut answer = if request.needs_check {
        router.origins.playlist(&format!("{origin}{}", request.path), &request.credentials)
    } else {
        let key = router.cache_keys.key(&request.path, None, &mut String::new()).to_owned();
        router.origins.shared_playlist(&format!("{origin}{key}"))
    };
    if let PlaylistAnswer::Found { text, cookies, .. } = &mut answer {
        request.needs_check |= !cookies.is_empty();
        let request = &request;
        let steered = if has_extension(&request.path, "mpd") {
            steer_dash(router, request, text)
        } else {
            steer_hls(router, request, text)
        };
        if let Some(steered) = steered {
            *text = steered.into();
        }
    }
    answer
}

fn steer_hls(router: &Router, request: &PlaylistRequest, text: &str) -> Option<String> {
    let Some(playlist) = hls::Multivariant::parse(text) else {
        // A player skips a segment that a dying seller fails, but may give up over an initialisation section.
        let catalogue = &router.config.flows[request.flow].catalogue;
        return hls::with_base_for_maps_and_keys(text, &format!("{HOME_PATH}/{catalogue}{}", folder_of(&request.path)));
    };
    let has_tokens = playlist.urls().any(|url| router.cache_keys.has_token(url));
    let session = session_for(router, request, playlist.peak(), has_tokens);
    Some(playlist.with_steering(&plan(router, request, &session, "", text)))
}

/// A manifest may be read again from an own site, so its URLs must name the router's host.
fn steer_dash(router: &Router, request: &PlaylistRequest, text: &str) -> Option<String> {
    let router_url = router.url.as_deref()?;
    let manifest = dash::Manifest::parse(text)?;
    let unescaped = text.replace("&amp;", "&");
    let has_tokens = unescaped.split(['"', '\'', '<']).any(|value| router.cache_keys.has_token(value));
    let session = session_for(router, request, manifest.peak, has_tokens);
    let steering = plan(router, request, &session, router_url, text);

    // An own site has the manifest even while no router does.
    let config = &router.config;
    let path = format!("{STEERED_PATH}{}/{}{}", session.id, config.flows[request.flow].catalogue, request.path);
    let routes = router.routes();
    let sites = config.live.surrogates.keys().zip(&routes.sites).filter(|(_, site)| site.can_steer);
    let mut locations: Vec<_> =
        sites.map(|(name, site)| Pathway { id: site_pathway(name), base: format!("{}{path}", site.url) }).collect();
    drop(routes);
    let rank = |location: &Pathway| steering.priority.iter().position(|id| *id == location.id);
    locations.retain(|location| rank(location).is_some());
    locations.sort_by_key(rank);
    if locations.is_empty() {
        locations.push(Pathway { id: ROUTER_PATHWAY.to_owned(), base: format!("{router_url}{path}") });
    }
    Some(manifest.with_steering(&steering, &locations))
}

/// A viewer with a token gets a session that no peer serves: its token must be checked for each request, and reach no
/// seller. It uses leases by redirects.
fn session_for(router: &Router, request: &PlaylistRequest, peak: Rate, has_tokens: bool) -> Session {
    // A media playlist may have tokens that its multivariant one does not show.
    let origin_needs_tokens = router.routes().origins[&router.config.flows[request.flow].catalogue].needs_tokens;
    let stays_off_peers = request.needs_check || has_tokens || origin_needs_tokens;
    let earlier = request.session.as_deref().and_then(|id| router.sessions.find(id));
    let earlier = earlier.filter(|session| !(stays_off_peers && session.may_use_peers()));
    earlier.unwrap_or_else(|| router.sessions.start(if stays_off_peers { Rate(0) } else { peak }))
}

fn plan(router: &Router, request: &PlaylistRequest, session: &Session, router_url: &str, text: &str) -> Steering {
    let folder = folder_of(&request.path);
    let scope = if text.contains("../") { "/" } else { folder };
    let poll = Poll { flow: request.flow, folder: scope, session, now_ms: unix_ms_now() };
    let catalogue = &router.config.flows[request.flow].catalogue;
    let routes = router.routes();
    Steering {
        pathways: pathways::declare(router, &routes, request.flow, session, (router_url, scope), poll.now_ms),
        priority: priority(&router.config, &routes, &poll),
        server_url: format!("{router_url}{STEER_PATH}{}/{catalogue}{scope}", session.id),
        folder: folder.to_owned(),
    }
}

/// A path up to its last slash.
fn folder_of(path: &str) -> &str {
    let path = without_query(path);
    &path[..=path.rfind('/').unwrap_or(0)]
}

/// Tells a player which pathways to use. One with an unknown session gets 200 too, or it might never ask again.
pub(super) fn answer_poll(router: &Router, request: Admitted<'_>, session: &str) -> HttpResponse {
    let session = router.sessions.find(session).unwrap_or_else(|| router.sessions.start(Rate(0)));
    let poll = Poll { flow: request.flow, folder: request.path, session: &session, now_ms: unix_ms_now() };
    let mut routes = router.routes();
    let pathways = priority(&router.config, &routes, &poll);
    let peer = pathways.first().filter(|id| is_peer_pathway(id));
    let seconds = poll_seconds(router, &session, peer.and_then(|id| time_left_ms(&routes, &poll, id)));
    let load = &mut routes.flows[request.flow].load;
    load.polls += u64::from(session.may_use_peers());
    if peer.is_some() {
        load.peak_bytes_at_peers += session.peak.bytes_per_second() * seconds as f64;
    }
    drop(routes);
    let manifest = json!({"VERSION": 1, "TTL": seconds, "PATHWAY-PRIORITY": pathways});
    HttpResponse::Ok().insert_header((header::CACHE_CONTROL, "no-store")).json(manifest)
}

/// When a player is to ask again. One at a peer asks before its lease ends, or else while that drains.
fn poll_seconds(router: &Router, session: &Session, time_left_ms: Option<u64>) -> u64 {
    // Each waits its own share of the time that is left, so that they do not all ask in its last second.
    let share = 0.5 + 0.5 * (1_000.0 * session.position).fract();
    let before_end_ms = time_left_ms.map_or(u64::MAX, |left_ms| (share * left_ms as f64) as u64);
    (router.config.provider.public.tick.0.min(before_end_ms) / 1_000).clamp(1, MAX_POLL_SECONDS)
}
