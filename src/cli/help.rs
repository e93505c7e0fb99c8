//! The list of commands in `peerbid --help`, grouped by job. clap itself has no headings for subcommands.

use clap::Command;
use clap::builder::styling::Style;

/// Commands that serve one job.
pub(super) struct Group {
    pub heading: &'static str,
    pub commands: &'static [&'static str],
}

/// Every command, with the common ones first. docs/commands.md follows the same order.
pub(super) const GROUPS: [Group; 6] = [
    Group {
        heading: "Planning, running and tuning",
        commands: &["plan", "run", "scenarios", "ui", "tune", "sweep", "merge"],
    },
    Group {
        heading: "Inspecting a run",
        commands: &["report", "auctions", "explain", "compare", "audit", "export", "probe", "forecasts", "clear"],
    },
    Group { heading: "Your own inputs", commands: &["init", "check", "trace", "policy", "classes"] },
    Group { heading: "Running live", commands: &["demo", "exchange", "agent"] },
    Group { heading: "Placement research", commands: &["place", "instance", "experiment"] },
    // clap adds its own `help` command at the end.
    Group { heading: "Editors, shells and help", commands: &["schema", "completions"] },
];

/// The most columns that help takes, however wide the terminal is.
pub(super) const MAX_WIDTH: usize = 110;

/// Gives the top-level command a help page that lists its subcommands by group.
pub(super) fn group_commands(root: Command) -> Command {
    let style = *root.get_styles().get_header();
    let commands = grouped_list(&root, style);
    let options_heading = heading("Options", style);
    root.help_template(format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n{commands}{options_heading}{{options}}"
    ))
}

/// Has clap align, wrap and style one list of all commands, and then puts a heading before the first of each group.
fn grouped_list(root: &Command, heading_style: Style) -> String {
    let mut listing = Command::new("peerbid").max_term_width(MAX_WIDTH).help_template("{subcommands}");
    for &name in GROUPS.iter().flat_map(|group| group.commands) {
        let about = root.find_subcommand(name).and_then(Command::get_about);
        listing = listing.subcommand(Command::new(name).about(about.cloned().unwrap_or_default()));
    }
    let list = listing.render_help();

    let mut text = String::new();
    for (plain_line, styled_line) in list.to_string().lines().zip(list.ansi().to_string().lines()) {
        if let Some(group) = GROUPS.iter().find(|group| listed_command(plain_line) == Some(group.commands[0])) {
            text += &heading(group.heading, heading_style);
        }
        text += styled_line;
        text.push('\n');
    }
    text
}

/// The command whose entry starts on this line. A wrapped description goes on at a deeper indent.
fn listed_command(line: &str) -> Option<&str> {
    line.strip_prefix("  ")?.split(' ').next().filter(|name| !name.is_empty())
}

fn heading(text: &str, style: Style) -> String {
    format!("\n{style}{text}:{style:#}\n")
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;
    use crate::cli::arguments::Arguments;

    #[test]
    fn every_command_is_in_exactly_one_group() {
        let root = Arguments::command();
        let mut commands: Vec<_> = root.get_subcommands().map(Command::get_name).collect();
        let mut grouped: Vec<_> = GROUPS.iter().flat_map(|group| group.commands).copied().collect();
        commands.sort_unstable();
        grouped.sort_unstable();
        assert_eq!(grouped, commands);
    }

    #[test]
    fn every_way_to_ask_for_help_lists_each_command_under_its_heading() {
        let root = Arguments::command();
        let mut expected = String::new();
        for group in &GROUPS {
            expected += &format!("{}: ", group.heading);
            for name in group.commands {
                expected += &format!("{name} {} ", root.find_subcommand(name).unwrap().get_about().unwrap());
            }
        }
        expected += "help ";

        for call in ["peerbid --help", "peerbid -h", "peerbid help", "peerbid"] {
            let help = group_commands(root.clone()).try_get_matches_from(call.split(' ')).unwrap_err().to_string();
            let unwrapped = help.split_whitespace().collect::<Vec<_>>().join(" ");
            assert!(unwrapped.contains(&expected), "`{call}` printed:\n{help}");
            assert!(unwrapped.contains("--json"), "`{call}` printed:\n{help}");
        }
    }
}
