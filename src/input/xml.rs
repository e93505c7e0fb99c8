//! XML as a tree of elements. Entities of a document's own are refused, so nothing is fetched and nothing can grow.

use std::ops::Range;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesRef, BytesStart, Event};

use super::{Error, Result};

const DEEPEST: usize = 64;
const MAX_ATTRIBUTES: usize = 100;
const SYNTAX_FIX: &str = "mend the XML here, or export the file again";

/// Names have no namespace prefix.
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
    /// The root of a document.
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        let mut reader = quick_xml::Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        let (mut current, mut parents) = (Self::default(), Vec::new());
        loop {
            let start = reader.buffer_position() as usize;
            let event = reader.read_event();
            let span = start..reader.buffer_position() as usize;
            let refuse = |refusal: String| Error::from_refusal(&refusal, SYNTAX_FIX).within(file, text, span.clone());
            match event.map_err(|cause| refuse(format!("this is not valid XML: {cause}; {SYNTAX_FIX}")))? {
                Event::Start(_) if parents.len() == DEEPEST => {
                    return Err(refuse(format!("elements nest deeper than the limit of {DEEPEST} here; flatten them")));
                }
                Event::Start(tag) => {
                    let opened = Self::open(&tag, span.clone()).map_err(refuse)?;
                    parents.push(std::mem::replace(&mut current, opened));
                }
                Event::End(_) => {
                    let parent = parents.pop().ok_or_else(|| refuse("this closes no element".to_owned()))?;
                    let closed = std::mem::replace(&mut current, parent);
                    current.children.push(closed);
                }
                Event::Text(content) => current.text += &content.into_inner(),
                Event::CData(content) => current.text += &content.into_inner(),
                Event::GeneralRef(reference) => current.text += &resolve(&reference).map_err(refuse)?,
                Event::DocType(declaration) if declaration.contains("<!ENTITY") => {
                    return Err(refuse(
                        "this file declares entities, which are never expanded; write their text out".to_owned(),
                    ));
                }
                Event::Eof if !parents.is_empty() => {
                    let error = Error::new(format!("the file ends before this `{}` is closed", current.name));
                    return Err(error.within(file, text, current.span).fix("give the whole file"));
                }
                Event::Eof => {
                    let only = <[Self; 1]>::try_from(current.children).map(|[root]| root);
                    return only.map_err(|_| {
                        Error::new("this XML has no single root").at(file).fix("put one element around it all")
                    });
                }
                _ => {}
            }
        }
    }

    fn open(tag: &BytesStart<'_>, span: Range<usize>) -> std::result::Result<Self, String> {
        if tag.local_name().into_inner().is_empty() {
            return Err(
                "a tag's name must follow its `<` at once; take out the spaces after each `<` and `</`".to_owned()
            );
        }
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let unreadable =
                |cause: &dyn std::fmt::Display| format!("an attribute here is not valid: {cause}; {SYNTAX_FIX}");
            let attribute = attribute.map_err(|cause| unreadable(&cause))?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|cause| unreadable(&cause))?;
            attributes.push((attribute.key.local_name().into_inner().to_owned(), value.into_owned()));
            if attributes.len() > MAX_ATTRIBUTES {
                return Err(format!("this element is over the limit of {MAX_ATTRIBUTES} attributes; remove some"));
            }
        }
        Ok(Self { name: tag.local_name().into_inner().to_owned(), attributes, span, ..Self::default() })
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn children_named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }
}

fn resolve(reference: &BytesRef<'_>) -> std::result::Result<String, String> {
    let character = reference.resolve_char_ref().ok().flatten().map(String::from);
    let known = character.or_else(|| quick_xml::escape::resolve_xml_entity(reference).map(String::from));
    known.ok_or_else(|| format!("`{}` is not one of XML's own entities; write its text out", &**reference))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_xml_s_own_entities_are_expanded() {
        let root = Element::parse("x", "<a k='&#233;'><b/>R&amp;D</a>").unwrap();
        assert_eq!((root.attribute("k"), root.text.as_str(), root.children.len()), (Some("é"), "R&D", 1));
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
