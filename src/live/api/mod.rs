//! The JSON of the exchange's API, version 1. Times are Unix milliseconds, and money is millionths of a dollar.
//!
//! The comments on these types are the text of the OpenAPI document.

mod event;
mod forecast;
mod lease;
mod lot;
mod member;

use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{KnownFormat, ObjectBuilder, Schema, SchemaFormat, Type};
use utoipa::{PartialSchema, ToSchema};

pub(super) use event::{Event, Events, Invitation, News, Permit};
pub(super) use lease::{Bid, Claim, Confirmation, Lease, LeaseStage, Notice, Part, Release, Share, Verdict};
pub(super) use lot::{Call, Lot, LotObject, Terms};
pub(super) use member::{Account, Catalogue, Market, PolicyText, Profile, Site};

use super::cdni::triggers::TriggerState;
use crate::journal::{Departure, Ending, Term};
use crate::terms::Tier;
use crate::units::{Keyword, Money, Name};

/// Of a lot, a log, a trigger or a profile, packed or not.
pub(super) const LARGEST_FILE: usize = 4_000_000;

/// The fault, and after a semicolon its fix.
pub(super) type Checked = Result<(), String>;

fn require(holds: bool, fault: &str) -> Checked {
    if holds { Ok(()) } else { Err(fault.to_owned()) }
}

macro_rules! schemas {
    ($($type:ty => $schema:expr),+) => {$(
        impl PartialSchema for $type {
            fn schema() -> RefOr<Schema> {
                $schema.into()
            }
        }
        impl ToSchema for $type {}
    )+};
}

fn words<T: Keyword>() -> ObjectBuilder {
    ObjectBuilder::new().schema_type(Type::String).enum_values(Some(T::ALL.iter().map(|word| word.word())))
}

schemas! {
    Name => ObjectBuilder::new().schema_type(Type::String).min_length(Some(1)).max_length(Some(100)),
    Money => ObjectBuilder::new().schema_type(Type::Integer).format(Some(SchemaFormat::KnownFormat(KnownFormat::Int64))).description(Some("Millionths of a dollar.")),
    Term => words::<Term>().description(Some("For a crowd that is here, or for an event that is planned.")),
    Tier => words::<Tier>().description(Some("Sellers in the clients' region, in their country, or anywhere. It widens until there are two.")),
    Ending => words::<Ending>().description(Some("How a lease ended. A `ruled` one was settled by the operator.")),
    Departure => words::<Departure>().description(Some("Why a seller wants to leave a lease.")),
    TriggerState => words::<TriggerState>()
}
