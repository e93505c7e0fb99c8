//! A buyer's requests to load or erase content, and how they went: RFC 8007.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;

use crate::units::keywords;

/// A CI/T command.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
pub(in crate::live) struct TriggerCommand {
    pub trigger: Option<Trigger>,
    /// Not supported: it gets 501.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cancel: Option<Vec<String>>,
    #[serde(rename = "cdn-path")]
    #[schema(min_items = 1)]
    pub cdn_path: Vec<String>,
}

// What to do, and to which content. Keys that peerbid does not know are kept and passed on.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
pub(in crate::live) struct Trigger {
    /// `preposition`, `invalidate` or `purge`.
    #[serde(rename = "type")]
    pub kind: String,
    /// Each is the lot's origin and an object's path.
    #[serde(rename = "content.urls", default)]
    pub urls: Vec<String>,
    #[serde(flatten)]
    #[schema(ignore)]
    pub others: Map<String, Value>,
}

impl Trigger {
    pub fn new(kind: &str, urls: Vec<String>) -> Self {
        Self { kind: kind.to_owned(), urls, others: Map::new() }
    }

    /// Whether it also picks content in a way other than by URL.
    pub fn has_other_selectors(&self) -> bool {
        ["content.ccid", "content.patterns", "metadata.urls", "metadata.patterns"]
            .iter()
            .any(|key| self.others.contains_key(*key))
    }
}

keywords! {
    /// How far a seller has got with a trigger.
    TriggerState { Pending = "pending", Active = "active", Complete = "complete", Failed = "failed" }
}

// Why a trigger failed for some of its URLs.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
pub(in crate::live) struct TriggerError {
    /// Such as `econtent`, `eperm` or `eunsupported`.
    pub error: String,
    #[serde(default)]
    pub description: String,
    #[serde(rename = "content.urls", default)]
    pub urls: Vec<String>,
}

/// What a seller says of a trigger.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
pub(in crate::live) struct TriggerOutcome {
    pub status: TriggerState,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub errors: Vec<TriggerError>,
}

impl TriggerOutcome {
    pub const ACTIVE: Self = Self { status: TriggerState::Active, errors: Vec::new() };

    /// The outcome of a finished trigger, which has failed if there is any error.
    pub fn from_errors(errors: Vec<TriggerError>) -> Self {
        Self { status: if errors.is_empty() { TriggerState::Complete } else { TriggerState::Failed }, errors }
    }
}

/// A trigger status resource. Its times are Unix seconds.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
pub(in crate::live) struct TriggerStatus {
    pub trigger: Trigger,
    pub ctime: u64,
    pub mtime: u64,
    #[serde(flatten)]
    pub outcome: TriggerOutcome,
}

// All of a lease's triggers.
#[derive(Serialize, ToSchema)]
pub(in crate::live) struct TriggerCollection {
    /// The URL of each status.
    pub triggers: Vec<String>,
}
