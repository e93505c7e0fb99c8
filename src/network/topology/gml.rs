//! The nodes and edges of a GML file: keys with numbers, quoted text, or lists in square brackets.

use std::ops::Range;

use super::Item;
use crate::input::{Error, Result};

const DEEPEST: usize = 32;

pub(super) fn is_one(text: &str) -> bool {
    let mut words =
        tokens(text).take(20).map(|span| &text[span]).skip_while(|word| !word.eq_ignore_ascii_case("graph"));
    words.nth(1) == Some("[")
}

fn tokens(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    let all = std::iter::from_fn(move || {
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
    all.filter(|span| !text[span.clone()].starts_with('#'))
}

pub(super) fn parse(file: &str, text: &str) -> Result<(Vec<Item>, Vec<Item>)> {
    let refuse = |fault: &str, span: Range<usize>| {
        Error::new(fault).within(file, text, span).fix("give a whole topology in GraphML or GML")
    };
    let (mut nodes, mut edges, mut open, mut tokens) = (Vec::new(), Vec::new(), Vec::<Item>::new(), tokens(text));
    while let Some(key) = tokens.next() {
        if &text[key.clone()] == "]" {
            let closed = open.pop().ok_or_else(|| refuse("this bracket closes nothing", key))?;
            match text[closed.span.clone()].to_lowercase().as_str() {
                "node" if open.len() == 1 => nodes.push(closed),
                "edge" if open.len() == 1 => edges.push(closed),
                _ => {}
            }
            continue;
        }
        let is_key = text[key.clone()].chars().all(|c| c.is_alphanumeric() || c == '_');
        let value = tokens.next().map(|span| &text[span]).filter(|value| is_key && *value != "]");
        match (value.ok_or_else(|| refuse("a key with a value should stand here", key.clone()))?, open.len()) {
            ("[", DEEPEST) => return Err(refuse(&format!("lists nest deeper than the limit of {DEEPEST} here"), key)),
            ("[", _) => open.push(Item { span: key, ..Item::default() }),
            (value, _) => {
                let value = value.trim_matches('"');
                let value = quick_xml::escape::unescape(value).map_or_else(|_| value.to_owned(), String::from);
                open.last_mut()
                    .into_iter()
                    .for_each(|item| _ = item.attributes.insert(text[key.clone()].to_lowercase(), value.clone()));
            }
        }
    }
    open.pop()
        .map_or(Ok((nodes, edges)), |unclosed| Err(refuse("the file ends before this list is closed", unclosed.span)))
}
