//! The provider behind a request, and what a route can do in its name.

use std::sync::Arc;
use std::time::Duration;

use actix_web::http::StatusCode;
use actix_web::web::{Bytes, Data, Payload};
use actix_web::{FromRequest, HttpRequest, HttpResponse, dev};
use futures_util::future::LocalBoxFuture;
use serde::de::DeserializeOwned;
use tokio::sync::watch;

use super::gateway::{Gateway, unauthorized};
use super::rate_limit::Client;
use super::request::{Response, bearer_token, parse_json, too_large};
use crate::live::exchange::context::Context;
use crate::live::exchange::error::{ApiError, Result};
use crate::live::exchange::handlers::idempotency::{RequestKey, apply_once};
use crate::live::exchange::mailbox::Mailbox;
use crate::live::secret::sha256;
use crate::units::Name;

const UPLOAD_TIMEOUT: Duration = Duration::from_secs(60);

/// A provider whose token is good and who is within its rate. A route that takes one needs a token.
pub(super) struct Caller {
    gateway: Arc<Gateway>,
    provider: Name,
    token_sha256: String,
}

impl FromRequest for Caller {
    type Error = ApiError;
    type Future = LocalBoxFuture<'static, Result<Self, ApiError>>;

    fn from_request(request: &HttpRequest, _: &mut dev::Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move {
            let gateway = request.app_data::<Data<Gateway>>().ok_or_else(unauthorized)?.clone().into_inner();
            let token_sha256 = sha256(bearer_token(&request).unwrap_or_default().as_bytes());
            let provider = gateway.authenticate(&request, &token_sha256).await?;
            Ok(Self { gateway, provider, token_sha256 })
        })
    }
}

impl Caller {
    /// Runs a handler for this provider. The token is checked again in the transaction, in case it was just revoked.
    pub async fn run<T: Send + 'static>(
        &self,
        handler: impl FnOnce(&mut Context, &Name) -> Result<T> + Send + 'static,
    ) -> Result<T, ApiError> {
        let tokens = self.gateway.tokens.clone();
        let token_sha256 = self.token_sha256.clone();
        let job = move |context: &mut Context| {
            let provider = tokens.holder(&token_sha256).ok_or_else(unauthorized)?;
            handler(context, &provider)
        };
        self.gateway.jobs.run(job).await
    }

    /// Runs a handler unless the request is a repeat. The answer is 201 the first time, and 200 for a repeat.
    pub async fn run_once(
        &self,
        key: RequestKey,
        handler: impl FnOnce(&mut Context, &Name) -> Result<()> + Send + 'static,
    ) -> Response {
        let job = move |context: &mut Context, provider: &Name| {
            apply_once(context, provider, &key, |context| {
                handler(context, provider)?;
                Ok(0)
            })
        };
        let status = if self.run(job).await?.is_repeat { StatusCode::OK } else { StatusCode::CREATED };
        Ok(HttpResponse::build(status).finish())
    }

    /// Whether its token has not been revoked since the request came.
    pub fn is_still_admitted(&self) -> bool {
        self.gateway.tokens.holder(&self.token_sha256).is_some()
    }

    pub fn mailbox(&self) -> watch::Receiver<Mailbox> {
        self.gateway.mailboxes.subscribe(self.provider.clone())
    }

    /// Counts bytes that were read or sent against its rate.
    pub fn charge(&self, bytes: usize) {
        self.gateway.limiter.charge(Client::Provider(self.provider.clone()), bytes);
    }

    /// Reads a body, and charges for it.
    pub async fn read_body(&self, payload: Payload, max_bytes: usize) -> Result<Bytes, ApiError> {
        let Ok(within_limit) = tokio::time::timeout(UPLOAD_TIMEOUT, payload.to_bytes_limited(max_bytes)).await else {
            return Err(ApiError::new(StatusCode::REQUEST_TIMEOUT, "the body took over a minute", "send it again"));
        };
        let Ok(read) = within_limit else {
            self.charge(max_bytes);
            return Err(too_large(max_bytes));
        };
        let body = read.map_err(|_| ApiError::new(StatusCode::BAD_REQUEST, "the body is cut off", "send it again"))?;
        self.charge(body.len());
        Ok(body)
    }

    /// Reads a body of JSON. Gives it with the key that it has as a request to `path`.
    pub async fn read_json<T: DeserializeOwned>(
        &self,
        payload: Payload,
        max_bytes: usize,
        path: String,
    ) -> Result<(T, RequestKey), ApiError> {
        let body = self.read_body(payload, max_bytes).await?;
        Ok((parse_json(&body)?, RequestKey::new(path, &body)))
    }
}
