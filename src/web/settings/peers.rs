//! The settings for who takes part: `peers.NAME` is `yes` or `no`.

use std::collections::BTreeSet;

use super::changes::{Changes, Settings, check_value};
use crate::scenario::{Key, REMOVED, Scenario};
use crate::web::form_error::FormError;

const PREFIX: &str = "peers.";
/// The control that a fault in the list of providers is shown beside.
const LIST: &str = "peers";

pub(in crate::web) fn is_about_a_peer(setting: &str) -> bool {
    setting.starts_with(PREFIX)
}

/// The providers that the user has left out, and their crowds. What the user has set for these is kept, and not applied.
#[derive(Default)]
pub(in crate::web) struct Absent {
    providers: BTreeSet<String>,
    crowds: BTreeSet<String>,
}

impl Absent {
    pub fn has(&self, key: &Key) -> bool {
        match key.parts() {
            [table, name, ..] if table == "agents" => self.providers.contains(name),
            [table, name, ..] if table == "crowds" => self.crowds.contains(name),
            _ => false,
        }
    }
}

/// Changes the list of providers. A peer must be in the scenario, or have a profile that it could list.
pub(in crate::web) fn apply(settings: &Settings, changes: &mut Changes) -> Result<Absent, FormError> {
    let wishes = settings.iter().filter_map(|(setting, wish)| Some((setting, setting.strip_prefix(PREFIX)?, wish)));
    let wishes: Vec<_> = wishes.collect();
    if wishes.is_empty() {
        return Ok(Absent::default());
    }

    let scenario = changes.load()?;
    let entries = scenario.possible_providers();
    // Those of a population are in no list.
    let listed = scenario.spec.providers.iter().map(|name| &**name).filter(|name| entries.contains_key(name));
    let mut names: Vec<_> = listed.collect();
    let before = names.clone();
    let mut absent = Absent::default();
    for (setting, name, wish) in wishes {
        check_value(setting, wish, wish == "yes" || wish == "no", "`yes` or `no`")?;
        if !entries.contains_key(name) || name == &*scenario.spec.buyer {
            return Err(FormError::at(LIST, format!("`{name}` cannot be a peer here")));
        }
        if wish == "no" {
            names.retain(|other| *other != name);
            absent.providers.insert(name.to_owned());
        } else if !names.contains(&name) {
            names.push(name);
        }
    }

    if names != before {
        let list = toml::Value::from(names.iter().map(|name| entries[name]).collect::<Vec<_>>());
        changes.set(LIST, &Key::of(["providers"]), &list.to_string())?;
    }
    remove_what_needs_them(&scenario, &mut absent, changes)?;
    Ok(absent)
}

/// A provider's crowds and failures go with it.
fn remove_what_needs_them(scenario: &Scenario, absent: &mut Absent, changes: &mut Changes) -> Result<(), FormError> {
    let spec = &scenario.spec;
    let is_absent = |name: &str| absent.providers.contains(name);
    let mut keys = Vec::new();
    for (name, _) in spec.crowds.iter().filter(|(_, crowd)| is_absent(&crowd.provider)) {
        absent.crowds.insert(name.to_string());
        keys.push(Key::of(["crowds", name]));
    }
    for (name, _) in spec.faults.outages.iter().filter(|(_, outage)| is_absent(&outage.provider)) {
        keys.push(Key::of(["faults", "outages", name]));
    }
    for (name, _) in spec.faults.crashes.iter().filter(|(_, crash)| crash.seller.as_deref().is_some_and(is_absent)) {
        keys.push(Key::of(["faults", "crashes", name]));
    }
    for key in keys {
        changes.set(LIST, &key, REMOVED)?;
    }
    Ok(())
}
