//! Which replicas one provider should keep on which of its surrogates.

pub(crate) mod adaptive;
mod checks;
pub(crate) mod experiments;
pub(crate) mod qos;
pub(crate) mod solver;

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::input::json::{Json, Text};
use crate::input::{Error, Result, choices, text};
use crate::units::Bytes;

const LARGEST_FILE: Bytes = Bytes(4_000_000_000);
const SHAPE: &str = "docs/placement.md has the format, and `peerbid instance` writes examples";

pub(crate) enum Instance {
    Adaptive(Box<adaptive::Instance>),
    Qos(Box<qos::Instance>),
}

impl Instance {
    pub fn read(path: &Path) -> Result<Self> {
        let (file, text) = (path.display().to_string(), text::read(path, LARGEST_FILE)?);
        Self::parse(Json { file: &file, text: &text })
    }

    pub fn parse(json: Json<'_>) -> Result<Self> {
        let located = |fault: checks::Fault| fault.locate(json);
        match json.top_level("model").map(|span| json.text[span].trim_matches('"')) {
            Some("adaptive") => {
                adaptive::Instance::new(&json.parse(SHAPE)?).map(Box::new).map(Self::Adaptive).map_err(located)
            }
            Some("qos") => qos::Instance::new(&json.parse(SHAPE)?).map(Box::new).map(Self::Qos).map_err(located),
            Some(other) => {
                let error = Error::new("this is not a model").fix(choices(other, ["adaptive", "qos"]));
                Err(json.locate(&[&"model"], error))
            }
            None => {
                json.parse::<serde::de::IgnoredAny>(SHAPE)?;
                let fix = r#"give it "model": "adaptive" or "model": "qos""#;
                Err(json.locate(&[], Error::new("this file does not say which model it is for").fix(fix)))
            }
        }
    }
}

/// In an instance file of either model.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "an object with `id` and `storage`")]
pub(crate) struct SurrogateEntry<'a> {
    #[serde(borrow)]
    pub id: Text<'a>,
    pub storage: f64,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "an object with `client`, `object` and `rate`")]
pub(crate) struct DemandEntry<'a> {
    #[serde(borrow)]
    pub client: Text<'a>,
    #[serde(borrow)]
    pub object: Text<'a>,
    pub rate: f64,
}
