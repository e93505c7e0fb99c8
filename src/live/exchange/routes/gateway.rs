//! What the server's threads share, between the routes and the engine.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use actix_web::HttpRequest;
use actix_web::http::StatusCode;

use super::rate_limit::{Client, RateLimiter};
use crate::live::exchange::context::Context;
use crate::live::exchange::error::{ApiError, Result};
use crate::live::exchange::handlers::metrics::RequestCounts;
use crate::live::exchange::jobs::JobSender;
use crate::live::exchange::mailbox::Mailboxes;
use crate::live::exchange::tokens::Tokens;
use crate::units::Name;

/// The way to the engine, with what is needed to decide who may take it and how often.
pub(in crate::live::exchange) struct Gateway {
    pub(super) jobs: JobSender,
    pub(super) tokens: Arc<Tokens>,
    pub(super) mailboxes: Arc<Mailboxes>,
    pub(super) limiter: RateLimiter,
    /// How many requests have come to routes that need a token.
    requests: AtomicU64,
}

impl Gateway {
    pub fn new(jobs: JobSender, tokens: Arc<Tokens>, mailboxes: Arc<Mailboxes>, requests_per_second: u32) -> Self {
        Self { jobs, tokens, mailboxes, limiter: RateLimiter::new(requests_per_second), requests: AtomicU64::new(0) }
    }

    /// The provider that holds a token, if it is within its rate.
    pub(super) async fn authenticate(&self, request: &HttpRequest, token_sha256: &str) -> Result<Name, ApiError> {
        self.requests.fetch_add(1, Ordering::Relaxed);
        if self.tokens.holder(token_sha256).is_none() {
            // It may have been admitted a moment ago, which the engine reads before any job.
            self.run_anonymously(request, |_| Ok(())).await?;
        }
        let provider = self.tokens.holder(token_sha256).ok_or_else(unauthorized)?;
        self.limiter.admit(Client::Provider(provider.clone()))?;
        Ok(provider)
    }

    /// Runs a handler that needs no token, within the rate of the request's address.
    pub(super) async fn run_anonymously<T: Send + 'static>(
        &self,
        request: &HttpRequest,
        handler: impl FnOnce(&mut Context) -> Result<T> + Send + 'static,
    ) -> Result<T, ApiError> {
        self.limiter.admit(Client::Anonymous(request.peer_addr().map(|peer| peer.ip())))?;
        self.jobs.run(handler).await
    }

    pub(super) fn request_counts(&self) -> RequestCounts {
        RequestCounts { total: self.requests.load(Ordering::Relaxed), rate_limited: self.limiter.refused() }
    }
}

pub(super) fn unauthorized() -> ApiError {
    ApiError::new(
        StatusCode::UNAUTHORIZED,
        "the token is missing, wrong or revoked",
        "send `Authorization: Bearer TOKEN` with one from the operator",
    )
}
