//! The router's HTTP server: which of its answers each request gets.

use std::net::IpAddr;
use std::sync::Arc;

use actix_web::http::header::{self, HeaderValue};
use actix_web::http::{Method, StatusCode};
use actix_web::{App, HttpRequest, HttpResponse, HttpServer, web};

use super::client_request::ClientRequest;
use super::origin_client::{Access, CREDENTIAL_HEADERS, Credentials};
use super::router::{Admitted, Router};
use super::steering::{self, HOME_PATH, PlaylistRequest, STEER_PATH};
use crate::input;
use crate::live::address::is_playlist;
use crate::live::agent::config::nginx::{HEALTH_PATH, STEERED_PATH};
use crate::live::agent::range::range_header;
use crate::live::epoch::unix_ms_now;
use crate::live::http::header_text;
use crate::live::listen::{BackgroundServer, Listener, serve};

/// Answers clients on threads of its own, until the result is dropped.
pub(in crate::live::agent) fn serve_clients(
    router: Arc<Router>,
    listener: Listener,
) -> input::Result<BackgroundServer> {
    let router = web::Data::from(router);
    let app = move || App::new().app_data(router.clone()).default_service(web::to(handle));
    BackgroundServer::start(move || serve!(HttpServer::new(app), listener))
}

/// Any page may follow a redirect, and read a playlist.
async fn handle(router: web::Data<Router>, request: HttpRequest) -> HttpResponse {
    let mut response = match *request.method() {
        Method::GET | Method::HEAD => answer(&router, &request).await.unwrap_or_else(HttpResponse::new),
        Method::OPTIONS => HttpResponse::NoContent()
            .insert_header((header::ACCESS_CONTROL_ALLOW_HEADERS, "*, Authorization"))
            .insert_header((header::ACCESS_CONTROL_MAX_AGE, "86400"))
            .finish(),
        _ => HttpResponse::MethodNotAllowed().insert_header((header::ALLOW, "GET, HEAD, OPTIONS")).finish(),
    };
    response.headers_mut().insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*"));
    response
}

async fn answer(router: &Arc<Router>, request: &HttpRequest) -> Result<HttpResponse, StatusCode> {
    let mut uri = uri_of(request);
    let client = request.peer_addr().map(|peer| peer.ip());
    let mut session = None;
    if uri.starts_with("/peerbid/") {
        if request.path() == HEALTH_PATH {
            return Ok(HttpResponse::NoContent().finish());
        }
        if let Some((session, folder_uri)) = split_session(request.path(), STEER_PATH) {
            return Ok(steering::answer_poll(router, router.admit(folder_uri, client)?, session));
        }
        if let Some(uri) = uri.strip_prefix(HOME_PATH) {
            return redirect(router, router.admit(uri, client)?, false, request).await;
        }
        let (text, rest) = split_session(uri, STEERED_PATH).ok_or(StatusCode::NOT_FOUND)?;
        session = Some(text);
        uri = rest;
    }

    let admitted = router.admit(uri, client)?;
    if is_playlist(admitted.path)
        && let Some(response) = Box::pin(playlist(router, admitted, session, request)).await
    {
        return Ok(response);
    }
    redirect(router, admitted, may_use_lease(request), request).await
}

/// The manifest that an own site's nginx asks for, on behalf of a steered DASH player. None if it cannot be had.
pub(in crate::live::agent) async fn steered_manifest(
    router: &Arc<Router>,
    request: &HttpRequest,
) -> Option<HttpResponse> {
    let (session, uri) = split_session(uri_of(request), STEERED_PATH)?;
    let client: Option<IpAddr> = header_text(request, "x-real-ip").and_then(|address| address.parse().ok());
    match router.admit(uri, client) {
        Ok(admitted) if is_playlist(admitted.path) => playlist(router, admitted, Some(session), request).await,
        Ok(_) => None,
        Err(status) => Some(HttpResponse::new(status)),
    }
}

