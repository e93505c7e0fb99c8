//! Names for regions and sites, made from the labels in a user's file.

use crate::input::choices;
use crate::units::Name;

/// Leaves room for a number within the limit on names.
const MAX_SLUG_CHARS: usize = 80;

/// `São Paulo` as `sao-paulo`.
pub(crate) fn slug(text: &str) -> String {
    let shortened: String = text.chars().take(MAX_SLUG_CHARS).collect();
    let ascii = deunicode::deunicode(&shortened).to_ascii_lowercase();
    let words: Vec<_> = ascii.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.join("-").chars().take(MAX_SLUG_CHARS).collect()
}

/// The slug of a label, with a number if that is taken.
pub(crate) fn free_name(label: &str, is_taken: impl Fn(&str) -> bool) -> Name {
    let slug = slug(label);
    let stem = if slug.is_empty() { "site" } else { &slug };

    let mut name = stem.to_owned();
    let mut number = 1;
    while is_taken(&name) {
        number += 1;
        name = format!("{stem}-{number}");
    }
    name.into()
}

/// A question such as "did you mean `paris`?", if a known name is close to the one typed.
pub(super) fn spelling_hint<T: AsRef<str>>(typed: &str, known: impl IntoIterator<Item = T>) -> Option<String> {
    let advice = choices(typed, known);
    advice.starts_with("did").then_some(advice)
}
