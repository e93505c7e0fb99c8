//! Whether a provider's own configuration lets it host a lot. It need not trust the buyer or the exchange.

use crate::live::agent::config::AgentConfig;
use crate::live::api::Lot;
use crate::live::cdni::acl::Acl;
use crate::units::format::one_line;

/// Of a metadata type that is quoted from a lot.
const MAX_TYPE_CHARS: usize = 60;

/// Why an agent will not host a lot at any price. The text is the reason that it gives the exchange.
#[derive(Debug, thiserror::Error)]
pub(super) enum Objection {
    #[error("the lot is not valid")]
    InvalidLot,
    #[error("it does not fetch from the lot's origin")]
    UnlistedOrigin,
    #[error("the lot's penalties are harsher than the market's")]
    HarshPenalties,
    #[error("it cannot enforce {0}")]
    UnknownMetadata(String),
}

/// Checks a lot, and returns the ACL that the gate must enforce for it.
pub(super) fn vet(config: &AgentConfig, lot: &Lot, now_ms: u64) -> Result<Acl, Objection> {
    let public = &config.provider.public;
    if lot.check(public, now_ms).is_err() {
        return Err(Objection::InvalidLot);
    }
    if !config.live.origins.iter().any(|allowed| lot.origin.is_within(allowed)) {
        return Err(Objection::UnlistedOrigin);
    }
    // A lone bidder is paid the reserve, so its buyer would set both the size and the odds of a penalty.
    let usual = public.market.sla;
    if lot.terms.credit_share > usual.credit_share
        || lot.terms.break_fee_share > usual.break_fee_share
        || lot.terms.grace_ms < usual.grace.0
    {
        return Err(Objection::HarshPenalties);
    }
    Acl::new(&lot.metadata, config.live.can_locate_clients())
        .map_err(|kind| Objection::UnknownMetadata(one_line(kind, MAX_TYPE_CHARS)))
}
