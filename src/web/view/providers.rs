//! Each provider's colour, and what peering was worth to it.

use serde::Serialize;

use crate::journal::Journal;
use crate::record::gain::{break_even_per_gb, gain};
use crate::record::summary::Gain;
use crate::scenario::built_in;
use crate::terms::MarketConfig;

/// The first colours of the page's palette, from the most distinct.
const PREFERRED_COLOURS: [usize; 8] = [5, 6, 1, 0, 4, 7, 3, 2];

/// A provider, as the page shows it.
#[derive(Serialize)]
pub(super) struct Provider<'a> {
    name: &'a str,
    /// An index into the page's palette.
    colour: usize,
    /// These two are as a summary has them for its buyer.
    gain: Option<Gain>,
    break_even_per_gb: Option<f64>,
}

/// A built-in provider has the same colour in every scenario: its index among them. The others take those left.
pub(super) fn providers<'a>(config: &'a MarketConfig, journal: &Journal) -> Vec<Provider<'a>> {
    let built_ins = built_in::names("agents", ".toml");
    let is_taken = |colour: usize| built_ins.get(colour).is_some_and(|name| config.members.contains_key(name.as_str()));
    let all_colours = PREFERRED_COLOURS.into_iter().chain(PREFERRED_COLOURS.len()..);
    let mut free_colours = all_colours.filter(|colour| !is_taken(*colour));

    let mut providers = Vec::new();
    for name in config.members.keys() {
        let fixed_colour = built_ins.iter().position(|built_in| **built_in == **name);
        let colour = fixed_colour.or_else(|| free_colours.next()).unwrap_or(0);
        providers.push(Provider {
            name,
            colour,
            gain: gain(journal, name),
            break_even_per_gb: break_even_per_gb(journal, name),
        });
    }
    providers
}
