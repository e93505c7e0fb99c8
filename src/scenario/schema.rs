//! JSON Schemas of scenarios and profiles, for editors. They know keys and types; ranges and names need `check`.

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
use serde_json::{Map, Value};

use super::spec::{Agent, Spec};

/// The tables of a profile. None of their keys is required in a scenario, which may change one and leave the rest.
const PROFILE_TABLES: [&str; 7] =
    ["Agent", "Origin", "Surrogate", "Catalogue", "Representation", "Device", "Dimension"];

pub(crate) fn of_scenario() -> Value {
    let mut schema = generate::<Spec>("A peerbid scenario");
    for name in PROFILE_TABLES {
        if let Some(definition) = schema["$defs"][name].as_object_mut() {
            definition.shift_remove("required");
        }
    }
    schema
}

pub(crate) fn of_profile() -> Value {
    generate::<Agent>("A provider's profile for peerbid")
}

fn generate<T: JsonSchema>(title: &str) -> Value {
    let settings = SchemaSettings::draft2020_12().with_transform(RecursiveTransform(adapt_to_toml));
    let mut schema = settings.into_generator().into_root_schema_for::<T>();
    schema.insert("title".to_owned(), title.into());
    // A schema's own serialiser puts its keywords in the usual order.
    serde_json::json!(schema)
}

fn adapt_to_toml(schema: &mut Schema) {
    let Some(keywords) = schema.as_object_mut() else { return };
    keywords.retain(|keyword, value| match keyword.as_str() {
        "default" => !value.is_null() && !value.is_object(),
        // These tell of Rust's types and of run files, and nothing of what may be written.
        "format" | "writeOnly" => false,
        _ => true,
    });
    remove_null_alternatives(keywords);
    inline_single_alternative(keywords);
}

/// TOML has no null: an optional key is left out.
fn remove_null_alternatives(keywords: &mut Map<String, Value>) {
    for keyword in ["type", "enum", "anyOf"] {
        if let Some(Value::Array(alternatives)) = keywords.get_mut(keyword) {
            alternatives.retain(|value| !(value.is_null() || value == "null" || value["type"] == "null"));
        }
    }
}

fn inline_single_alternative(keywords: &mut Map<String, Value>) {
    if let Some([only]) = keywords.get("type").and_then(Value::as_array).map(Vec::as_slice) {
        keywords["type"] = only.clone();
    }
    if let Some([Value::Object(only)]) = keywords.get("anyOf").and_then(Value::as_array).map(Vec::as_slice) {
        let only = only.clone();
        keywords.shift_remove("anyOf");
        keywords.extend(only);
    }
}
