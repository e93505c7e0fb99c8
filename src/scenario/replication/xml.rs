//! Replica classes and metadata in the XML of Gossa, Brunie and Pierson's figures 12 and 13, turned into keys.

use std::collections::BTreeMap;
use std::ops::Range;

use toml::{Table, Value};

use crate::input::xml::Element;
use crate::input::{Error, Result, SourceFile, choices, number};

pub(super) type Spans = BTreeMap<Vec<String>, Range<usize>>;

const CLASS: &str = "replica_class";
const CONTENT: &str = "intrinsic_metadata";

struct Reader<'a> {
    file: &'a SourceFile,
    table: Table,
    spans: Spans,
}

/// The root is one class or one object's metadata, or any element around several.
pub(super) fn parse(file: &SourceFile) -> Result<(Table, Spans)> {
    let root = Element::parse(&file.name, &file.text)?;
    let mut reader = Reader { file, table: Table::new(), spans: Spans::new() };
    let is_wrapper = ![CLASS, CONTENT].contains(&root.name.as_str());
    for element in if is_wrapper { &root.children } else { std::slice::from_ref(&root) } {
        match element.name.as_str() {
            CLASS => reader.class(element)?,
            CONTENT => reader.content(element)?,
            _ => return Err(reader.unknown(element, &[CLASS, CONTENT])),
        }
    }
    Ok((reader.table, reader.spans))
}

