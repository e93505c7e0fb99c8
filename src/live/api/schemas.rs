//! OpenAPI schemas for the types that the API borrows from other modules.

use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{KnownFormat, ObjectBuilder, Schema, SchemaFormat, Type};
use utoipa::{PartialSchema, ToSchema};

use crate::journal::{Departure, Ending, Term};
use crate::live::cdni::triggers::TriggerState;
use crate::terms::Tier;
use crate::units::{Keyword, Money, Name};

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

fn keyword_schema<T: Keyword>() -> ObjectBuilder {
    ObjectBuilder::new().schema_type(Type::String).enum_values(Some(T::words()))
}

schemas! {
    Name => ObjectBuilder::new().schema_type(Type::String).min_length(Some(1)).max_length(Some(100)),
    Money => ObjectBuilder::new()
        .schema_type(Type::Integer)
        .format(Some(SchemaFormat::KnownFormat(KnownFormat::Int64)))
        .description(Some("Millionths of a dollar.")),
    Term => keyword_schema::<Term>().description(Some("For a crowd that is here, or for an event that is planned.")),
    Tier => keyword_schema::<Tier>().description(Some(
        "Sellers in the clients' region, in their country, or anywhere. It widens until there are two."
    )),
    Ending => keyword_schema::<Ending>()
        .description(Some("How a lease ended. A `ruled` one was settled by the operator.")),
    Departure => keyword_schema::<Departure>().description(Some("Why a seller wants to leave a lease.")),
    TriggerState => keyword_schema::<TriggerState>()
}
