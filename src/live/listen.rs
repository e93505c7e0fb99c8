//! Where a server may listen: on loopback as it likes, and elsewhere only with TLS or its user's word.

use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::mpsc;

use actix_web::dev::{Server, ServerHandle};
use rustls::ServerConfig;

use super::tls;
use crate::input::{Error, Result};

/// A bound socket that no server accepts from yet.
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
    /// The option or key that gave the address.
    pub place: String,
    /// The fix for an address off loopback: what else to set.
    pub remedy: &'static str,
}

impl Exposure<'_> {
    pub fn listen(&self) -> Result<Listener> {
        if !self.address.ip().is_loopback() && self.tls.is_none() && !self.allows_plain_http {
            let error = Error::new(format!("other machines could reach {} without TLS", self.address));
            return Err(error.at(&self.place).fix(self.remedy));
        }
        let tls = self.tls.map(|(chain, key)| tls::server_config(chain, key)).transpose()?;
        let cannot_listen = |cause| {
            Error::new(format!("cannot listen on {}: {cause}", self.address))
                .at(&self.place)
                .fix("choose another address or port")
        };
        let socket = TcpListener::bind(self.address).map_err(cannot_listen)?;
        let scheme = if tls.is_some() { "https" } else { "http" };
        let url = format!("{scheme}://{}", socket.local_addr().map_err(cannot_listen)?);
        Ok(Listener { socket, tls, url })
    }
}

/// A server on threads of its own. It stops when this is dropped.
pub(super) struct BackgroundServer(ServerHandle);

impl BackgroundServer {
    /// Makes the server on its own thread, since it needs an actix system, and waits until that is done.
    pub fn start(make_server: impl FnOnce() -> Result<Server> + Send + 'static) -> Result<Self> {
        let (handle_sender, handle_receiver) = mpsc::channel();
        std::thread::spawn(move || {
            actix::System::new().block_on(async {
                let server = make_server();
                handle_sender.send(server.as_ref().map(Server::handle).map_err(Error::clone)).ok();
                if let Ok(server) = server {
                    server.await.ok();
                }
            });
        });
        let handle = handle_receiver.recv().map_err(|_| Error::new("the server did not start"))??;
        Ok(Self(handle))
    }
}

impl Drop for BackgroundServer {
    fn drop(&mut self) {
        // The order to stop is sent at once. The future would only wait for it to be carried out.
        drop(self.0.stop(false));
    }
}

/// Starts an `HttpServer` on a [`Listener`]. A function would have to spell out all of the server's bounds.
macro_rules! serve {
    ($server:expr, $listener:expr) => {{
        let server = $server.disable_signals().h1_allow_half_closed(false).tcp_nodelay(true);
        let listener = $listener;
        let listening = match listener.tls {
            Some(tls) => server.listen_rustls_0_23(listener.socket, tls),
            None => server.listen(listener.socket),
        };
        listening
            .map(actix_web::HttpServer::run)
            .map_err(|cause| $crate::input::Error::new(format!("cannot serve {}: {cause}", listener.url)))
    }};
}
pub(super) use serve;
