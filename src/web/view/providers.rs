//! The colour of each provider.

use serde::Serialize;

use crate::scenario::built_in;
use crate::terms::MarketConfig;

/// The first colours of the page's palette, from the most distinct.
const PREFERRED_COLOURS: [usize; 8] = [5, 6, 1, 0, 4, 7, 3, 2];

/// A provider, and the colour that it is drawn in.
#[derive(Serialize)]
pub(super) struct Provider<'a> {
    name: &'a str,
    /// An index into the page's palette.
    colour: usize,
}

/// A built-in provider has the same colour in every scenario: its index among them. The others take those left.
pub(super) fn providers(config: &MarketConfig) -> Vec<Provider<'_>> {
    let built_ins = built_in::names("agents", ".toml");
    let is_taken = |colour: usize| built_ins.get(colour).is_some_and(|name| config.members.contains_key(name.as_str()));
    let all_colours = PREFERRED_COLOURS.into_iter().chain(PREFERRED_COLOURS.len()..);
    let mut free_colours = all_colours.filter(|colour| !is_taken(*colour));

    let mut providers = Vec::new();
    for name in config.members.keys() {
        let fixed_colour = built_ins.iter().position(|built_in| **built_in == **name);
        let colour = fixed_colour.or_else(|| free_colours.next()).unwrap_or(0);
        providers.push(Provider { name, colour });
    }
    providers
}
