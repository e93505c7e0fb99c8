//! `peerbid completions`.

use clap::{Args, Command};
use clap_complete::Shell;

use super::output::Output;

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
    /// `root` is the definition of the whole command line.
    pub fn execute(self, mut root: Command, out: &mut Output) {
        // The script is buffered, because the generator would panic on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut root, "peerbid", &mut script);
        out.stream(|to| to.write_all(&script));
    }
}
