//! The workbench's HTTP server: its socket, its limits, and what it does for every request.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, SocketAddr, TcpListener};

use actix_web::body::MessageBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::{StatusCode, header};
use actix_web::middleware::{DefaultHeaders, Next, from_fn};
use actix_web::web::Data;
use actix_web::{App, HttpServer};

use super::replies::HttpError;
use super::workbench::Workbench;
use super::{guard, routes};
use crate::input::{Error, Result};

const DEFAULT_PORT: u16 = 7878;
const MAX_CONNECTIONS: usize = 256;
/// Runs wait their turn and tasks have threads of their own, so this bounds only how many replies are put together at once.
const MAX_BLOCKING_THREADS: usize = 16;
/// Plotly styles its charts from script, and saves a picture through a blob.
const CONTENT_POLICY: &str = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; \
                              frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

/// Serves until the process ends. `announce` gets the address as soon as requests can be made.
pub(crate) fn serve(
    workbench: Workbench,
    host: IpAddr,
    port: Option<u16>,
    announce: impl FnOnce(SocketAddr) -> Result<()>,
) -> Result<()> {
    let stopped = |cause: io::Error| Error::new(format!("the server stopped: {cause}"));
    let listener = listen(host, port)?;
    announce(listener.local_addr().map_err(stopped)?)?;

    let workbench = Data::new(workbench);
    let app = move || {
        App::new()
            .app_data(workbench.clone())
            .wrap(from_fn(refuse_other_sites))
            .wrap(default_headers())
            .configure(routes::configure)
    };
    let server = HttpServer::new(app)
        .workers(1)
        .worker_max_blocking_threads(MAX_BLOCKING_THREADS)
        .max_connections(MAX_CONNECTIONS)
        .disable_signals();
    actix::System::new().block_on(async { server.listen(listener)?.run().await }).map_err(stopped)
}

/// If the user named no port and the default one is taken, any free one will do.
fn listen(host: IpAddr, port: Option<u16>) -> Result<TcpListener> {
    let listener = match TcpListener::bind((host, port.unwrap_or(DEFAULT_PORT))) {
        Err(cause) if cause.kind() == ErrorKind::AddrInUse && port.is_none() => TcpListener::bind((host, 0)),
        other => other,
    };
    listener.map_err(|cause| {
        let option = if cause.kind() == ErrorKind::AddrNotAvailable { "--host" } else { "--port" };
        Error::new(format!("cannot listen there: {cause}"))
            .at(option)
            .fix(format!("choose another, or leave {option} out"))
    })
}

fn default_headers() -> DefaultHeaders {
    DefaultHeaders::new()
        .add((header::CONTENT_SECURITY_POLICY, CONTENT_POLICY))
        .add((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
        .add((header::CACHE_CONTROL, "no-store"))
}

async fn refuse_other_sites(
    request: ServiceRequest,
    next: Next<impl MessageBody>,
) -> actix_web::Result<ServiceResponse<impl MessageBody>> {
    let header_text = |name| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
    let own_address = request.app_config().local_addr().ip();
    guard::check(header_text(header::HOST), header_text(header::ORIGIN), own_address)
        .map_err(|reason| HttpError::new(StatusCode::FORBIDDEN, reason))?;
    next.call(request).await
}
