//! Money, time, sizes, rates, names and seeds.

mod data;
pub(crate) mod format;
mod ids;
mod keyword;
mod money;
mod month;
mod quantity;
mod refusal;
mod schema;
pub(crate) mod seed;
mod time;

pub(crate) use data::{Bytes, GB, Rate};
pub(crate) use ids::{AuctionId, LeaseId, Name, ObjectId, VoId};
pub(crate) use keyword::{Keyword, keywords};
pub(crate) use money::Money;
pub(crate) use month::MonthPart;
pub(crate) use refusal::Refusal;
pub(crate) use schema::json_schema;
pub(crate) use time::{Span, Time, timestamp};
