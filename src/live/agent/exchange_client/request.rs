//! The requests by which an agent changes something at the exchange.

use serde::Serialize;

use crate::live::api::{Bid, Call, Claim, Confirmation, Notice, Outage, Profile, Release, Verdict};
use crate::live::cdni;
use crate::live::cdni::triggers::{TriggerCommand, TriggerOutcome};
use crate::units::{AuctionId, LeaseId};

/// A request's HTTP method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Put,
    /// Sent with an idempotency key, so that a repeat creates nothing.
    Post,
}

/// What a request's body is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BodyFormat {
    Json,
    /// An RFC 7937 logging file.
    CdniLog,
    /// An RFC 8007 command.
    CdniTrigger,
}

impl BodyFormat {
    pub fn media_type(self) -> String {
        match self {
            Self::Json => "application/json".to_owned(),
            Self::CdniLog => cdni::media_type("logging-file"),
            Self::CdniTrigger => cdni::media_type("ci-trigger-command"),
        }
    }
}

/// A request that changes something at the exchange. Each is safe to repeat.
#[derive(Debug, PartialEq, Eq)]
pub(in crate::live::agent) struct Request {
    pub(super) method: Method,
    pub(super) format: BodyFormat,
    /// Beneath `/v1/`, with any query.
    pub path: String,
    pub body: String,
}

impl Request {
    pub fn profile(profile: &Profile) -> Self {
        Self::json(Method::Put, "profile".to_owned(), profile)
    }

    /// `serial` counts the buyer's lots from 1.
    pub fn call(serial: u32, call: &Call) -> Self {
        Self::json(Method::Put, format!("lots/{serial}"), call)
    }

    pub fn bid(auction: AuctionId, bid: &Bid) -> Self {
        Self::json(Method::Put, format!("auctions/{auction}/bid"), bid)
    }

    pub fn confirmation(lease: LeaseId, confirmation: &Confirmation) -> Self {
        Self::json(Method::Put, format!("leases/{lease}/confirmation"), confirmation)
    }

    pub fn notice(lease: LeaseId, notice: &Notice) -> Self {
        Self::json(Method::Put, format!("leases/{lease}/notice"), notice)
    }

    pub fn release(lease: LeaseId, release: &Release) -> Self {
        Self::json(Method::Put, format!("leases/{lease}/release"), release)
    }

    pub fn outage(lease: LeaseId, outage: &Outage) -> Self {
        Self::json(Method::Put, format!("leases/{lease}/outage"), outage)
    }

    pub fn trigger(lease: LeaseId, command: &TriggerCommand) -> Self {
        Self {
            format: BodyFormat::CdniTrigger,
            ..Self::json(Method::Post, format!("leases/{lease}/triggers"), command)
        }
    }

    pub fn trigger_outcome(lease: LeaseId, number: u32, outcome: &TriggerOutcome) -> Self {
        Self::json(Method::Put, format!("leases/{lease}/triggers/{number}/outcome"), outcome)
    }

    pub fn log(lease: LeaseId, number: u32, claim: Claim, file: String) -> Self {
        let Claim { through_ms, down_ms, last } = claim;
        let path = format!("leases/{lease}/logs/{number}?through_ms={through_ms}&down_ms={down_ms}&last={last}");
        Self { method: Method::Put, format: BodyFormat::CdniLog, path, body: file }
    }

    pub fn verdict(lease: LeaseId, number: u32, verdict: &Verdict) -> Self {
        Self::json(Method::Put, format!("leases/{lease}/logs/{number}/verdict"), verdict)
    }

    fn json(method: Method, path: String, body: &impl Serialize) -> Self {
        Self { method, format: BodyFormat::Json, path, body: serde_json::to_string(body).unwrap_or_default() }
    }

    /// Rebuilds a request from a row of the state file.
    ///
    /// The stored format has only a path and a body, so this is the one place that infers the rest from their text.
    /// A new kind of request that is stored, and is not a `PUT` of JSON, must be recognised here.
    pub fn from_stored(path: String, body: String) -> Self {
        if path.ends_with("/triggers") {
            return Self { method: Method::Post, format: BodyFormat::CdniTrigger, path, body };
        }
        // A logging file opens with a directive, as no JSON can.
        let format = if body.starts_with('#') { BodyFormat::CdniLog } else { BodyFormat::Json };
        Self { method: Method::Put, format, path, body }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::live::cdni::logging;
    use crate::live::cdni::triggers::Trigger;

    #[test]
    fn a_stored_request_gets_its_method_and_format_back() {
        let profile: Profile = serde_json::from_str(r#"{"sites": {}, "catalogues": {}}"#).unwrap();
        let trigger = Trigger::new("purge", vec!["http://origin.example/triggers".to_owned()]);
        let command = TriggerCommand { trigger: Some(trigger), cancel: None, cdn_path: Vec::new() };
        let claim = Claim { through_ms: 5_000, down_ms: 40, last: true };
        let verdict = Verdict { accepted: true, redirects: 3, reason: None };

        for (request, stored_path) in [
            (Request::profile(&profile), "profile"),
            (Request::trigger(7, &command), "leases/7/triggers"),
            (Request::trigger_outcome(7, 2, &TriggerOutcome::from_errors(Vec::new())), "leases/7/triggers/2/outcome"),
            (
                Request::log(7, 2, claim, logging::write([0; 16], &[])),
                "leases/7/logs/2?through_ms=5000&down_ms=40&last=true",
            ),
            (Request::verdict(7, 2, &verdict), "leases/7/logs/2/verdict"),
        ] {
            assert_eq!(Request::from_stored(stored_path.to_owned(), request.body.clone()), request);
        }
    }
}
