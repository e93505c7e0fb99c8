//! The questions that policies answer, as in policies/peerbid.cedarschema.

use cedar_policy::{Context, EntityUid, Request, RestrictedExpression as Value};

use super::entities::{action_uid, content_uid, provider_uid, site_uid, string};
use crate::network::Network;
use crate::traffic::Flow;
use crate::units::{Keyword, Name, keywords};

keywords! {
    /// What a provider asks to do.
    Action { List = "list", Buy = "buy", Bid = "bid", Replicate = "replicate", Serve = "serve" }
}

keywords! {
    /// Whether a lot is for a short or a long time.
    Term { Short = "short-term", Long = "long-term" }
}

/// What policies see of the lease that an auction is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LeaseShape {
    pub(super) term: Term,
    /// Rounded up.
    pub(super) seconds: i64,
}

/// Whether a provider may take an action. It has the fields of every action, and each uses only its own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Question {
    pub action: Action,
    pub provider: Name,
    pub site: Name,
    /// The provider whose content it is.
    pub owner: Name,
    pub catalogue: Name,
    client_region: Name,
    client_country: Name,
    lease: LeaseShape,
    hour: i64,
    pub reputation: i64,
    /// The share in percent for a bid, and the reserve in micros per GB for a purchase.
    amount: i64,
}

impl Question {
    /// May this provider offer this site on the market?
    pub fn list(provider: &Name, site: &Name) -> Self {
        Self { action: Action::List, ..Self::replicate(provider, site, provider, &Name::default()) }
    }

    /// May this provider hold this owner's content at this site? The other questions are made from this one.
    pub fn replicate(provider: &Name, site: &Name, owner: &Name, catalogue: &Name) -> Self {
        Self {
            action: Action::Replicate,
            provider: provider.clone(),
            site: site.clone(),
            owner: owner.clone(),
            catalogue: catalogue.clone(),
            client_region: Name::default(),
            client_country: Name::default(),
            lease: LeaseShape { term: Term::Short, seconds: 0 },
            hour: 0,
            reputation: 0,
            amount: 0,
        }
    }

    /// May it serve that content from there to clients in this region?
    pub fn serve(&self, network: &Network, clients: &Name) -> Self {
        let client_country = network.place(clients).country.clone();
        Self { action: Action::Serve, client_region: clients.clone(), client_country, ..self.clone() }
    }

    /// May a flow's provider call an auction for such a lease, at this reserve?
    pub fn buy(flow: &Flow, network: &Network, lease: LeaseShape, reserve_micros_per_gb: i64) -> Self {
        let Flow { provider, catalogue, region } = flow;
        let about_clients = Self::replicate(provider, &Name::default(), provider, catalogue).serve(network, region);
        Self { action: Action::Buy, lease, amount: reserve_micros_per_gb, ..about_clients }
    }

    /// May it bid for such a lease of that content at this hour, with this share of the site's egress?
    pub fn bid(&self, lease: LeaseShape, hour: i64, reputation: i64, share_percent: i64) -> Self {
        Self { action: Action::Bid, lease, hour, reputation, amount: share_percent, ..self.clone() }
    }

    /// The providers whose own policies apply.
    pub(super) fn parties(&self) -> impl Iterator<Item = &Name> {
        let other_party = (self.owner != self.provider).then_some(&self.owner);
        std::iter::once(&self.provider).chain(other_party)
    }

    /// The question as Cedar takes it, or Cedar's reason for refusing to.
    pub(super) fn request(&self) -> Result<Request, String> {
        let site = site_uid(&self.provider, &self.site);
        let pairs = self.context(&site).into_iter().map(|(name, value)| (name.to_owned(), value));
        let context = Context::from_pairs(pairs).map_err(|error| error.to_string())?;
        let resource = if self.action == Action::List { site } else { content_uid(&self.owner, &self.catalogue) };
        Request::new(provider_uid(&self.provider), action_uid(self.action.word()), resource, context, None)
            .map_err(|error| error.to_string())
    }

    /// The attributes of `context` that the schema declares for this action.
    fn context(&self, site: &EntityUid) -> Vec<(&'static str, Value)> {
        let site = ("site", Value::new_entity_uid(site.clone()));
        let region = ("client_region", string(&self.client_region));
        let country = ("client_country", string(&self.client_country));
        let length = ("lease_seconds", Value::new_long(self.lease.seconds));
        let term = ("term", Value::new_string(self.lease.term.to_string()));
        match self.action {
            Action::List => vec![],
            Action::Buy => vec![region, country, length, term, ("reserve_micros_per_gb", Value::new_long(self.amount))],
            Action::Bid => vec![
                site,
                length,
                term,
                ("hour", Value::new_long(self.hour)),
                ("reputation", Value::new_long(self.reputation)),
                ("share_percent", Value::new_long(self.amount)),
            ],
            Action::Replicate => vec![site],
            Action::Serve => vec![site, region, country],
        }
    }
}
