//! The kinds of word that policies compare attributes with.

/// What a string or an entity in a policy stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    Provider,
    ProviderLabel,
    Catalogue,
    ContentLabel,
    Region,
    Country,
    Service,
    Term,
    /// The id `provider/site`.
    Site,
    /// The id `provider/catalogue`.
    Content,
}

impl Subject {
    /// What the strings of an attribute such as `resource.owner.labels` are.
    pub fn of_attribute(path: &str) -> Option<Self> {
        let (holder, attribute) = path.rsplit_once('.')?;
        match (holder, attribute) {
            ("resource", "name") => Some(Self::Catalogue),
            ("resource", "labels") => Some(Self::ContentLabel),
            (_, "name") => Some(Self::Provider),
            (_, "labels") => Some(Self::ProviderLabel),
            (_, "region" | "client_region") => Some(Self::Region),
            (_, "country" | "client_country" | "residency") => Some(Self::Country),
            (_, "services") => Some(Self::Service),
            (_, "term") => Some(Self::Term),
            _ => None,
        }
    }

    pub fn of_entity_type(type_name: &str) -> Option<Self> {
        match type_name {
            "Provider" => Some(Self::Provider),
            "Site" => Some(Self::Site),
            "Content" => Some(Self::Content),
            _ => None,
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Provider => "provider",
            Self::ProviderLabel => "provider label",
            Self::Catalogue => "catalogue",
            Self::ContentLabel => "catalogue label",
            Self::Region => "region",
            Self::Country => "country code",
            Self::Service => "service",
            Self::Term => "term",
            Self::Site => "site",
            Self::Content => "content",
        }
    }

    /// Whether every market has the same words for it.
    pub fn is_fixed(self) -> bool {
        matches!(self, Self::Country | Self::Term)
    }
}
