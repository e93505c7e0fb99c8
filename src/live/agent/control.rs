//! The agent's private server: for its own nginx caches, its second routers, its operator's commands and Prometheus.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use actix_web::{App, HttpRequest, HttpResponse, HttpServer, web};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::commands::Servers;
use super::config::nginx::{HEALTH_PATH, PURGE_LEASED_PATH, PURGE_OWN_PATH, SECRET_HEADER, STEERED_PATH};
use super::config::{AgentConfig, LiveConfig};
use super::exchange_client::read_token;
use super::metrics::{self, LoopMetrics};
use super::routing::{RouterReport, steered_manifest};
use crate::input::{Error, Result};
use crate::live::api::Lot;
use crate::live::epoch::unix_ms_now;
use crate::live::http::header_text;
use crate::live::listen::{BackgroundServer, Listener, serve};
use crate::live::{lock, prometheus, secret};
use crate::units::{LeaseId, Name};

/// Gives the [`RouterTerms`].
pub(super) const TERMS_PATH: &str = "/terms";
/// Gives each [`BoughtLease`].
pub(super) const LEASES_PATH: &str = "/leases";
/// Takes a [`SecondRouterReport`], and gives the routing table.
pub(super) const ROUTES_PATH: &str = "/routes";
const MAX_MESSAGE_BYTES: usize = 200_000_000;
const TIMEOUT: Duration = Duration::from_secs(2);
const MAX_ROUTER_ID_BYTES: usize = 100;

/// What a second router needs to start.
#[derive(Clone, Deserialize, Serialize)]
pub(super) struct RouterTerms {
    pub terms_toml: String,
    pub signing_secret: String,
}

/// What a second router says each time that it asks for the routing table.
#[derive(Deserialize, Serialize)]
pub(super) struct SecondRouterReport {
    pub id: String,
    pub report: RouterReport,
}

/// A lease that is not settled.
#[derive(Deserialize, Serialize)]
pub(super) struct BoughtLease {
    pub id: LeaseId,
    pub seller: Name,
    pub lot: Arc<Lot>,
}

/// What the control server shares with the loop.
pub(super) struct Control {
    pub config: Arc<AgentConfig>,
    pub servers: Servers,
    pub terms: RouterTerms,
    pub metrics: Mutex<LoopMetrics>,
    /// When each second router was last heard from.
    pub second_routers: Mutex<BTreeMap<String, u64>>,
}

/// What shows that a program has the provider's token. The token itself must not cross a plain connection.
pub(super) fn operator_secret(config: &LiveConfig) -> Result<String> {
    Ok(secret::sha256(format!("control {}", read_token(&config.token_file)?).as_bytes()))
}

impl Control {
    /// Answers on threads of its own, until the result is dropped.
    pub fn serve(self: Arc<Self>, listener: Listener) -> Result<BackgroundServer> {
        let control = web::Data::from(self);
        let app = move || App::new().app_data(control.clone()).default_service(web::to(handle));
        BackgroundServer::start(move || serve!(HttpServer::new(app), listener))
    }

    fn is_from_operator(&self, request: &HttpRequest) -> bool {
        let Some(given) = header_text(request, SECRET_HEADER) else { return false };
        operator_secret(&self.config.live).is_ok_and(|secret| secret::matches(given, &secret))
    }

    /// The answer to a site's nginx, which asks whether to serve a request.
    fn authorize(&self, site: &str, request: &HttpRequest) -> Option<HttpResponse> {
        let gate = &self.servers.gate;
        match header_text(request, "x-original-uri")? {
            PURGE_LEASED_PATH => gate.is_from_agent(request).then(|| HttpResponse::NoContent().finish()),
            PURGE_OWN_PATH => self.is_from_operator(request).then(|| HttpResponse::NoContent().finish()),
            uri => gate.authorize(site, uri, request),
        }
    }

    fn bought_leases(&self) -> Vec<BoughtLease> {
        let routes = self.servers.router.routes();
        routes
            .lots()
            .map(|(lease, lot)| BoughtLease { id: lease.id, seller: lease.seller.clone(), lot: lot.clone() })
            .collect()
    }

    async fn share_routes(&self, body: web::Payload) -> Option<HttpResponse> {
        let body = body.to_bytes_limited(MAX_MESSAGE_BYTES).await.ok()?.ok()?;
        let SecondRouterReport { mut id, report } = serde_json::from_slice(&body).ok()?;
        id.truncate(id.floor_char_boundary(MAX_ROUTER_ID_BYTES));
        let now_ms = unix_ms_now();
        lock(&self.second_routers).insert(id, now_ms);
        let routes = self.servers.router.routes().share(report, now_ms);
        Some(HttpResponse::Ok().json(routes))
    }
}

async fn handle(control: web::Data<Control>, request: HttpRequest, body: web::Payload) -> HttpResponse {
    let router = &control.servers.router;
    let answer = match request.path() {
        path if let Some(site) = path.strip_prefix("/gate/") => control.authorize(site, &request),
        HEALTH_PATH => Some(HttpResponse::NoContent().finish()),
        "/metrics" => {
            let loop_metrics = *lock(&control.metrics);
            Some(
                HttpResponse::Ok()
                    .content_type(prometheus::MEDIA_TYPE)
                    .body(metrics::render(loop_metrics, &router.routes())),
            )
        }
        // nginx answers a 502 with the plain manifest.
        path if path.starts_with(STEERED_PATH) => {
            Some(steered_manifest(router, &request).await.unwrap_or_else(|| HttpResponse::BadGateway().finish()))
        }
        _ if !control.is_from_operator(&request) => None,
        TERMS_PATH => Some(HttpResponse::Ok().json(&control.terms)),
        LEASES_PATH => Some(HttpResponse::Ok().json(control.bought_leases())),
        ROUTES_PATH => control.share_routes(body).await,
        _ => None,
    };
    answer.unwrap_or_else(|| HttpResponse::Forbidden().finish())
}

/// Asks a running agent something, as a holder of its token.
pub(super) fn ask<T: DeserializeOwned>(
    config: &LiveConfig,
    http: &ureq::Agent,
    path: &str,
    body: &impl Serialize,
) -> Result<T> {
    let url = format!("http://{}{path}", config.control_address());
    let failed = |fault: String, fix: &str| config.locate(&["control"], Error::new(fault).fix(fix));
    let no_answer = |cause: ureq::Error| {
        failed(format!("no agent answers at {url}: {cause}"), "start `peerbid agent` with this profile")
    };

    let request = http.post(&url).config().timeout_global(Some(TIMEOUT)).build();
    let body = serde_json::to_string(body).unwrap_or_default();
    let mut response = request.header(SECRET_HEADER, operator_secret(config)?).send(body).map_err(no_answer)?;
    let text = response.body_mut().with_config().limit(MAX_MESSAGE_BYTES as u64).read_to_string().map_err(no_answer)?;
    serde_json::from_str(&text).map_err(|_| {
        let fault = format!("{url} answered {}", response.status());
        failed(fault, "run the same release as the agent, with the same `token_file`")
    })
}
