//! Where a server may listen: on loopback as it likes, and elsewhere only with TLS or its user's word.

use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::Arc;

use actix_web::dev::{Server, ServerHandle};
use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::input::{Error, Result};

pub(crate) struct Listener {
    pub(super) socket: TcpListener,
    pub(super) tls: Option<ServerConfig>,
    pub url: String,
}

/// How a user has asked for a server to be reached.
pub(crate) struct Exposure<'a> {
    pub address: SocketAddr,
    /// The PEM files of a certificate chain and of its key.
    pub tls: Option<(&'a Path, &'a Path)>,
    pub allows_plain_http: bool,
    /// The option or key that gave the address, and what else to set for one off loopback.
    pub place: String,
    pub remedy: &'static str,
}

impl Exposure<'_> {
    pub fn listen(&self) -> Result<Listener> {
        if !self.address.ip().is_loopback() && self.tls.is_none() && !self.allows_plain_http {
            let error = Error::new(format!("other machines could reach {} without TLS", self.address));
            return Err(error.at(&self.place).fix(self.remedy));
        }
        let tls = self.tls.map(|(chain, key)| server_config(chain, key)).transpose()?;
        let failed = |cause| {
            Error::new(format!("cannot listen on {}: {cause}", self.address))
                .at(&self.place)
                .fix("choose another address or port")
        };
        let socket = TcpListener::bind(self.address).map_err(failed)?;
        let url = format!("http{}://{}", if tls.is_some() { "s" } else { "" }, socket.local_addr().map_err(failed)?);
        Ok(Listener { socket, tls, url })
    }
}

#[allow(deprecated, reason = "ring has no post-quantum key exchange, but aws-lc would add minutes to every build")]
pub(super) fn cryptography() -> Arc<rustls::crypto::CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

fn unusable(path: &Path, cause: &dyn std::fmt::Display) -> Error {
    Error::new(format!("cannot use this for TLS: {cause}"))
        .at(path.display())
        .fix("give certificates, and the first one's key, as PEM files")
}

pub(super) fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let found = CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<std::result::Result<Vec<_>, _>>);
    Some(found.map_err(|cause| unusable(path, &cause))?)
        .filter(|found| !found.is_empty())
        .ok_or_else(|| unusable(path, &"it has no certificate"))
}

fn server_config(chain: &Path, key: &Path) -> Result<ServerConfig> {
    let (certificates, secret) =
        (certificates(chain)?, PrivateKeyDer::from_pem_file(key).map_err(|cause| unusable(key, &cause))?);
    ServerConfig::builder_with_provider(cryptography())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(certificates, secret))
        .map_err(|cause| unusable(key, &cause))
}

/// A server on threads of its own. It stops when this is dropped.
pub(super) struct Background(ServerHandle);

impl Background {
    pub fn start(server: impl FnOnce() -> Result<Server> + Send + 'static) -> Result<Self> {
        let (started, outcome) = std::sync::mpsc::channel();
        std::thread::spawn(move || {
            actix::System::new().block_on(async {
                let server = server();
                _ = started.send(server.as_ref().map(Server::handle).map_err(Error::clone));
                if let Ok(server) = server {
                    _ = server.await;
                }
            });
        });
        outcome.recv().map_err(|_| Error::new("the server did not start"))?.map(Self)
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        drop(self.0.stop(false));
    }
}

/// Starts an `HttpServer` on a [`Listener`]. A function would have to spell out all of the server's bounds.
macro_rules! serve {
    ($server:expr, $listener:expr) => {{
        let (server, listener) = ($server.disable_signals().h1_allow_half_closed(false).tcp_nodelay(true), $listener);
        match listener.tls {
            Some(tls) => server.listen_rustls_0_23(listener.socket, tls),
            None => server.listen(listener.socket),
        }
        .map(actix_web::HttpServer::run)
        .map_err(|cause| $crate::input::Error::new(format!("cannot serve {}: {cause}", listener.url)))
    }};
}
pub(super) use serve;
