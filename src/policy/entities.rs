//! A market's providers, sites and content as Cedar entities.

use std::collections::HashSet;
use std::sync::LazyLock;

use cedar_policy::{Entities, Entity, EntityId, EntityTypeName, EntityUid, RestrictedExpression as Value};

use crate::input::{Error, Result};
use crate::terms::MarketConfig;
use crate::units::Name;

/// Parsed once, since parsing a name costs more than a decision.
static TYPES: LazyLock<[(&str, EntityTypeName); 4]> = LazyLock::new(|| {
    ["Provider", "Site", "Content", "Action"].map(|kind| (kind, kind.parse().expect("a plain identifier")))
});

pub(super) fn uid(kind: &str, id: &str) -> EntityUid {
    let (_, kind) = TYPES.iter().find(|(known, _)| *known == kind).expect("a type of the schema");
    EntityUid::from_type_name_and_id(kind.clone(), EntityId::new(id))
}

pub(super) fn owned_uid(kind: &str, owner: &str, name: &str) -> EntityUid {
    uid(kind, &format!("{owner}/{name}"))
}

pub(super) fn of(config: &MarketConfig) -> Result<Entities> {
    let text = |name: &Name| Value::new_string(name.to_string());
    let set = |names: &[Name]| Value::new_set(names.iter().map(text));
    let mut described = Vec::new();
    for (name, member) in &config.members {
        let owner = || ("owner", Value::new_entity_uid(uid("Provider", name)));
        let attributes =
            vec![("name", text(name)), ("country", text(&member.country)), ("labels", set(&member.labels))];
        described.push((uid("Provider", name), attributes));
        for (site, surrogate) in &member.sites {
            let region = &surrogate.region;
            let country = text(&config.public.network.place(region).country);
            let attributes =
                vec![owner(), ("region", text(region)), ("country", country), ("services", set(&surrogate.services))];
            described.push((owned_uid("Site", name, site), attributes));
        }
        for (catalogue, content) in &member.catalogues {
            let attributes = vec![
                owner(),
                ("name", text(catalogue)),
                ("labels", set(&content.labels)),
                ("residency", set(&content.residency)),
            ];
            described.push((owned_uid("Content", name, catalogue), attributes));
        }
    }
    let refuse = |cause: &dyn std::fmt::Display| {
        Error::new(format!("policies cannot tell these providers apart: {cause}"))
            .at(&config.name)
            .fix("use names without a slash")
    };
    let entity = |(uid, attributes): (_, Vec<(&str, Value)>)| {
        let attributes = attributes.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        Entity::new(uid, attributes, HashSet::new()).map_err(|cause| refuse(&cause))
    };
    let entities = described.into_iter().map(entity).collect::<Result<Vec<_>>>()?;
    Entities::from_entities(entities, None).map_err(|cause| refuse(&cause))
}