fn uri_of(request: &HttpRequest) -> &str {
    request.uri().path_and_query().map_or("", |uri| uri.as_str())
}

/// Splits `{prefix}{session}/…`. The rest keeps its slash.
fn split_session<'a>(uri: &'a str, prefix: &str) -> Option<(&'a str, &'a str)> {
    let rest = uri.strip_prefix(prefix)?;
    Some(rest.split_at(rest.find('/')?))
}

/// Whether the origin must approve a request.
fn needs_check(router: &Router, admitted: Admitted<'_>, request: &HttpRequest) -> bool {
    router.cache_keys.has_token(admitted.path)
        || router.config.live.catalogues[admitted.catalogue].is_guarded()
        || request.headers().contains_key(header::AUTHORIZATION)
        || request.headers().contains_key(header::COOKIE)
}

fn credentials_of(request: &HttpRequest) -> Credentials {
    CREDENTIAL_HEADERS.into_iter().filter_map(|name| Some((name, header_text(request, name)?.to_owned()))).collect()
}

/// A playlist is answered here, so that its relative URLs lead back to the router. None leaves it to an own cache.
async fn playlist(
    router: &Arc<Router>,
    admitted: Admitted<'_>,
    session: Option<&str>,
    request: &HttpRequest,
) -> Option<HttpResponse> {
    let wanted = PlaylistRequest {
        flow: admitted.flow,
        path: admitted.path.to_owned(),
        needs_check: needs_check(router, admitted, request),
        credentials: credentials_of(request),
        session: session.map(str::to_owned),
    };
    let router = router.clone();
    web::block(move || steering::fetch_playlist(&router, wanted)).await.ok()?.into_response()
}

/// The host is always one that the profile or a lease names, and only the path is the client's.
async fn redirect(
    router: &Arc<Router>,
    admitted: Admitted<'_>,
    may_use_lease: bool,
    request: &HttpRequest,
) -> Result<HttpResponse, StatusCode> {
    let Admitted { flow, catalogue, path } = admitted;
    let mut buffer = String::new();
    let key = router.cache_keys.key(path, None, &mut buffer);
    let range = range_header(request);
    let mut routed = ClientRequest { flow, catalogue, path, key, range, may_use_lease, now_ms: unix_ms_now() };

    // An own site checks a token for itself, and a seller never sees one.
    if needs_check(router, admitted, request) {
        let would_lease = router.routes().would_lease(&routed);
        routed.may_use_lease = would_lease && Box::pin(may_leave_home(router, routed, request)).await?;
        routed.now_ms = unix_ms_now();
    }
    let location = router.routes().choose(&routed).ok_or(StatusCode::SERVICE_UNAVAILABLE)?;
    Ok(HttpResponse::Found().insert_header((header::LOCATION, location)).finish())
}

/// Asks the origin about a viewer's request. The error is the origin's refusal.
async fn may_leave_home(
    router: &Arc<Router>,
    routed: ClientRequest<'_>,
    request: &HttpRequest,
) -> Result<bool, StatusCode> {
    let router = router.clone();
    let [catalogue, path, key] = [routed.catalogue, routed.path, routed.key].map(str::to_owned);
    let credentials = credentials_of(request);
    let check = move || router.origins.check(&router.config.live.catalogues[&*catalogue], &path, &key, &credentials);
    match web::block(check).await {
        Ok(Access::Anywhere) => Ok(true),
        Ok(Access::Refused(status)) => Err(StatusCode::from_u16(status).unwrap_or(StatusCode::FORBIDDEN)),
        Ok(Access::AtHome) | Err(_) => Ok(false),
    }
}

/// A seller is paid for content alone, so a request that may well get none stays with the own sites.
fn may_use_lease(request: &HttpRequest) -> bool {
    let headers = request.headers();
    let is_conditional = headers.contains_key(header::IF_NONE_MATCH) || headers.contains_key(header::IF_MODIFIED_SINCE);
    request.method() == Method::GET && !is_conditional
}
