//! XML as a tree of elements. A document's own entities are refused, so nothing is fetched and nothing can grow.

use std::ops::Range;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesRef, BytesStart, Event};

use super::{Error, Result};
use crate::units::Refusal;

const MAX_DEPTH: usize = 64;
const MAX_ATTRIBUTES: usize = 100;
const SYNTAX_FIX: &str = "mend the XML here, or export the file again";

/// An element with all that is inside it. Names have no namespace prefix.
#[derive(Debug, Default)]
pub(crate) struct Element {
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub text: String,
    pub children: Vec<Element>,
    /// Where its opening tag is.
    pub span: Range<usize>,
}

impl Element {
    /// Reads a document, and returns its root.
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        let mut reader = quick_xml::Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        let mut tree = TreeBuilder::default();
        loop {
            let start = reader.buffer_position() as usize;
            let event = reader.read_event();
            let span = start..reader.buffer_position() as usize;
            let added = match event {
                Ok(Event::Eof) => return tree.into_root(file, text),
                Ok(event) => tree.add(event, span.clone()),
                Err(cause) => Err(Refusal::without_fix(format!("this is not valid XML: {cause}"))),
            };
            added.map_err(|refusal| Error::refused(refusal, SYNTAX_FIX).within(file, text, span))?;
        }
    }

    /// The element that a tag opens, with nothing in it yet.
    fn open(tag: &BytesStart<'_>, span: Range<usize>) -> std::result::Result<Self, Refusal> {
        let name = tag.local_name().into_inner().to_owned();
        if name.is_empty() {
            let fix = "take out the spaces after each `<` and `</`";
            return Err(Refusal::new("a tag's name must follow its `<` at once", fix));
        }

        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(invalid_attribute)?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(invalid_attribute)?;
            attributes.push((attribute.key.local_name().into_inner().to_owned(), value.into_owned()));
            if attributes.len() > MAX_ATTRIBUTES {
                let fault = format!("this element is over the limit of {MAX_ATTRIBUTES} attributes");
                return Err(Refusal::new(fault, "remove some"));
            }
        }
        Ok(Self { name, attributes, span, ..Self::default() })
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn children_named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }
}

/// Builds the tree from a reader's events.
#[derive(Default)]
struct TreeBuilder {
    /// The innermost open element. Outside the root, it is a nameless one that stands for the document.
    current: Element,
    /// The open elements around `current`, outermost first.
    parents: Vec<Element>,
}

impl TreeBuilder {
    fn add(&mut self, event: Event<'_>, span: Range<usize>) -> std::result::Result<(), Refusal> {
        match event {
            Event::Start(_) if self.parents.len() == MAX_DEPTH => {
                let fault = format!("elements nest deeper than the limit of {MAX_DEPTH} here");
                return Err(Refusal::new(fault, "flatten them"));
            }
            Event::Start(tag) => {
                let opened = Element::open(&tag, span)?;
                self.parents.push(std::mem::replace(&mut self.current, opened));
            }
            Event::End(_) => {
                let parent = self.parents.pop().ok_or_else(|| Refusal::without_fix("this closes no element"))?;
                let closed = std::mem::replace(&mut self.current, parent);
                self.current.children.push(closed);
            }
            Event::Text(content) => self.current.text += &content.into_inner(),
            Event::CData(content) => self.current.text += &content.into_inner(),
            Event::GeneralRef(reference) => self.current.text += &resolve(&reference)?,
            Event::DocType(declaration) if declaration.contains("<!ENTITY") => {
                let fault = "this file declares entities, which are never expanded";
                return Err(Refusal::new(fault, "write their text out"));
            }
            _ => {}
        }
        Ok(())
    }

    fn into_root(self, file: &str, text: &str) -> Result<Element> {
        if !self.parents.is_empty() {
            let error = Error::new(format!("the file ends before this `{}` is closed", self.current.name));
            return Err(error.within(file, text, self.current.span).fix("give the whole file"));
        }
        match <[Element; 1]>::try_from(self.current.children) {
            Ok([root]) => Ok(root),
            Err(_) => Err(Error::new("this XML has no single root").at(file).fix("put one element around it all")),
        }
    }
}

fn invalid_attribute(cause: impl std::fmt::Display) -> Refusal {
    Refusal::without_fix(format!("an attribute here is not valid: {cause}"))
}

/// The text of a character reference such as `&#233;`, or of a predefined entity such as `&amp;`.
fn resolve(reference: &BytesRef<'_>) -> std::result::Result<String, Refusal> {
    if let Ok(Some(character)) = reference.resolve_char_ref() {
        return Ok(character.into());
    }
    let name: &str = reference;
    match quick_xml::escape::resolve_xml_entity(name) {
        Some(text) => Ok(text.to_owned()),
        None => Err(Refusal::new(format!("`{name}` is not one of XML's own entities"), "write its text out")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_predefined_entities_are_expanded() {
        let root = Element::parse("x", "<a k='&#233;'><b/>R&amp;D</a>").unwrap();
        assert_eq!(root.attribute("k"), Some("é"));
        assert_eq!(root.text, "R&D");
        assert_eq!(root.children.len(), 1);

        let deep = "<a>".repeat(100_000);
        for (text, fault) in [
            ("<!DOCTYPE a [<!ENTITY e SYSTEM 'other.txt'>]><a>&e;</a>", "declares entities"),
            ("<a>&e;</a>", "not one of XML's own"),
            ("<a><b></b>", "ends before"),
            (&deep, "limit of 64"),
        ] {
            assert!(Element::parse("x", text).unwrap_err().message().contains(fault), "{fault}");
        }
    }
}
