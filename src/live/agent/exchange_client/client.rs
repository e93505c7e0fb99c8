//! One HTTP request to the exchange, and what its failure means.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use ureq::http::Response;

use super::request::{Method, Request};
use crate::input::{self, Error, text};
use crate::live::address::BaseUrl;
use crate::live::agent::config::LiveConfig;
use crate::live::api::MAX_FILE_BYTES;
use crate::live::{http, secret};
use crate::units::{Bytes, Refusal};

const MAX_TOKEN_FILE_SIZE: Bytes = Bytes(1_000);
const MAX_RESPONSE_BYTES: u64 = 4 * MAX_FILE_BYTES as u64;

/// Why a request failed, by whether it is worth repeating.
#[derive(Debug, thiserror::Error)]
pub(in crate::live::agent) enum ExchangeError {
    /// The exchange is out of reach or busy. The request may work later.
    #[error("{0}")]
    Unavailable(Refusal),
    /// The token is missing or unknown. The request may work once the token's file is mended.
    #[error("{0}")]
    Unauthorized(Refusal),
    /// The request will never work.
    #[error("{0}")]
    Refused(Refusal),
}

impl ExchangeError {
    fn unavailable(fault: impl Into<String>) -> Self {
        Self::Unavailable(Refusal::without_fix(fault))
    }

    /// Classifies an answer whose status is not a success.
    fn of_answer(status: u16, body: &str) -> Self {
        // An answer in any other form is some proxy's, and says nothing of the request.
        let Ok(ErrorBody { error, fix }) = serde_json::from_str(body) else {
            return Self::unavailable(format!("the answer was {status}"));
        };
        let refusal = Refusal::new(error, fix);
        match status {
            401 => Self::Unauthorized(refusal),
            400 | 403..=405 | 409 | 413 | 422 => Self::Refused(refusal),
            _ => Self::Unavailable(refusal),
        }
    }
}

/// The JSON of the exchange's errors.
#[derive(Deserialize)]
struct ErrorBody {
    error: String,
    fix: String,
}

/// Makes blocking requests to the exchange under the provider's token. It repeats none.
pub(in crate::live::agent) struct ExchangeClient {
    http: ureq::Agent,
    url: BaseUrl,
    /// Read for each request, so that a new token needs no restart.
    token_file: PathBuf,
    is_disabled: AtomicBool,
}

impl ExchangeClient {
    pub fn new(config: &LiveConfig) -> input::Result<Self> {
        let http = http::client(config.authorities.as_deref())?;
        read_token(&config.token_file)?;
        Ok(Self {
            http,
            url: config.exchange.clone(),
            token_file: config.token_file.clone(),
            is_disabled: AtomicBool::new(false),
        })
    }

    /// Makes every later request fail. Once an exchange has forgotten events, its numbers mean other leases.
    pub fn disable(&self) {
        self.is_disabled.store(true, Ordering::Relaxed);
    }

    /// `path` is beneath `/v1/`.
    pub fn get_text(&self, path: &str) -> Result<String, ExchangeError> {
        let authorization = self.authorization()?;
        let response = self.http.get(self.url_of(path)).header("authorization", authorization).call();
        self.read_body(response)
    }

    pub fn get_json<T: DeserializeOwned>(&self, path: &str) -> Result<T, ExchangeError> {
        serde_json::from_str(&self.get_text(path)?).map_err(|cause| {
            let Refusal { fault, fix } = Refusal::from_serde(&cause.to_string());
            ExchangeError::Refused(Refusal { fault: format!("this is not an exchange's answer: {fault}"), fix })
        })
    }

    pub fn send(&self, request: &Request) -> Result<(), ExchangeError> {
        let authorization = self.authorization()?;
        let url = self.url_of(&request.path);
        let builder = match request.method {
            Method::Put => self.http.put(url),
            Method::Post => self.http.post(url).header("idempotency-key", secret::sha256(request.body.as_bytes())),
        };
        let builder = builder.header("authorization", authorization).content_type(request.format.media_type());
        self.read_body(builder.send(&request.body))?;
        Ok(())
    }

    /// Sends a new trigger, even if one like it was sent before. Gives the path of its status beneath `/v1/`.
    pub fn post_trigger(&self, request: &Request) -> Result<String, ExchangeError> {
        let builder = self.http.post(self.url_of(&request.path)).header("authorization", self.authorization()?);
        let response = builder.content_type(request.format.media_type()).send(&request.body);
        let location = response.as_ref().ok().and_then(|response| response.headers().get("location")?.to_str().ok());
        let number = location.and_then(|url| url.rsplit('/').next()).unwrap_or_default().to_owned();
        self.read_body(response)?;
        Ok(format!("{}/{number}", request.path))
    }

    fn url_of(&self, path: &str) -> String {
        format!("{}/v1/{path}", self.url)
    }

    /// The `Authorization` header. A client that is disabled has none, and so can send nothing.
    fn authorization(&self) -> Result<String, ExchangeError> {
        if self.is_disabled.load(Ordering::Relaxed) {
            return Err(ExchangeError::unavailable("the agent has stopped trading"));
        }
        match read_token(&self.token_file) {
            Ok(token) => Ok(format!("Bearer {token}")),
            Err(error) => Err(ExchangeError::Unauthorized(Refusal {
                fault: format!("{}: {}", self.token_file.display(), error.message()),
                fix: error.advice().map(str::to_owned),
            })),
        }
    }

    /// The body of a successful response.
    fn read_body(&self, response: Result<Response<ureq::Body>, ureq::Error>) -> Result<String, ExchangeError> {
        let unavailable = |cause: ureq::Error| ExchangeError::unavailable(format!("{}: {cause}", self.url));
        let mut response = response.map_err(unavailable)?;
        let body = response.body_mut().with_config().limit(MAX_RESPONSE_BYTES).read_to_string().map_err(unavailable)?;
        let status = response.status();
        if status.is_success() { Ok(body) } else { Err(ExchangeError::of_answer(status.as_u16(), &body)) }
    }
}

pub(in crate::live::agent) fn read_token(path: &Path) -> input::Result<String> {
    let text = text::read(path, MAX_TOKEN_FILE_SIZE)?;
    let token = text.trim();
    if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        let error = Error::new("this is not a token").at(path.display());
        return Err(error.fix("save what `peerbid exchange admit` printed"));
    }
    Ok(token.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_exchange_itself_can_refuse_a_request() {
        let body = r#"{"error": "the lot is late", "fix": "call again; or wait"}"#;
        let expected = Refusal::new("the lot is late", "call again; or wait");
        assert!(matches!(ExchangeError::of_answer(409, body), ExchangeError::Refused(refusal) if refusal == expected));
        assert!(matches!(ExchangeError::of_answer(401, body), ExchangeError::Unauthorized(_)));
        assert!(matches!(ExchangeError::of_answer(429, body), ExchangeError::Unavailable(_)));
        assert!(matches!(ExchangeError::of_answer(404, "<h1>Not Found</h1>"), ExchangeError::Unavailable(_)));
    }
}
