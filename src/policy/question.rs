//! The questions that policies answer, as in policies/peerbid.cedarschema.

use cedar_policy::{Context, Request, RestrictedExpression as Value};

use super::entities::{owned_uid, uid};
use crate::network::Network;
use crate::units::{Keyword, Name, keywords};

keywords! {
    Action { List = "list", Buy = "buy", Bid = "bid", Replicate = "replicate", Serve = "serve" }
}

/// An action with everything that any action needs. Each uses only its own part.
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
    hour: i64,
    pub reputation: i64,
    /// The share in percent for a bid, and the reserve in micros per GB for a purchase.
    amount: i64,
}

impl Question {
    pub fn list(provider: &Name, site: &Name) -> Self {
        Self { action: Action::List, ..Self::replicate(provider, site, provider, &Name::default()) }
    }

    /// The other questions about content are made from this one.
    pub fn replicate(provider: &Name, site: &Name, owner: &Name, catalogue: &Name) -> Self {
        Self {
            action: Action::Replicate,
            provider: provider.clone(),
            site: site.clone(),
            owner: owner.clone(),
            catalogue: catalogue.clone(),
            client_region: Name::default(),
            client_country: Name::default(),
            hour: 0,
            reputation: 0,
            amount: 0,
        }
    }

    pub fn serve(&self, network: &Network, clients: &Name) -> Self {
        let client_country = network.place(clients).country.clone();
        Self { action: Action::Serve, client_region: clients.clone(), client_country, ..self.clone() }
    }

    pub fn buy(buyer: &Name, catalogue: &Name, network: &Network, clients: &Name, reserve_micros_per_gb: i64) -> Self {
        let about_clients = Self::replicate(buyer, &Name::default(), buyer, catalogue).serve(network, clients);
        Self { action: Action::Buy, amount: reserve_micros_per_gb, ..about_clients }
    }

    pub fn bid(&self, hour: i64, reputation: i64, share_percent: i64) -> Self {
        Self { action: Action::Bid, hour, reputation, amount: share_percent, ..self.clone() }
    }

    /// The providers whose own policies have a say.
    pub(super) fn parties(&self) -> impl Iterator<Item = &Name> {
        std::iter::once(&self.provider).chain((self.owner != self.provider).then_some(&self.owner))
    }

    pub(super) fn request(&self) -> Result<Request, String> {
        let site_uid = owned_uid("Site", &self.provider, &self.site);
        let site = ("site", Value::new_entity_uid(site_uid.clone()));
        let region = ("client_region", Value::new_string(self.client_region.to_string()));
        let country = ("client_country", Value::new_string(self.client_country.to_string()));
        let number = |name, value| (name, Value::new_long(value));
        let context = match self.action {
            Action::List => vec![],
            Action::Buy => vec![region, country, number("reserve_micros_per_gb", self.amount)],
            Action::Bid => {
                vec![
                    site,
                    number("hour", self.hour),
                    number("reputation", self.reputation),
                    number("share_percent", self.amount),
                ]
            }
            Action::Replicate => vec![site],
            Action::Serve => vec![site, region, country],
        };
        let context = context.into_iter().map(|(name, value)| (name.to_owned(), value));
        let context = Context::from_pairs(context).map_err(|error| error.to_string())?;
        let resource =
            if self.action == Action::List { site_uid } else { owned_uid("Content", &self.owner, &self.catalogue) };
        Request::new(uid("Provider", &self.provider), uid("Action", self.action.word()), resource, context, None)
            .map_err(|error| error.to_string())
    }
}
