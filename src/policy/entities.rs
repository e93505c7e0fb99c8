//! A market's providers, sites and content as Cedar entities.

use std::collections::HashSet;
use std::fmt::Display;
use std::sync::LazyLock;

use cedar_policy::{Entities, Entity, EntityId, EntityTypeName, EntityUid, RestrictedExpression as Value};

use crate::input::{Error, Result};
use crate::terms::MarketConfig;
use crate::units::Name;

/// The name of a provider's origin among its sites. No surrogate can have it.
pub(crate) const ORIGIN: &str = "";

// The schema's types are parsed once, since parsing a name costs more than a decision.
static PROVIDER: LazyLock<EntityTypeName> = LazyLock::new(|| type_name("Provider"));
static SITE: LazyLock<EntityTypeName> = LazyLock::new(|| type_name("Site"));
static CONTENT: LazyLock<EntityTypeName> = LazyLock::new(|| type_name("Content"));
static ACTION: LazyLock<EntityTypeName> = LazyLock::new(|| type_name("Action"));

fn type_name(name: &str) -> EntityTypeName {
    name.parse().expect("a plain identifier")
}

fn uid(type_name: &EntityTypeName, id: &str) -> EntityUid {
    EntityUid::from_type_name_and_id(type_name.clone(), EntityId::new(id))
}

pub(super) fn provider_uid(provider: &str) -> EntityUid {
    uid(&PROVIDER, provider)
}

pub(super) fn site_uid(owner: &str, site: &str) -> EntityUid {
    uid(&SITE, &format!("{owner}/{site}"))
}

pub(super) fn content_uid(owner: &str, catalogue: &str) -> EntityUid {
    uid(&CONTENT, &format!("{owner}/{catalogue}"))
}

pub(super) fn action_uid(action: &str) -> EntityUid {
    uid(&ACTION, action)
}

/// Every member with its sites, its origin and its catalogues.
pub(super) fn of_market(config: &MarketConfig) -> Result<Entities> {
    let refuse = |cause: &dyn Display| {
        Error::new(format!("policies cannot tell these providers apart: {cause}"))
            .at(&config.name)
            .fix("use names without a slash")
    };
    let entity = |uid, attributes: Vec<(&str, Value)>| {
        let attributes = attributes.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        Entity::new(uid, attributes, HashSet::new()).map_err(|cause| refuse(&cause))
    };

    let mut entities = Vec::new();
    for (provider, member) in &config.members {
        let attributes =
            vec![("name", string(provider)), ("country", string(&member.country)), ("labels", set(&member.labels))];
        entities.push(entity(provider_uid(provider), attributes)?);

        let owner = Value::new_entity_uid(provider_uid(provider));
        let surrogates = member.sites.iter().map(|(name, site)| (&**name, &site.region, site.services.as_slice()));
        for (name, region, services) in surrogates.chain([(ORIGIN, &member.origin_region, [].as_slice())]) {
            let attributes = vec![
                ("owner", owner.clone()),
                ("region", string(region)),
                ("country", string(&config.public.network.place(region).country)),
                ("services", set(services)),
                ("is_origin", Value::new_bool(name == ORIGIN)),
            ];
            entities.push(entity(site_uid(provider, name), attributes)?);
        }
        for (name, catalogue) in &member.catalogues {
            let attributes = vec![
                ("owner", owner.clone()),
                ("name", string(name)),
                ("labels", set(&catalogue.labels)),
                ("residency", set(&catalogue.residency)),
            ];
            entities.push(entity(content_uid(provider, name), attributes)?);
        }
    }
    Entities::from_entities(entities, None).map_err(|cause| refuse(&cause))
}

pub(super) fn string(name: &Name) -> Value {
    Value::new_string(name.to_string())
}

fn set(names: &[Name]) -> Value {
    Value::new_set(names.iter().map(string))
}
