//! Numbers and lists as the screens of both placement models show them.

use std::collections::BTreeMap;

use crate::units::format::{count, list, plural};

// Longer lists and tables are left to `--json`.
pub(super) const MAX_NAMED: usize = 8;
pub(super) const MAX_ROWS: usize = 40;

/// A number to six significant digits or more. It has no unit, since an instance's units are its own.
pub(super) fn amount(value: f64) -> String {
    let decimals = (5.0 - value.abs().log10().floor()).clamp(0.0, 15.0) as usize;
    let digits = format!("{:.decimals$}", value.abs());
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));

    let sign = if value < 0.0 { "-" } else { "" };
    let whole = whole.parse().map_or(whole.to_owned(), count);
    match fraction.trim_end_matches('0') {
        "" => format!("{sign}{whole}"),
        fraction => format!("{sign}{whole}.{fraction}"),
    }
}

/// A percentage with two decimals.
pub(super) fn share(value: f64) -> String {
    format!("{:.2}%", value * 100.0).replace("-0.00", "0.00")
}

/// The first few names, and how many more there are.
pub(super) fn abridged_list(names: &[&str]) -> String {
    let mut items: Vec<_> = names.iter().take(MAX_NAMED).map(|name| (*name).to_owned()).collect();
    if names.len() > MAX_NAMED {
        items.push(format!("{} more", count((names.len() - MAX_NAMED) as u64)));
    }
    list(items)
}

pub(super) fn group_by_key<'a, T>(pairs: impl Iterator<Item = (&'a str, T)>) -> BTreeMap<&'a str, Vec<T>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (key, value) in pairs {
        groups.entry(key).or_default().push(value);
    }
    groups
}

/// A line for each client with its objects, from pairs of a client and an object.
pub(super) fn requests_by_client<'a>(requests: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    let clients = group_by_key(requests);
    let mut text = String::new();
    for (client, objects) in clients.iter().take(MAX_ROWS) {
        text += &format!("  {client}: {}\n", abridged_list(objects));
    }
    if clients.len() > MAX_ROWS {
        text += &format!("  and {}\n", plural(clients.len() - MAX_ROWS, "more client"));
    }
    text
}
