//! `peerbid completions` and `schema`: what shells and editors need to help with typing.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::Arguments;
use super::output::Output;
use crate::scenario::schema;

/// Print a script that completes commands and options in your shell
#[derive(Args)]
#[command(after_help = "Example: peerbid completions bash > peerbid.bash\n\n\
    Source that file in ~/.bashrc. For zsh, save it as _peerbid in a folder of $fpath, and for fish as \
    ~/.config/fish/completions/peerbid.fish.")]
pub(super) struct Completions {
    /// The shell that will read it
    shell: Shell,
}

impl Completions {
    pub fn execute(self, out: &mut Output) {
        // The generator would panic on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "peerbid", &mut script);
        out.stream(|to| to.write_all(&script));
    }
}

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
        out.either(&schema, || format!("{schema:#}"));
    }
}
