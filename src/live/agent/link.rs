//! An agent's requests to its exchange.

use std::fmt;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use ureq::http::Response;

use super::wiring::Wiring;
use crate::input::{Error, Result, text};
use crate::live::address::BaseUrl;
use crate::live::api::LARGEST_FILE;
use crate::live::{cdni, http, secret};
use crate::units::Bytes;

pub(super) enum Trouble {
    /// It may work later.
    Unreachable(String),
    /// It may work once the token's file is mended.
    Unknown(String),
    Refused(String),
}

impl fmt::Display for Trouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Unreachable(why) | Self::Unknown(why) | Self::Refused(why)) = self;
        f.write_str(why)
    }
}

/// A request that changes something. It is safe to repeat.
#[derive(Clone, Deserialize, Serialize)]
pub(super) struct Letter {
    /// Beneath `/v1/`.
    pub path: String,
    pub body: String,
}

impl Letter {
    pub fn new(path: String, value: &impl Serialize) -> Self {
        Self { path, body: serde_json::to_string(value).unwrap_or_default() }
    }
}

pub(super) struct Link {
    client: ureq::Agent,
    exchange: BaseUrl,
    token_file: PathBuf,
    /// Once the exchange has forgotten events, its numbers mean other leases, and nothing more may be sent to it.
    is_severed: AtomicBool,
}

impl Link {
    pub fn new(wiring: &Wiring) -> Result<Self> {
        let client = http::client(wiring.authorities.as_deref())?;
        let link = Self {
            client,
            exchange: wiring.exchange.clone(),
            token_file: wiring.token_file.clone(),
            is_severed: false.into(),
        };
        link.authorization().map(|_| link)
    }

    pub fn sever(&self) {
        self.is_severed.store(true, Ordering::Relaxed);
    }

    /// Read each time, so that a new token needs no restart.
    fn authorization(&self) -> Result<String> {
        let text = text::read(&self.token_file, Bytes(1_000))?;
        let token =
            Some(text.trim()).filter(|token| !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic()));
        let unfit = || {
            Error::new("this is not a token")
                .at(self.token_file.display())
                .fix("save what `peerbid exchange admit` printed")
        };
        Ok(format!("Bearer {}", token.ok_or_else(unfit)?))
    }

    fn call(
        &self,
        path: &str,
        send: impl FnOnce(String, String) -> std::result::Result<Response<ureq::Body>, ureq::Error>,
    ) -> std::result::Result<String, Trouble> {
        #[derive(Deserialize)]
        struct Refusal {
            error: String,
            fix: String,
        }
        if self.is_severed.load(Ordering::Relaxed) {
            return Err(Trouble::Unreachable("the agent has stopped trading".to_owned()));
        }
        let unreachable = |cause: ureq::Error| Trouble::Unreachable(format!("{}: {cause}", self.exchange));
        let authorization = self.authorization().map_err(|error| Trouble::Unknown(error.to_string()))?;
        let mut response = send(format!("{}/v1/{path}", self.exchange), authorization).map_err(unreachable)?;
        let body =
            response.body_mut().with_config().limit(4 * LARGEST_FILE as u64).read_to_string().map_err(unreachable)?;
        if response.status().is_success() {
            return Ok(body);
        }
        // An answer in any other form is some proxy's, and says nothing of the request.
        match (
            response.status().as_u16(),
            serde_json::from_str(&body).map(|Refusal { error, fix }| format!("{error}; {fix}")),
        ) {
            (401, Ok(why)) => Err(Trouble::Unknown(why)),
            (400 | 403..=405 | 409 | 413 | 422, Ok(why)) => Err(Trouble::Refused(why)),
            (status, why) => Err(Trouble::Unreachable(why.unwrap_or_else(|_| format!("the answer was {status}")))),
        }
    }

    pub fn text(&self, path: &str) -> std::result::Result<String, Trouble> {
        self.call(path, |url, authorization| self.client.get(url).header("authorization", authorization).call())
    }

    pub fn json<T: DeserializeOwned>(&self, path: &str) -> std::result::Result<T, Trouble> {
        serde_json::from_str(&self.text(path)?)
            .map_err(|cause| Trouble::Refused(format!("this is not an exchange's answer: {cause}")))
    }

    pub fn send(&self, Letter { path, body }: &Letter) -> std::result::Result<(), Trouble> {
        let kind = if body.starts_with('#') { cdni::media_type("logging-file") } else { "application/json".to_owned() };
        let send = |url, authorization| {
            let request = if path.ends_with("/triggers") {
                self.client.post(url).header("idempotency-key", secret::sha256(body.as_bytes()))
            } else {
                self.client.put(url)
            };
            request.header("authorization", authorization).content_type(kind).send(body)
        };
        self.call(path, send).map(drop)
    }
}
