//! Grouping and summing the rows of a journal.

use std::collections::BTreeMap;

use crate::journal::Entry;

/// The rows that have each key, in the order in which they were logged. No group is empty.
pub(crate) fn group_by<R, K: Ord>(rows: &[Entry<R>], key: impl Fn(&R) -> K) -> BTreeMap<K, Vec<&Entry<R>>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for entry in rows {
        groups.entry(key(entry)).or_default().push(entry);
    }
    groups
}

/// A sum that cannot overflow. A file may have been edited, so no sum of its values is trusted to fit.
pub(crate) fn saturating_sum(values: impl IntoIterator<Item = u64>) -> u64 {
    values.into_iter().fold(0, u64::saturating_add)
}
