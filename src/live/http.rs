//! The HTTP client. It goes where it is sent and nowhere else: it follows no redirect and uses no proxy.

use std::path::Path;
use std::time::Duration;

use ureq::tls::{Certificate, RootCerts, TlsConfig};

use super::listen::{certificates, cryptography};
use crate::input::Result;

const LONGEST_SILENCE: Duration = Duration::from_secs(40);

/// `authorities` is a PEM file that takes the place of the public ones.
pub(super) fn client(authorities: Option<&Path>) -> Result<ureq::Agent> {
    let own = authorities.map(certificates).transpose()?.map(|found| {
        RootCerts::new_with_certs(&Vec::from_iter(found.iter().map(|der| Certificate::from_der(der).to_owned())))
    });
    let tls = TlsConfig::builder()
        .root_certs(own.unwrap_or(RootCerts::WebPki))
        .unversioned_rustls_crypto_provider(cryptography());
    let config = ureq::Agent::config_builder()
        .proxy(None)
        .max_redirects(0)
        .http_status_as_error(false)
        .user_agent(concat!("peerbid/", env!("CARGO_PKG_VERSION")))
        .timeout_connect(Some(Duration::from_secs(3)))
        .timeout_per_read(Some(LONGEST_SILENCE))
        .timeout_per_write(Some(LONGEST_SILENCE))
        .tls_config(tls.build());
    Ok(config.build().new_agent())
}
