//! The request router: it answers `/{catalogue}{path}` with a redirect to a surrogate.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, MutexGuard};

use actix_web::http::header::HeaderValue;
use actix_web::http::{Method, StatusCode, header};
use actix_web::{App, HttpRequest, HttpResponse, HttpServer, web};

use super::flow_routes::{ClientRequest, Volume};
use super::outages::Outages;
use super::routes::Routes;
use crate::input;
use crate::live::address::is_object_path;
use crate::live::agent::config::AgentConfig;
use crate::live::agent::config::nginx::HEALTH_PATH;
use crate::live::agent::range::range_header;
use crate::live::api::{Lease, Lot};
use crate::live::cdni::acl::{Acl, Metadata};
use crate::live::epoch::unix_ms_now;
use crate::live::listen::{BackgroundServer, Listener, serve};
use crate::live::lock;
use crate::network::Place;
use crate::trace::Locator;
use crate::units::Name;

/// One catalogue's flows, and the clients that may have it.
struct RoutedCatalogue {
    /// Each flow's index and place, from the busiest.
    flows: Vec<(usize, Place)>,
    acl: Acl,
}

impl RoutedCatalogue {
    fn new(config: &AgentConfig, name: &Name) -> Self {
        let mut flows: Vec<_> = config.flows.iter().enumerate().filter(|(_, flow)| flow.catalogue == *name).collect();
        flows.sort_by_key(|(_, flow)| Reverse(config.catalogue(flow).traffic.get(&flow.region)));
        let flows = flows.into_iter().map(|(index, flow)| (index, config.network().place(&flow.region).clone()));

        let live = &config.live.catalogues[name];
        let locations = Metadata::locations(&live.deny, &live.allow);
        Self { flows: flows.collect(), acl: Acl::new(locations.as_slice(), true).unwrap_or_default() }
    }
}

/// The server that a provider's clients ask first. The loop and the probes share its [`Routes`].
pub(in crate::live::agent) struct Router {
    config: Arc<AgentConfig>,
    routes: Mutex<Routes>,
    catalogues: HashMap<String, RoutedCatalogue>,
    locator: Option<Arc<Locator>>,
}

impl Router {
    pub fn new(config: Arc<AgentConfig>, locator: Option<Arc<Locator>>, outages: Outages) -> Self {
        let names = config.live.catalogues.keys();
        let catalogues = names.map(|name| (name.to_string(), RoutedCatalogue::new(&config, name))).collect();
        let routes = Mutex::new(Routes::new(&config, outages));
        Self { config, routes, catalogues, locator }
    }

    /// Answers clients on threads of its own, until the result is dropped.
    pub fn serve(self: Arc<Self>, listener: Listener) -> input::Result<BackgroundServer> {
        let router = web::Data::from(self);
        let app = move || App::new().app_data(router.clone()).default_service(web::to(handle));
        BackgroundServer::start(move || serve!(HttpServer::new(app), listener))
    }

    /// Locks the routing table. Every client waits while it is held.
    pub fn routes(&self) -> MutexGuard<'_, Routes> {
        lock(&self.routes)
    }

    /// Adds a lease to the routing table, if the profile still has its flow.
    pub fn add_lease(&self, lease: &Lease, lot: &Lot, sent: Volume) {
        let terms = &lot.terms;
        let mut flows = self.config.flows.iter();
        if let Some(flow) = flows.position(|flow| flow.catalogue == terms.catalogue && flow.region == terms.region) {
            self.routes().add_lease(flow, lease, lot, sent, self.config.network());
        }
    }

    /// The index of the catalogue's flow that is nearest to the client, or else of its busiest.
    pub fn flow_of(&self, catalogue: &str, client: Option<IpAddr>) -> Option<usize> {
        let flows = &self.catalogues.get(catalogue)?.flows;
        if flows.len() > 1
            && let Some(client) = client
            && let Some(locator) = &self.locator
            && let Some(place) = locator.place_of(client)
            && let Some((nearest, _)) = place.nearest(flows.iter().map(|(index, place)| (*index, place)))
        {
            return Some(nearest);
        }
        flows.first().map(|(busiest, _)| *busiest)
    }

    /// Where to redirect a request. The host is always one that the profile or a lease names, and only the path is the
    /// client's.
    fn location(&self, request: &HttpRequest) -> Result<String, StatusCode> {
        if ![Method::GET, Method::HEAD].contains(request.method()) {
            return Err(StatusCode::METHOD_NOT_ALLOWED);
        }
        let uri = request.uri().path_and_query().map_or("", |uri| uri.as_str());
        let (name, path) = parse_catalogue_uri(uri).ok_or(StatusCode::NOT_FOUND)?;
        let client = request.peer_addr().map(|peer| peer.ip());
        let catalogue = self.catalogues.get(name).ok_or(StatusCode::NOT_FOUND)?;
        let flow = self.flow_of(name, client).ok_or(StatusCode::NOT_FOUND)?;
        if !is_object_path(path) {
            return Err(StatusCode::BAD_REQUEST);
        }

        let now_ms = unix_ms_now();
        let client = client.ok_or(StatusCode::FORBIDDEN)?;
        let country = self.locator.as_ref().and_then(|locator| locator.country_of(client));
        if !catalogue.acl.allows(client, country, now_ms / 1_000) {
            return Err(StatusCode::FORBIDDEN);
        }

        let range = range_header(request);
        let request =
            ClientRequest { flow, catalogue: name, path, range, may_use_lease: may_use_lease(request), now_ms };
        self.routes().choose(&request).ok_or(StatusCode::SERVICE_UNAVAILABLE)
    }
}

/// Splits `/{catalogue}{path}`. The path keeps its slash.
pub(in crate::live::agent) fn parse_catalogue_uri(uri: &str) -> Option<(&str, &str)> {
    let rest = uri.strip_prefix('/')?;
    Some(rest.split_at(rest.find('/')?))
}

/// A seller is paid for content alone, so a request that may well get none stays with the own sites.
fn may_use_lease(request: &HttpRequest) -> bool {
    let headers = request.headers();
    let is_conditional = headers.contains_key(header::IF_NONE_MATCH) || headers.contains_key(header::IF_MODIFIED_SINCE);
    request.method() == Method::GET && !is_conditional
}

/// Any page may follow a redirect. Whether it may read the content is for the origin's own headers to say.
async fn handle(router: web::Data<Router>, request: HttpRequest) -> HttpResponse {
    let mut response = redirect(&router, &request);
    response.headers_mut().insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*"));
    response
}

fn redirect(router: &Router, request: &HttpRequest) -> HttpResponse {
    match router.location(request) {
        Ok(location) => HttpResponse::Found().insert_header((header::LOCATION, location)).finish(),
        Err(_) if request.path() == HEALTH_PATH => HttpResponse::NoContent().finish(),
        Err(StatusCode::METHOD_NOT_ALLOWED) => {
            HttpResponse::MethodNotAllowed().insert_header((header::ALLOW, "GET, HEAD")).finish()
        }
        Err(status) => HttpResponse::new(status),
    }
}
