//! Keeping the exchange's copy of the provider's profile up to date, and learning what its peers host.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use super::config::{AgentConfig, Offer};
use super::exchange_client::{ExchangeClient, ExchangeError, Request, RequestQueue};
use super::routing::Router;
use crate::input::{Error, Result};
use crate::live::api::Peers;
use crate::units::Time;

/// The peers are read once in each tick, and at least this often.
const MAX_PEERS_AGE: Duration = Duration::from_secs(10);

/// What the exchange has been told of the provider.
pub(super) struct Listing {
    config: Arc<AgentConfig>,
    signing_secret: String,
    offer: Offer,
}

impl Listing {
    /// Sends the profile and waits, so that a refusal stops the agent. With no answer, it is queued instead.
    pub fn start(
        config: Arc<AgentConfig>,
        signing_secret: String,
        client: &ExchangeClient,
        requests: &mut RequestQueue,
        now: Time,
    ) -> Result<Self> {
        let offer =
            Offer { is_selling: config.provider.profile.membership().contains(&now), pulling_sites: BTreeSet::new() };
        let listing = Self { config, signing_secret, offer };
        let request = listing.request();
        match client.send(&request) {
            Ok(()) => {}
            Err(ExchangeError::Refused(refusal)) => {
                return Err(Error::refused(refusal, "mend it").at(listing.config.provider.source_name()));
            }
            Err(ExchangeError::Unavailable(_) | ExchangeError::Unauthorized(_)) => requests.send_after_save(request),
        }
        Ok(listing)
    }

    pub fn set_selling(&mut self, is_selling: bool, requests: &mut RequestQueue) {
        self.offer.is_selling = is_selling;
        requests.send_after_save(self.request());
    }

    /// Offers pull-through leases from just the sites whose nginx has shown that it can host them.
    pub fn follow_sites(&mut self, router: &Router, requests: &mut RequestQueue) {
        let routes = router.routes();
        let sites = self.config.live.surrogates.keys().zip(&routes.sites);
        let pulling_sites = sites.filter(|(_, site)| site.can_steer).map(|(name, _)| name.clone()).collect();
        drop(routes);
        if self.offer.pulling_sites != pulling_sites {
            self.offer.pulling_sites = pulling_sites;
            requests.send_after_save(self.request());
        }
    }

    fn request(&self) -> Request {
        Request::profile(&self.config.public_profile(&self.offer, &self.signing_secret))
    }
}

/// Keeps the router's list of peers fresh, on a thread of its own. While the exchange is down, the last one stands.
pub(super) fn spawn_peer_watch(config: &AgentConfig, client: Arc<ExchangeClient>, router: Arc<Router>) {
    if config.flows.is_empty() {
        return;
    }
    let interval = Duration::from_millis(config.provider.public.tick.0).min(MAX_PEERS_AGE);
    std::thread::spawn(move || {
        loop {
            if let Ok(Peers { sites }) = client.get_json("peers") {
                router.routes().peers = sites;
            }
            std::thread::sleep(interval);
        }
    });
}
