//! `peerbid schema`.

use clap::Args;

use super::output::Output;
use crate::scenario::schema;

/// Print the JSON Schema of a scenario, for an editor to complete and check keys by
#[derive(Args)]
#[command(after_help = "Example: peerbid schema > scenario.schema.json")]
pub(super) struct Schema {
    /// That of a provider's profile
    #[arg(long)]
    profile: bool,
}

impl Schema {
    pub fn execute(self, out: &mut Output) {
        let schema = if self.profile { schema::of_profile() } else { schema::of_scenario() };
        out.print(&schema, || format!("{schema:#}"));
    }
}
