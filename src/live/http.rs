//! The HTTP client. It goes where it is sent and nowhere else: it follows no redirect and uses no proxy.

use std::path::Path;
use std::time::Duration;

use actix_web::HttpRequest;
use actix_web::http::header::AsHeaderName;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use super::tls::{crypto_provider, read_certificates};
use crate::input::Result;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
/// Less than the five seconds after which peerbid's servers close an idle connection.
const MAX_IDLE_AGE: Duration = Duration::from_secs(3);
/// How long one read or write may take.
const IDLE_TIMEOUT: Duration = Duration::from_secs(40);

/// `authorities` is a PEM file of certificates to trust in place of the public ones.
pub(super) fn client(authorities: Option<&Path>) -> Result<ureq::Agent> {
    let roots = match authorities {
        Some(path) => read_roots(path)?,
        None => RootCerts::WebPki,
    };
    let tls = TlsConfig::builder().root_certs(roots).unversioned_rustls_crypto_provider(crypto_provider());
    let config = ureq::Agent::config_builder()
        .proxy(None)
        .max_redirects(0)
        .max_idle_age(MAX_IDLE_AGE)
        .http_status_as_error(false)
        .user_agent(concat!("peerbid/", env!("CARGO_PKG_VERSION")))
        .timeout_connect(Some(CONNECT_TIMEOUT))
        .timeout_per_read(Some(IDLE_TIMEOUT))
        .timeout_per_write(Some(IDLE_TIMEOUT))
        .tls_config(tls.build());
    Ok(config.build().new_agent())
}

fn read_roots(path: &Path) -> Result<RootCerts> {
    let roots: Vec<_> = read_certificates(path)?.iter().map(|der| Certificate::from_der(der).to_owned()).collect();
    Ok(RootCerts::new_with_certs(&roots))
}

/// The value of a header in a request that a server has got, if it is there and is text.
pub(super) fn header_text(request: &HttpRequest, name: impl AsHeaderName) -> Option<&str> {
    request.headers().get(name)?.to_str().ok()
}
