//! Finding places in a Cedar file, which its parsed form does not keep.

use std::ops::Range;

/// The characters outside comments and the insides of strings, with their offsets.
pub(super) fn code(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut in_string, mut in_comment, mut escaped) = (false, false, false);
    text.char_indices().filter(move |&(offset, c)| {
        if in_comment {
            in_comment = c != '\n';
        } else if in_string {
            in_string = escaped || c != '"';
            escaped = !escaped && c == '\\';
        } else {
            in_comment = text[offset..].starts_with("//");
            in_string = c == '"';
            return !in_comment && !c.is_whitespace();
        }
        false
    })
}

pub(super) fn statement_starts(text: &str) -> Vec<usize> {
    let mut between = true;
    code(text).filter(|(_, c)| std::mem::replace(&mut between, *c == ';')).map(|(offset, _)| offset).collect()
}

/// The strings that are compared with one of these attributes, alone or in a set.
pub(super) fn compared_strings<'a>(text: &'a str, attributes: &[&str]) -> Vec<(Range<usize>, &'a str)> {
    let (places, bare): (Vec<_>, String) = code(text).filter(|(_, c)| c.is_ascii()).unzip();
    let is_named = |path: &str| attributes.iter().any(|attribute| path.ends_with(attribute));
    let compared =
        bare.match_indices('"').filter(|(at, _)| subject(&bare[..*at], &bare[at + 1..]).is_some_and(is_named));
    let string =
        |start: usize| text[start + 1..].split('"').next().map(|string| (start..start + string.len() + 2, string));
    compared.filter_map(|(at, _)| string(places[at])).collect()
}

/// Text that ends in what a string is compared with, given the bare code on each side of it.
fn subject<'a>(before: &'a str, after: &'a str) -> Option<&'a str> {
    let ending_in = |text: &'a str, marks: &[&str]| marks.iter().find_map(|mark| text.strip_suffix(mark));
    let path_after = |text: &'a str, marks: &[&str]| {
        let rest = marks.iter().find_map(|mark| text.strip_prefix(mark))?;
        rest.split(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '.').next()
    };
    let (before_set, after_set) = (before.trim_end_matches(['"', ',']), after.trim_start_matches(['"', ',']));
    ending_in(before, &["==", "!=", ".contains("])
        .or_else(|| path_after(after, &["==", "!="]))
        .or_else(|| ending_in(before_set, &[".containsAny([", ".containsAll(["]))
        .or_else(|| path_after(after_set, &["].contains(", "].containsAny(", "].containsAll("]))
}