impl Reader<'_> {
    fn refuse(&self, element: &Element, fault: String, fix: impl Into<String>) -> Error {
        Error::new(fault).fix(fix).within(&self.file.name, &self.file.text, element.span.clone())
    }

    fn unknown(&self, element: &Element, known: &[&str]) -> Error {
        self.refuse(element, format!("there is no element `{}` here", element.name), choices(&element.name, known))
    }

    fn set<V: Into<Value>>(&mut self, element: &Element, within: &[&str], key: &str, value: V) -> Result<()> {
        let mut path = Vec::new();
        for part in within.iter().chain([&key]) {
            path.push((*part).to_owned());
            self.spans.entry(path.clone()).or_insert(element.span.clone());
        }
        let table = within.iter().try_fold(&mut self.table, |table, part| {
            table.entry(*part).or_insert_with(|| Table::new().into()).as_table_mut()
        });
        match table.map(|table| table.insert(key.to_owned(), value.into())) {
            Some(None) => Ok(()),
            _ => Err(self.refuse(element, format!("`{key}` is given twice"), "keep one of them")),
        }
    }

    fn text<'e>(&self, element: &'e Element) -> Result<&'e str> {
        element.children.first().map_or(Ok(element.text.trim()), |child| {
            Err(self.refuse(child, format!("`{}` holds text, and no element", element.name), "take this element out"))
        })
    }

    fn children<'e>(&self, element: &'e Element) -> Result<&'e [Element]> {
        if element.text.trim().is_empty() {
            return Ok(&element.children);
        }
        Err(self.refuse(
            element,
            format!("`{}` holds elements, and no text", element.name),
            "put the text in its element",
        ))
    }

    /// The first attribute names the element, and must be there.
    fn name<'e>(&self, element: &'e Element, known: &[&str]) -> Result<&'e str> {
        let is_foreign = |value: &str| value.contains(['/', ':']) || value.ends_with(".xsd");
        if let Some((other, _)) =
            element.attributes.iter().find(|(key, value)| !known.contains(&key.as_str()) && !is_foreign(value))
        {
            return Err(self.refuse(element, format!("there is no attribute `{other}` here"), choices(other, known)));
        }
        let missing = || self.refuse(element, format!("this `{}` has no `{}`", element.name, known[0]), "give it one");
        element.attribute(known[0]).map(str::trim).ok_or_else(missing)
    }

    fn class(&mut self, class: &Element) -> Result<()> {
        let name = self.name(class, &["id", "parent_id"])?;
        self.set(class, &["classes"], name, Table::new())?;
        if let Some(parent) = class.attribute("parent_id").map(str::trim).filter(|parent| !parent.is_empty()) {
            self.set(class, &["classes", name], "parent", parent)?;
        }
        for part in self.children(class)? {
            let read = match part.name.as_str() {
                "intrinsic_metadata_condition" => Self::condition,
                "exploitation_metadata" => Self::setting,
                _ => return Err(self.unknown(part, &["intrinsic_metadata_condition", "exploitation_metadata"])),
            };
            self.children(part)?.iter().try_for_each(|element| read(self, name, element))?;
        }
        Ok(())
    }

    fn condition(&mut self, class: &str, element: &Element) -> Result<()> {
        let (what, is_open) = (element.name.as_str(), |text: &str| ["", "*"].contains(&text));
        let bounds = match what {
            "name" | "type" | "owner" => {
                let pattern = self.text(element)?;
                return if is_open(pattern) {
                    Ok(())
                } else {
                    self.set(element, &["classes", class, "conditions"], what, pattern)
                };
            }
            "size" | "date" if element.children.is_empty() => vec![("min", element), ("max", element)],
            "size" | "date" => self.children(element)?.iter().map(|bound| (bound.name.as_str(), bound)).collect(),
            _ => return Err(self.unknown(element, &["name", "type", "size", "date", "owner"])),
        };
        for (end, bound) in bounds {
            let text = self.text(bound)?;
            if !is_open(text) {
                self.set(bound, &["classes", class, "conditions", what], end, with_unit(what, text))?;
            }
        }
        Ok(())
    }

    fn setting(&mut self, class: &str, element: &Element) -> Result<()> {
        if element.name == "weighting" {
            return self.children(element)?.iter().try_for_each(|weight| {
                self.spans
                    .entry(["classes", class, "weights"].map(str::to_owned).into())
                    .or_insert(element.span.clone());
                self.set(
                    weight,
                    &["classes", class, "weights"],
                    &weight.name.replace("bandwith", "bandwidth"),
                    as_number(self.text(weight)?),
                )
            });
        }
        let (text, word) = (self.text(element)?, element.text.trim().to_lowercase());
        let (key, value) = match (element.name.as_str(), word.as_str()) {
            ("temporal_aggregation", "relative") => ("aggregation", "sliding".into()),
            ("temporal_aggregation", "absolute") => ("aggregation", "periodic".into()),
            ("temporal_aggregation", other) => ("aggregation", other.into()),
            ("duplication_authorization", "true" | "authorized") => ("duplication", "authorised".into()),
            ("duplication_authorization", "false") => ("duplication", "prohibited".into()),
            ("duplication_authorization", other) => ("duplication", other.into()),
            ("max_replicas", _) => ("max_replicas", as_number(text)),
            ("suicide_delay", span) => ("time_to_suicide", short_units(span).into()),
            ("monitoring_server_ip", _) => {
                return Err(self.refuse(
                    element,
                    "a monitor belongs to content, and not to a class".to_owned(),
                    "move it into an `intrinsic_metadata`",
                ));
            }
            ("exploitation_vocation", _) => ("about", text.into()),
            _ => {
                let known = [
                    "weighting",
                    "temporal_aggregation",
                    "duplication_authorization",
                    "max_replicas",
                    "suicide_delay",
                    "exploitation_vocation",
                ];
                return Err(self.unknown(element, &known));
            }
        };
        self.set::<Value>(element, &["classes", class], key, value)
    }

    fn content(&mut self, content: &Element) -> Result<()> {
        let id = self.name(content, &["replica_id"])?;
        self.set(content, &["content"], id, Table::new())?;
        for element in self.children(content)? {
            let key = match element.name.as_str() {
                "monitoring_server_ip" => "monitor",
                key @ ("name" | "type" | "size" | "date" | "owner") => key,
                _ => {
                    return Err(
                        self.unknown(element, &["name", "type", "size", "date", "owner", "monitoring_server_ip"])
                    );
                }
            };
            self.set(element, &["content", id], key, with_unit(key, self.text(element)?))?;
        }
        Ok(())
    }
}

/// Text that is no number is refused later, as in a scenario.
fn as_number(text: &str) -> Value {
    number::small(text).map_or_else(|| text.into(), Value::Float)
}

/// A bare size is in bytes.
fn with_unit(key: &str, text: &str) -> String {
    let is_bare = key == "size" && text.bytes().all(|byte| byte.is_ascii_digit());
    format!("{text}{}", if is_bare { "B" } else { "" })
}

/// `1 day 2 hours` as `1 d 2 h`.
fn short_units(span: &str) -> String {
    let words = [("second", "s"), ("minute", "m"), ("hour", "h"), ("day", "d")];
    words.iter().fold(span.to_owned(), |span, (word, unit)| span.replace(&format!("{word}s"), unit).replace(word, unit))
}
