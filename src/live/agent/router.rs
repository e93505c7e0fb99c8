//! The request router: it answers `/{catalogue}{path}` with a redirect to a surrogate.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};

use actix_web::http::{Method, StatusCode, header};
use actix_web::{HttpRequest, HttpResponse, web};

use super::gate::HEALTH_PATH;
use super::health::Outages;
use super::reconcile::Count;
use super::routes::{Routes, Wish};
use super::wiring::Wiring;
use crate::live::address::is_object_path;
use crate::live::api::{Lease, Lot};
use crate::live::cdni::acl::{Acl, Metadata};
use crate::live::epoch::unix_ms_now;
use crate::live::lock;
use crate::network::{Network, Place};
use crate::scenario::Scenario;
use crate::trace::Locator;
use crate::traffic::Flow;

struct Catalogue {
    /// Each flow's index and place, from the busiest.
    flows: Vec<(usize, Place)>,
    acl: Acl,
}

pub(super) struct Router {
    pub routes: Mutex<Routes>,
    flows: Vec<Flow>,
    catalogues: HashMap<String, Catalogue>,
    locator: Option<Arc<Locator>>,
}

/// The catalogue, and the object's path from its slash.
pub(super) fn split(uri: &str) -> Option<(&str, &str)> {
    let rest = uri.strip_prefix('/')?;
    Some(rest.split_at(rest.find('/')?))
}

/// With `If-Range`, the answer may be the whole object.
pub(super) fn range_of(request: &HttpRequest) -> Option<&str> {
    let headers = request.headers();
    headers.get(header::RANGE).filter(|_| !headers.contains_key(header::IF_RANGE))?.to_str().ok()
}

/// Anything but one plain range counts as the whole object.
pub(super) fn bytes_asked(range: Option<&str>, size: u64) -> u64 {
    let length = || {
        let (first, last) = range?.strip_prefix("bytes=")?.split_once('-')?;
        let end = if last.is_empty() { size } else { last.parse::<u64>().ok()?.saturating_add(1).min(size) };
        end.checked_sub(first.parse().ok()?).filter(|length| *length > 0)
    };
    length().unwrap_or(size)
}

impl Router {
    pub fn new(wiring: &Wiring, scenario: &Scenario, locator: Option<Arc<Locator>>, outages: Outages) -> Self {
        let catalogues = wiring.catalogues.iter().map(|(name, wired)| {
            let mut flows =
                Vec::from_iter(scenario.flows.iter().enumerate().filter(|(_, flow)| flow.catalogue == *name));
            flows.sort_by_key(|(_, flow)| std::cmp::Reverse(scenario.catalogue(flow).traffic.get(&flow.region)));
            let flows =
                flows.into_iter().map(|(index, flow)| (index, scenario.network.place(&flow.region).clone())).collect();
            let acl = Acl::new(Metadata::locations(&wired.deny, &wired.allow).as_slice(), true).unwrap_or_default();
            (name.to_string(), Catalogue { flows, acl })
        });
        Self {
            routes: Mutex::new(Routes::new(wiring, scenario, outages)),
            flows: scenario.flows.clone(),
            catalogues: catalogues.collect(),
            locator,
        }
    }

    /// The one nearest to the client, or else the busiest.
    pub fn flow_of(&self, catalogue: &str, client: Option<IpAddr>) -> Option<usize> {
        let flows = &self.catalogues.get(catalogue)?.flows;
        let place = client.filter(|_| flows.len() > 1).and_then(|client| self.locator.as_ref()?.place_of(client));
        let nearest = place.and_then(|place| place.nearest(flows.iter().map(|(index, place)| (*index, place))));
        nearest.map(|(index, _)| index).or(flows.first().map(|(index, _)| *index))
    }

    pub fn add_lease(&self, lease: &Lease, lot: &Lot, sent: Count, network: &Network) {
        let flow =
            self.flows.iter().position(|flow| flow.catalogue == lot.terms.catalogue && flow.region == lot.terms.region);
        flow.into_iter().for_each(|flow| lock(&self.routes).add_lease(flow, lease, lot, sent, network));
    }

    /// The host is always one that the profile or a lease names. Only the path is the client's.
    fn location(&self, request: &HttpRequest) -> Result<String, StatusCode> {
        if ![Method::GET, Method::HEAD].contains(request.method()) {
            return Err(StatusCode::METHOD_NOT_ALLOWED);
        }
        let uri = request.uri().path_and_query().map_or("", |uri| uri.as_str());
        let (name, path) = split(uri).ok_or(StatusCode::NOT_FOUND)?;
        let (client, now_ms, headers) = (request.peer_addr().map(|peer| peer.ip()), unix_ms_now(), request.headers());
        let (catalogue, flow) =
            self.catalogues.get(name).zip(self.flow_of(name, client)).ok_or(StatusCode::NOT_FOUND)?;
        let is_allowed = |client| {
            catalogue.acl.allows(
                client,
                self.locator.as_ref().and_then(|locator| locator.country_of(client)),
                now_ms / 1_000,
            )
        };
        if !is_object_path(path) {
            return Err(StatusCode::BAD_REQUEST);
        } else if !client.is_some_and(is_allowed) {
            return Err(StatusCode::FORBIDDEN);
        }
        // A seller is paid for content alone, so what may well get none stays at home.
        let is_conditional =
            headers.contains_key(header::IF_NONE_MATCH) || headers.contains_key(header::IF_MODIFIED_SINCE);
        let wish = Wish {
            flow,
            catalogue: name,
            path,
            range: range_of(request),
            may_lease: request.method() == Method::GET && !is_conditional,
            now_ms,
        };
        lock(&self.routes).choose(&wish).ok_or(StatusCode::SERVICE_UNAVAILABLE)
    }
}

pub(super) async fn answer(router: web::Data<Router>, request: HttpRequest) -> HttpResponse {
    match router.location(&request) {
        Ok(location) => HttpResponse::Found().insert_header((header::LOCATION, location)).finish(),
        Err(_) if request.path() == HEALTH_PATH => HttpResponse::NoContent().finish(),
        Err(StatusCode::METHOD_NOT_ALLOWED) => {
            HttpResponse::MethodNotAllowed().insert_header((header::ALLOW, "GET, HEAD")).finish()
        }
        Err(status) => HttpResponse::new(status),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_range_counts_for_its_length() {
        let ranges = ["bytes=0-9", "bytes=90-", "bytes=95-500", "bytes=-5", "bytes=0-0,5-9", "bytes=9-0"];
        assert_eq!(ranges.map(|range| super::bytes_asked(Some(range), 100)), [10, 10, 5, 100, 100, 100]);
    }
}
