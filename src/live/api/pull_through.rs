//! The cache that makes a lot a pull-through one.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::live::address::is_object_path;
use crate::market;
use crate::terms::{MarketTerms, Rules};
use crate::units::{Bytes, Refusal};

const MAX_PREFIXES: usize = 100;
const MAX_CACHE_BYTES: u64 = 1_000_000_000_000_000;

/// A cache that fetches from the lot's origin whatever it is asked for. Only sites with the service `pull-through` are invited.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct PullThrough {
    /// From 1 to 100 starts of the paths that it may fetch, such as `/live/`. Without them, it may fetch any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    prefixes: Option<Vec<String>>,
    /// What each site gives the cache, beside the lot's `objects`.
    cache_bytes: u64,
    /// The share of delivered bytes that the buyer expects to need no fetch. Nobody checks that it is true.
    hit_ratio: f64,
}

impl PullThrough {
    /// A bidder that knows only lists would misread such a lot, so a site must say that it takes them.
    pub const SERVICE: &str = "pull-through";

    /// With no `prefixes`, it is for the whole catalogue.
    pub(super) fn from_market(cache: &market::PullThrough, prefixes: &[String]) -> Self {
        let prefixes = (!prefixes.is_empty()).then(|| prefixes.to_vec());
        Self { prefixes, cache_bytes: cache.cache.0, hit_ratio: cache.hit_ratio }
    }

    /// Whether it may fetch a path, and so all that starts with it.
    pub fn covers(&self, path: &str) -> bool {
        self.prefixes.as_ref().is_none_or(|prefixes| prefixes.iter().any(|prefix| path.starts_with(prefix)))
    }

    pub(super) fn check(&self, market: &MarketTerms) -> Result<(), Refusal> {
        if market.rules == Rules::Published {
            return Err(Refusal::new("under the published rules every lot is pushed", "leave `pull_through` out"));
        }
        if let Some(prefixes) = &self.prefixes {
            check_prefixes(prefixes)?;
        }
        if self.cache_bytes == 0 {
            return Err(Refusal::new(
                "the cache has no size",
                "give `cache_bytes` room for what is wanted at one time",
            ));
        }
        if self.cache_bytes > MAX_CACHE_BYTES {
            return Err(Refusal::new("`cache_bytes` is over the limit", "use at most 1PB"));
        }
        if !(0.0..=1.0).contains(&self.hit_ratio) {
            return Err(Refusal::new("`hit_ratio` is out of range", "use from 0 to 1"));
        }
        Ok(())
    }

    pub(super) fn to_market(&self) -> market::PullThrough {
        market::PullThrough {
            prefixes: self.prefixes.iter().flatten().map(|prefix| prefix.as_str().into()).collect(),
            cache: Bytes(self.cache_bytes),
            hit_ratio: self.hit_ratio,
            withheld: Arc::default(),
        }
    }
}

pub(in crate::live) fn check_prefixes(prefixes: &[String]) -> Result<(), Refusal> {
    if prefixes.is_empty() {
        let fix = "name a prefix, or leave `prefixes` out for the whole catalogue";
        return Err(Refusal::new("`prefixes` is empty, so the lot is for nothing", fix));
    }
    if prefixes.len() > MAX_PREFIXES {
        return Err(Refusal::new("there are too many `prefixes`", "give at most 100"));
    }
    match prefixes.iter().position(|prefix| !is_object_path(prefix) || prefix.contains('?')) {
        Some(index) => {
            Err(Refusal::new(format!("prefix {index} is not valid"), "give a plain path from a slash, with no query"))
        }
        None => Ok(()),
    }
}
