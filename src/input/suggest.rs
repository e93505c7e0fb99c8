//! Suggestions for a mistyped name.

use super::{Error, Result};

/// The most choices that a message lists.
const MAX_LISTED: usize = 24;
/// Only this much of a typed word is compared, since the comparison is quadratic.
const MAX_COMPARED_CHARS: usize = 100;

/// The index of a typed name among the known ones, or an error that suggests one. `what` says what it names.
pub(crate) fn position<T: AsRef<str>>(
    what: &str,
    typed: &str,
    known: impl Iterator<Item = T> + Clone,
) -> Result<usize> {
    let index = known.clone().position(|name| name.as_ref() == typed);
    index.ok_or_else(|| Error::new(format!("there is no {what} `{typed}`")).fix(choices(typed, known)))
}

/// Suggests the known word nearest to a mistyped one, or else lists them.
pub(crate) fn choices<T: AsRef<str>>(typed: &str, known: impl IntoIterator<Item = T>) -> String {
    let known: Vec<String> = known.into_iter().map(|word| word.as_ref().to_owned()).collect();
    match near_miss(typed, &known) {
        Some(word) => format!("did you mean `{word}`?"),
        None if known.is_empty() => "there is none to choose from".to_owned(),
        None if known.len() > MAX_LISTED => format!("use one of {}, ...", known[..MAX_LISTED].join(", ")),
        None => format!("use one of {}", known.join(", ")),
    }
}

/// The known word nearest to a typed one, if a slip of the fingers could explain the difference.
pub(crate) fn near_miss<T: AsRef<str>>(typed: &str, known: impl IntoIterator<Item = T>) -> Option<T> {
    let typed: String = typed.to_lowercase().chars().take(MAX_COMPARED_CHARS).collect();
    let distance = |word: &T| strsim::damerau_levenshtein(&typed, &word.as_ref().to_lowercase());
    known.into_iter().min_by_key(distance).filter(|word| distance(word) <= typed.len().div_ceil(3))
}
