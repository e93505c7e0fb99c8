//! The nodes and edges of a GML file: keys with numbers, quoted text, or lists in square brackets.

use std::ops::Range;

use super::document::{Document, Item};
use crate::input::{Error, Result};

const MAX_DEPTH: usize = 32;
/// A file that has not opened its graph within this many tokens is not taken for GML.
const MAX_LEADING_TOKENS: usize = 20;

pub(super) fn is_gml(text: &str) -> bool {
    let leading = tokens(text).take(MAX_LEADING_TOKENS).map(|span| &text[span]);
    let mut from_graph_on = leading.skip_while(|word| !word.eq_ignore_ascii_case("graph"));
    from_graph_on.nth(1) == Some("[")
}

pub(super) fn parse(file: &str, text: &str) -> Result<Document> {
    let refuse = |fault: &str, span: Range<usize>| {
        Error::new(fault).within(file, text, span).fix("give a whole topology in GraphML or GML")
    };
    let mut document = Document::default();
    // Each list's span is that of its key.
    let mut open_lists = Vec::<Item>::new();
    let mut tokens = tokens(text);

    while let Some(span) = tokens.next() {
        let key = &text[span.clone()];
        if key == "]" {
            let list = open_lists.pop().ok_or_else(|| refuse("this bracket closes nothing", span))?;
            let is_in_graph = open_lists.len() == 1;
            match text[list.span.clone()].to_lowercase().as_str() {
                "node" if is_in_graph => document.nodes.push(list),
                "edge" if is_in_graph => document.edges.push(list),
                _ => {}
            }
            continue;
        }

        let is_key = key.chars().all(|c| c.is_alphanumeric() || c == '_');
        let value = match tokens.next().map(|span| &text[span]) {
            Some(value) if is_key && value != "]" => value,
            _ => return Err(refuse("a key with a value should stand here", span)),
        };
        if value == "[" {
            if open_lists.len() == MAX_DEPTH {
                return Err(refuse(&format!("lists nest deeper than the limit of {MAX_DEPTH} here"), span));
            }
            open_lists.push(Item { span, ..Item::default() });
        } else if let Some(list) = open_lists.last_mut() {
            list.attributes.insert(key.to_lowercase(), unquote(value));
        }
    }

    match open_lists.pop() {
        Some(unclosed) => Err(refuse("the file ends before this list is closed", unclosed.span)),
        None => Ok(document),
    }
}

/// The spans of the brackets, quoted strings and words. Comments are left out.
fn tokens(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    let with_comments = std::iter::from_fn(move || {
        let rest = text[end..].trim_start();
        let length = match rest.chars().next()? {
            '[' | ']' => Some(1),
            '"' => rest[1..].find('"').map(|quote| quote + 2),
            '#' => rest.find('\n'),
            _ => rest.find(|c: char| c.is_whitespace() || "[]".contains(c)),
        };
        let start = text.len() - rest.len();
        end = start + length.unwrap_or(rest.len());
        Some(start..end)
    });
    with_comments.filter(|span| !text[span.clone()].starts_with('#'))
}

/// A value without its quotes, and with entities such as `&amp;` resolved.
fn unquote(value: &str) -> String {
    let value = value.trim_matches('"');
    quick_xml::escape::unescape(value).map_or_else(|_| value.to_owned(), String::from)
}
