//! JSON Schemas of scenarios and profiles, for editors. They know keys and types; ranges and names need `check`.

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
use serde_json::Value;

use super::{Agent, Spec};

/// A scenario may change one key of these, and leave the rest to the profile.
const PARTS_OF_A_PROFILE: [&str; 7] =
    ["Agent", "Origin", "Surrogate", "Catalogue", "Representation", "Device", "Dimension"];

pub(crate) fn of_scenario() -> Value {
    let mut schema = of::<Spec>("A peerbid scenario");
    for part in PARTS_OF_A_PROFILE {
        schema["$defs"][part].as_object_mut().and_then(|table| table.shift_remove("required"));
    }
    schema
}

pub(crate) fn of_profile() -> Value {
    of::<Agent>("A provider's profile for peerbid")
}

fn of<T: JsonSchema>(title: &str) -> Value {
    let settings = SchemaSettings::draft2020_12().with_transform(RecursiveTransform(without_null));
    let mut schema = settings.into_generator().into_root_schema_for::<T>();
    schema.insert("title".to_owned(), title.into());
    // A schema's own serialiser puts its keywords in the usual order.
    serde_json::json!(schema)
}

/// TOML has no null: an optional key is left out.
fn without_null(schema: &mut Schema) {
    let Some(keys) = schema.as_object_mut() else { return };
    keys.retain(|key, value| key != "default" || !(value.is_null() || value.is_object()));
    // These tell of Rust's types and of run files, and nothing of what may be written.
    keys.retain(|key, _| key != "format" && key != "writeOnly");
    for key in ["type", "enum", "anyOf"] {
        if let Some(Value::Array(choices)) = keys.get_mut(key) {
            choices.retain(|choice| !(choice.is_null() || choice == "null" || choice["type"] == "null"));
        }
    }
    if let Some([only]) = keys.get("type").and_then(Value::as_array).map(Vec::as_slice) {
        keys["type"] = only.clone();
    }
    if let Some([Value::Object(only)]) = keys.get("anyOf").and_then(Value::as_array).map(Vec::as_slice) {
        let only = only.clone();
        keys.shift_remove("anyOf");
        keys.extend(only);
    }
}
