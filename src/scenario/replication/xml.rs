//! Replica classes and metadata in the XML of Gossa, Brunie and Pierson's figures 12 and 13, turned into keys.

use std::collections::BTreeMap;
use std::ops::Range;

use toml::{Table, Value};

use crate::input::xml::Element;
use crate::input::{Error, Result, SourceFile, choices, number};

/// Where in the file each key was given, by the key's parts under `replication`.
pub(super) type Spans = BTreeMap<Vec<String>, Range<usize>>;

const CLASS: &str = "replica_class";
const CONTENT: &str = "intrinsic_metadata";
const CLASS_CONDITIONS: &str = "intrinsic_metadata_condition";
const CLASS_SETTINGS: &str = "exploitation_metadata";
const SETTINGS: [&str; 6] = [
    "weighting",
    "temporal_aggregation",
    "duplication_authorization",
    "max_replicas",
    "suicide_delay",
    "exploitation_vocation",
];

/// The root is one class or one object's metadata, or any element around several.
pub(super) fn parse(file: &SourceFile) -> Result<(Table, Spans)> {
    let root = Element::parse(&file.name, &file.text)?;
    let is_wrapper = ![CLASS, CONTENT].contains(&root.name.as_str());
    let elements = if is_wrapper { &root.children } else { std::slice::from_ref(&root) };

    let mut converter = Converter { file, table: Table::new(), spans: Spans::new() };
    for element in elements {
        match element.name.as_str() {
            CLASS => converter.add_class(element)?,
            CONTENT => converter.add_content(element)?,
            _ => return Err(converter.unknown_element(element, &[CLASS, CONTENT])),
        }
    }
    Ok((converter.table, converter.spans))
}

/// Builds the keys of `[replication]` from the elements of one file.
struct Converter<'a> {
    file: &'a SourceFile,
    table: Table,
    spans: Spans,
}

