//! Scanning the text of a Cedar file for places and literals, which its parsed form does not keep.

use std::ops::Range;

/// What a character of a Cedar file is part of.
#[derive(Clone, Copy)]
enum State {
    Code,
    Comment,
    String,
    /// In a string, straight after a backslash.
    Escape,
}

/// The characters of the code with their offsets, without blanks or comments. Of a string, only its opening quote.
pub(super) fn code_chars(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut state = State::Code;
    text.char_indices().filter(move |&(offset, c)| {
        let was_code = matches!(state, State::Code);
        state = match (state, c) {
            (State::Code, '"') | (State::Escape, _) => State::String,
            (State::Code, _) if text[offset..].starts_with("//") => State::Comment,
            (State::Comment, '\n' | '\r') | (State::String, '"') => State::Code,
            (State::String, '\\') => State::Escape,
            (unchanged, _) => unchanged,
        };
        was_code && !matches!(state, State::Comment) && !c.is_whitespace()
    })
}

/// The bytes of each policy. The last may lack its semicolon.
pub(super) fn statements(text: &str) -> Vec<Range<usize>> {
    let mut spans = Vec::new();
    let mut open = None;
    for (offset, c) in code_chars(text) {
        let start = *open.get_or_insert(offset);
        if c == ';' {
            spans.push(start..offset + 1);
            open = None;
        }
    }
    spans.extend(open.map(|start| start..text.len()));
    spans
}

/// Where a policy has this string, with its quotes. It takes the last, since an annotation may have it too.
pub(super) fn find_string(text: &str, string: &str) -> Option<Range<usize>> {
    let quoted = format!("\"{string}\"");
    let (start, _) = code_chars(text).filter(|(offset, _)| text[*offset..].starts_with(&quoted)).last()?;
    Some(start..start + quoted.len())
}

/// Where a policy first reads an attribute.
pub(super) fn find_attribute(text: &str, attribute: &str) -> Option<Range<usize>> {
    let (dot, _) = code_chars(text).find(|(offset, c)| *c == '.' && text[offset + 1..].starts_with(attribute))?;
    Some(dot + 1..dot + 1 + attribute.len())
}

/// The shares at which a policy on `share_percent` may change its answer: each number in it, and those on either side.
pub(super) fn share_thresholds(text: &str) -> impl Iterator<Item = i64> {
    let statements = text.split(';').filter(|statement| statement.contains("share_percent"));
    let digit_runs = statements.flat_map(|statement| statement.split(|c: char| !c.is_ascii_digit()));
    let numbers = digit_runs.filter_map(|digits| digits.parse::<u8>().ok()).map(i64::from);
    numbers.flat_map(|number| number - 1..=number + 1)
}

/// The strings that are compared with one of these attributes, alone or in a set. Each span includes the quotes.
pub(super) fn compared_strings<'a>(text: &'a str, attributes: &[&str]) -> Vec<(Range<usize>, &'a str)> {
    // Each byte of `code` is at the same index in `offsets`, and each string is a single quote there.
    let (offsets, code): (Vec<_>, String) = code_chars(text).filter(|(_, c)| c.is_ascii()).unzip();

    let mut strings = Vec::new();
    for (index, _) in code.match_indices('"') {
        let Some(operand) = other_operand(&code[..index], &code[index + 1..]) else { continue };
        if attributes.iter().any(|attribute| operand.ends_with(attribute)) {
            let start = offsets[index];
            let string = text[start + 1..].split('"').next().unwrap_or_default();
            strings.push((start..start + string.len() + 2, string));
        }
    }
    strings
}

/// Code that ends in what a string is compared with, given the code on each side of that string.
fn other_operand<'a>(before: &'a str, after: &'a str) -> Option<&'a str> {
    let before_set = before.trim_end_matches(['"', ',']);
    let after_set = after.trim_start_matches(['"', ',']);
    left_operand(before, &["==", "!=", ".contains("])
        .or_else(|| right_operand(after, &["==", "!="]))
        .or_else(|| left_operand(before_set, &[".containsAny([", ".containsAll(["]))
        .or_else(|| right_operand(after_set, &["].contains(", "].containsAny(", "].containsAll("]))
}

/// All that precedes the operator, if `code` ends in one of these.
fn left_operand<'a>(code: &'a str, operators: &[&str]) -> Option<&'a str> {
    operators.iter().find_map(|operator| code.strip_suffix(operator))
}

/// The path, such as `resource.country`, that follows the operator, if `code` starts with one of these.
fn right_operand<'a>(code: &'a str, operators: &[&str]) -> Option<&'a str> {
    let rest = operators.iter().find_map(|operator| code.strip_prefix(operator))?;
    rest.split(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '.').next()
}
