//! Whether an object meets the conditions of a replica class.

use super::keys::{Conditions, Metadata};
use crate::input::fields::Moment;
use crate::traffic::cache_key::without_query;
use crate::units::{Bytes, Name};

/// An object as the conditions of a class see it.
#[derive(Clone, Copy)]
pub(crate) struct Item<'a> {
    pub name: &'a str,
    /// By default, the extension of the name.
    pub r#type: Option<&'a str>,
    pub owner: &'a str,
    pub bytes: Option<u64>,
    pub unix_ms: Option<i64>,
}

impl<'a> Item<'a> {
    pub fn new(name: &'a str, owner: &'a str, bytes: Option<u64>) -> Self {
        Self { name, r#type: None, owner, bytes, unix_ms: None }
    }

    /// This item, with whatever the metadata gives in place of its own values.
    pub fn with(self, metadata: &'a Metadata) -> Self {
        Self {
            name: metadata.name.as_deref().unwrap_or(self.name),
            r#type: metadata.r#type.as_deref().or(self.r#type),
            owner: metadata.owner.as_deref().unwrap_or(self.owner),
            bytes: metadata.size.map(|size| size.0).or(self.bytes),
            unix_ms: metadata.date.map(|date| date.0).or(self.unix_ms),
        }
    }

    pub(super) fn meets(&self, conditions: &Conditions) -> bool {
        let matches =
            |pattern: &Option<Name>, text| pattern.as_ref().is_none_or(|pattern| matches_pattern(pattern, text));
        conditions.size.is_none_or(|size| size.contains(self.bytes.map(Bytes)))
            && conditions.date.is_none_or(|date| date.contains(self.unix_ms.map(Moment)))
            && matches(&conditions.r#type, self.r#type.unwrap_or_else(|| self.extension()))
            && matches(&conditions.owner, self.owner)
            && matches(&conditions.name, self.name)
    }

    /// `ts` for `/live/a.ts?token=1`, and empty for a name without one.
    fn extension(&self) -> &str {
        let path = without_query(self.name);
        let file = path.rsplit('/').next().unwrap_or_default();
        file.rsplit_once('.').map_or("", |(_, extension)| extension)
    }
}

/// A pattern is a list of globs with `|` between them. Case does not matter.
fn matches_pattern(pattern: &str, text: &str) -> bool {
    let text = text.to_lowercase();
    pattern.to_lowercase().split('|').any(|glob| matches_glob(glob.trim(), &text))
}

/// In a glob, `*` stands for any text, and every other character for itself.
fn matches_glob(glob: &str, text: &str) -> bool {
    let Some((prefix, rest)) = glob.split_once('*') else { return glob == text };
    let (middle, suffix) = rest.rsplit_once('*').unwrap_or(("", rest));
    let Some(mut unmatched) = text.strip_prefix(prefix).and_then(|text| text.strip_suffix(suffix)) else {
        return false;
    };
    for literal in middle.split('*') {
        let Some((_, after)) = unmatched.split_once(literal) else { return false };
        unmatched = after;
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_have_stars_and_alternatives_and_ignore_case() {
        for (pattern, text, expected) in [
            ("mpg | avi", "AVI", true),
            ("mpg|avi", "mp", false),
            ("*", "", true),
            ("/live/*.ts", "/live/a/b.ts", true),
            ("a*b*c", "acb", false),
            ("a*b*c", "abc", true),
            ("ab*ba", "aba", false),
        ] {
            assert_eq!(matches_pattern(pattern, text), expected, "{pattern} on {text}");
        }
    }
}