impl Converter<'_> {
    fn add_class(&mut self, class: &Element) -> Result<()> {
        let name = self.id_of(class, &["id", "parent_id"])?;
        self.set(class, &["classes"], name, Table::new())?;
        let parent = class.attribute("parent_id").unwrap_or_default().trim();
        if !parent.is_empty() {
            self.set(class, &["classes", name], "parent", parent)?;
        }

        for section in self.children_of(class)? {
            let add = match section.name.as_str() {
                CLASS_CONDITIONS => Self::add_condition,
                CLASS_SETTINGS => Self::add_setting,
                _ => return Err(self.unknown_element(section, &[CLASS_CONDITIONS, CLASS_SETTINGS])),
            };
            for element in self.children_of(section)? {
                add(self, name, element)?;
            }
        }
        Ok(())
    }

    fn add_condition(&mut self, class: &str, element: &Element) -> Result<()> {
        match element.name.as_str() {
            "name" | "type" | "owner" => {
                let pattern = self.text_of(element)?;
                if !is_wildcard(pattern) {
                    self.set(element, &["classes", class, "conditions"], &element.name, pattern)?;
                }
            }
            "size" | "date" if element.children.is_empty() => {
                self.add_bound(class, &element.name, "min", element)?;
                self.add_bound(class, &element.name, "max", element)?;
            }
            "size" | "date" => {
                for bound in self.children_of(element)? {
                    self.add_bound(class, &element.name, &bound.name, bound)?;
                }
            }
            _ => return Err(self.unknown_element(element, &["name", "type", "size", "date", "owner"])),
        }
        Ok(())
    }

    /// Sets the `min` or `max` of a condition on the size or the date.
    fn add_bound(&mut self, class: &str, condition: &str, end: &str, element: &Element) -> Result<()> {
        let text = self.text_of(element)?;
        if is_wildcard(text) {
            return Ok(());
        }
        self.set(element, &["classes", class, "conditions", condition], end, with_unit(condition, text))
    }

    fn add_setting(&mut self, class: &str, element: &Element) -> Result<()> {
        if element.name == "weighting" {
            return self.add_weights(class, element);
        }
        let text = self.text_of(element)?;
        let lowercase = text.to_lowercase();
        let (key, value): (_, Value) = match (element.name.as_str(), lowercase.as_str()) {
            ("temporal_aggregation", "relative") => ("aggregation", "sliding".into()),
            ("temporal_aggregation", "absolute") => ("aggregation", "periodic".into()),
            ("temporal_aggregation", other) => ("aggregation", other.into()),
            ("duplication_authorization", "true" | "authorized") => ("duplication", "authorised".into()),
            ("duplication_authorization", "false") => ("duplication", "prohibited".into()),
            ("duplication_authorization", other) => ("duplication", other.into()),
            ("max_replicas", _) => ("max_replicas", number_or_text(text)),
            ("suicide_delay", span) => ("time_to_suicide", abbreviate_units(span).into()),
            ("exploitation_vocation", _) => ("about", text.into()),
            ("monitoring_server_ip", _) => {
                let fault = "a monitor belongs to content, and not to a class";
                return Err(self.error_at(element, fault, "move it into an `intrinsic_metadata`"));
            }
            _ => return Err(self.unknown_element(element, &SETTINGS)),
        };
        self.set(element, &["classes", class], key, value)
    }

    fn add_weights(&mut self, class: &str, weighting: &Element) -> Result<()> {
        let table = ["classes", class, "weights"];
        for weight in self.children_of(weighting)? {
            self.note_span(&table, weighting);
            let metric = weight.name.replace("bandwith", "bandwidth");
            let value = number_or_text(self.text_of(weight)?);
            self.set(weight, &table, &metric, value)?;
        }
        Ok(())
    }

    fn add_content(&mut self, content: &Element) -> Result<()> {
        let id = self.id_of(content, &["replica_id"])?;
        self.set(content, &["content"], id, Table::new())?;
        for element in self.children_of(content)? {
            let key = match element.name.as_str() {
                "monitoring_server_ip" => "monitor",
                key @ ("name" | "type" | "size" | "date" | "owner") => key,
                _ => {
                    let known = ["name", "type", "size", "date", "owner", "monitoring_server_ip"];
                    return Err(self.unknown_element(element, &known));
                }
            };
            let value = with_unit(key, self.text_of(element)?);
            self.set(element, &["content", id], key, value)?;
        }
        Ok(())
    }

    /// Sets `key` in the table at `path`, and remembers that `element` gave it.
    fn set(&mut self, element: &Element, path: &[&str], key: &str, value: impl Into<Value>) -> Result<()> {
        let parts = [path, &[key]].concat();
        for depth in 1..=parts.len() {
            self.note_span(&parts[..depth], element);
        }
        if let Some(table) = table_at(&mut self.table, path)
            && !table.contains_key(key)
        {
            table.insert(key.to_owned(), value.into());
            return Ok(());
        }
        Err(self.error_at(element, format!("`{key}` is given twice"), "keep one of them"))
    }

    /// Errors about a key point at the first element that mentions it.
    fn note_span(&mut self, parts: &[&str], element: &Element) {
        let parts = parts.iter().map(|part| (*part).to_owned()).collect();
        self.spans.entry(parts).or_insert(element.span.clone());
    }

    /// The text of an element that may have no children.
    fn text_of<'e>(&self, element: &'e Element) -> Result<&'e str> {
        if let Some(child) = element.children.first() {
            let fault = format!("`{}` holds text, and no element", element.name);
            return Err(self.error_at(child, fault, "take this element out"));
        }
        Ok(element.text.trim())
    }

    /// The children of an element that may have no text.
    fn children_of<'e>(&self, element: &'e Element) -> Result<&'e [Element]> {
        if !element.text.trim().is_empty() {
            let fault = format!("`{}` holds elements, and no text", element.name);
            return Err(self.error_at(element, fault, "put the text in its element"));
        }
        Ok(&element.children)
    }

    /// The value of the first of the `known` attributes, which must be there. Unknown attributes are refused.
    fn id_of<'e>(&self, element: &'e Element, known: &[&str]) -> Result<&'e str> {
        for (attribute, value) in &element.attributes {
            let names_a_schema = value.contains(['/', ':']) || value.ends_with(".xsd");
            if !known.contains(&attribute.as_str()) && !names_a_schema {
                let fault = format!("there is no attribute `{attribute}` here");
                return Err(self.error_at(element, fault, choices(attribute, known)));
            }
        }
        match element.attribute(known[0]) {
            Some(id) => Ok(id.trim()),
            None => {
                Err(self.error_at(element, format!("this `{}` has no `{}`", element.name, known[0]), "give it one"))
            }
        }
    }

    fn unknown_element(&self, element: &Element, known: &[&str]) -> Error {
        self.error_at(element, format!("there is no element `{}` here", element.name), choices(&element.name, known))
    }

    fn error_at(&self, element: &Element, fault: impl Into<String>, fix: impl Into<String>) -> Error {
        Error::new(fault).fix(fix).within(&self.file.name, &self.file.text, element.span.clone())
    }
}

/// The table at `path`, which is made if need be. `None` if a plain value is in the way.
fn table_at<'t>(root: &'t mut Table, path: &[&str]) -> Option<&'t mut Table> {
    let mut table = root;
    for part in path {
        table = table.entry(*part).or_insert_with(|| Table::new().into()).as_table_mut()?;
    }
    Some(table)
}

fn is_wildcard(text: &str) -> bool {
    text.is_empty() || text == "*"
}

/// Text that is no number is refused later, as in a scenario.
fn number_or_text(text: &str) -> Value {
    number::small(text).map_or_else(|| text.into(), Value::Float)
}

/// A bare size is in bytes.
fn with_unit(key: &str, text: &str) -> String {
    let is_bare_size = key == "size" && text.bytes().all(|byte| byte.is_ascii_digit());
    if is_bare_size { format!("{text}B") } else { text.to_owned() }
}

/// `1 day 2 hours` as `1 d 2 h`.
fn abbreviate_units(span: &str) -> String {
    let mut span = span.to_owned();
    for (word, unit) in [("second", "s"), ("minute", "m"), ("hour", "h"), ("day", "d")] {
        span = span.replace(&format!("{word}s"), unit).replace(word, unit);
    }
    span
}
