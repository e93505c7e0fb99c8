//! Reading an instance file of either model.

use std::path::Path;

use super::checks::FORMAT_ADVICE;
use super::{adaptive, qos};
use crate::input::json::Json;
use crate::input::{Error, Result, choices, text};
use crate::units::Bytes;

const MAX_FILE_SIZE: Bytes = Bytes(4_000_000_000);

/// A placement problem, in the model that its file names.
pub(crate) enum Instance {
    Adaptive(Box<adaptive::Instance>),
    Qos(Box<qos::Instance>),
}

impl Instance {
    pub fn read(path: &Path) -> Result<Self> {
        let text = text::read(path, MAX_FILE_SIZE)?;
        Self::parse(Json { file: &path.display().to_string(), text: &text })
    }

    pub fn parse(json: Json<'_>) -> Result<Self> {
        match json.top_level("model").map(|span| json.text[span].trim_matches('"')) {
            Some("adaptive") => {
                let file = json.parse(FORMAT_ADVICE)?;
                let instance = adaptive::Instance::new(&file).map_err(|fault| fault.locate(json))?;
                Ok(Self::Adaptive(Box::new(instance)))
            }
            Some("qos") => {
                let file = json.parse(FORMAT_ADVICE)?;
                let instance = qos::Instance::new(&file).map_err(|fault| fault.locate(json))?;
                Ok(Self::Qos(Box::new(instance)))
            }
            Some(other) => {
                let error = Error::new("this is not a model").fix(choices(other, ["adaptive", "qos"]));
                Err(json.locate(&[&"model"], error))
            }
            None => {
                // A fault of syntax may be what hides the key.
                json.parse::<serde::de::IgnoredAny>(FORMAT_ADVICE)?;
                let fix = r#"give it "model": "adaptive" or "model": "qos""#;
                Err(json.locate(&[], Error::new("this file does not say which model it is for").fix(fix)))
            }
        }
    }
}
