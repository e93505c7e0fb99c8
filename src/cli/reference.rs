//! Holds the manual's reference pages to the code. `UPDATE_DOCS=1 cargo test --lib reference` rewrites them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use clap::{Arg, Command, CommandFactory, Parser};

use super::arguments::Arguments;
use super::help::{GROUPS, Group};
use crate::journal::{Column, Journal};
use crate::scenario::schema;

/// What stands before this line of a page is written by hand.
const MARKER: &str = "<!-- The rest is made from the code, by src/cli/reference.rs. -->\n";

fn page_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(name)
}

fn read_page(name: &str) -> String {
    std::fs::read_to_string(page_path(name)).unwrap().replace("\r\n", "\n")
}

/// Compares the page from its marker on, or the whole of one that has no marker.
#[track_caller]
fn assert_current(name: &str, generated: &str) {
    let actual = read_page(name);
    let handwritten = actual.find(MARKER).map_or("", |start| &actual[..start + MARKER.len()]);
    let expected = format!("{handwritten}{generated}");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(page_path(name), expected).unwrap();
    } else {
        assert!(actual == expected, "docs/{name} is out of date: run `UPDATE_DOCS=1 cargo test --lib reference`");
    }
}

/// A group's commands and their subcommands, parents first, each with the words that call it.
fn commands_of(group: &Group) -> Vec<(String, Command)> {
    fn walk(prefix: &str, command: &Command, found: &mut Vec<(String, Command)>) {
        let call = format!("{prefix} {}", command.get_name());
        found.push((call.clone(), command.clone()));
        for subcommand in command.get_subcommands() {
            walk(&call, subcommand, found);
        }
    }
    let root = Arguments::command();
    let mut found = Vec::new();
    for name in group.commands {
        walk("peerbid", root.find_subcommand(name).unwrap(), &mut found);
    }
    found
}

/// The command lines in the first paragraph that follows a command's help.
fn examples(command: &Command) -> Vec<String> {
    let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let paragraph = help.lines().take_while(|line| !line.is_empty());
    paragraph.filter_map(|line| Some(line[line.find("peerbid ")?..].to_owned())).collect()
}

#[test]
fn every_command_has_an_example_that_parses() {
    for (call, command) in GROUPS.iter().flat_map(commands_of) {
        let examples = examples(&command);
        assert!(examples.iter().any(|example| example.contains(&call)), "`{call}` has no example");
        for example in examples.iter().flat_map(|pipeline| pipeline.split(" | ")) {
            // A shell would expand the pattern.
            let example = example.replace("shard-*.db", "shard-1.db shard-2.db");
            let words = example.split_whitespace().take_while(|word| *word != ">");
            if let Err(error) = Arguments::try_parse_from(words) {
                panic!("{example}: {error}");
            }
        }
    }
}

/// Such as `--seed N`, `--force` or `[SCENARIO]`.
fn usage(argument: &Arg) -> String {
    let value = match argument.get_value_names() {
        Some(names) => names.join(" "),
        None => argument.get_id().as_str().to_uppercase(),
    };
    match argument.get_long() {
        Some(name) if argument.get_action().takes_values() => format!("--{name} {value}"),
        Some(name) => format!("--{name}"),
        None if argument.is_required_set() => value,
        None => format!("[{value}]"),
    }
}

/// An argument's help, with its choices and its default.
fn meaning(argument: &Arg) -> String {
    let mut text = argument.get_help().map(ToString::to_string).unwrap_or_default();
    if argument.get_action().takes_values() {
        let choices: Vec<_> = argument.get_possible_values().iter().map(|value| value.get_name().to_owned()).collect();
        if !choices.is_empty() {
            text += &format!(" [one of: {}]", choices.join(", "));
        }
        let defaults: Vec<_> = argument.get_default_values().iter().map(|value| value.to_string_lossy()).collect();
        if !defaults.is_empty() {
            text += &format!(" [default: {}]", defaults.join(", "));
        }
    }
    text.trim().to_owned()
}

fn escape_cell(text: &str) -> String {
    text.replace('|', "\\|")
}

/// The generated part of docs/commands.md. A flag that several commands share is described for the first only.
#[derive(Default)]
struct CommandsPage {
    text: String,
    /// The command that first had each argument, by its usage and its meaning.
    first_use: BTreeMap<(String, String), String>,
}

impl CommandsPage {
    fn add_group(&mut self, group: &Group) {
        self.text += &format!("\n## {}\n", group.heading);
        for (call, command) in commands_of(group) {
            if !command.is_subcommand_required_set() {
                self.add_command(&call, &command);
            }
        }
    }

    fn add_command(&mut self, call: &str, command: &Command) {
        let positionals: String = command.get_positionals().map(|argument| format!(" {}", usage(argument))).collect();
        self.text += &format!("\n### `{call}{positionals}`\n\n{}.\n", command.get_about().unwrap());
        let rows = self.argument_rows(call, command);
        if !rows.is_empty() {
            self.text += &format!("\n| argument | meaning |\n|---|---|\n{rows}");
        }
    }

    fn argument_rows(&mut self, call: &str, command: &Command) -> String {
        let mut rows = String::new();
        let mut shared_flags = BTreeMap::<_, Vec<_>>::new();
        let options = command.get_arguments().filter(|argument| !argument.is_positional());
        for argument in command.get_positionals().chain(options) {
            let usage = escape_cell(&usage(argument));
            let meaning = escape_cell(&meaning(argument));
            let first_call = self.first_use.entry((usage.clone(), meaning.clone())).or_insert_with(|| call.to_owned());
            match argument.get_long() {
                // The help of `--force` speaks of the row above it, so it is repeated.
                Some(flag) if first_call != call && flag != "force" => {
                    shared_flags.entry(first_call.clone()).or_default().push(format!("`--{flag}`"));
                }
                None if meaning.is_empty() => {}
                _ => rows += &format!("| `{usage}` | {meaning} |\n"),
            }
        }
        for (first_call, flags) in shared_flags {
            rows += &format!("| {} | As for `{first_call}` |\n", flags.join(", "));
        }
        rows
    }
}

#[test]
fn the_commands_page_is_current() {
    let mut page = CommandsPage::default();
    for group in &GROUPS {
        page.add_group(group);
    }
    assert_current("commands.md", &page.text);
}

/// A column's name, with the words that it may hold and its description.
fn describe_column(column: &Column) -> String {
    let words = (column.words)().join(", ");
    let notes = [words.as_str(), column.about.trim()].map(|note| note.trim_end_matches('.'));
    let notes: Vec<_> = notes.into_iter().filter(|note| !note.is_empty()).collect();
    if notes.is_empty() { format!("`{}`", column.name) } else { format!("`{}` ({})", column.name, notes.join(". ")) }
}

#[test]
fn the_run_file_page_is_current() {
    let mut text = "\n| table | rows | columns |\n|---|---|---|\n".to_owned();
    for schema in Journal::default().tables().iter().map(|table| table.schema()) {
        let columns: Vec<_> = schema.columns.iter().map(describe_column).collect();
        text += &format!("| `{}` |{} | {} |\n", schema.name, schema.about, columns.join(", "));
    }
    assert_current("run-file.md", &text);
}

#[test]
fn the_list_of_regions_is_current() {
    let names: Vec<_> = crate::network::built_in_places().keys().map(|name| format!("`{name}`")).collect();
    let lines: Vec<_> = names.chunks(8).map(|line| line.join(", ")).collect();
    assert_current("scenarios.md", &format!("\n{}.\n", lines.join(",\n")));
}

#[test]
fn the_published_schemas_are_current() {
    assert_current("schemas/scenario.json", &format!("{:#}\n", schema::of_scenario()));
    assert_current("schemas/profile.json", &format!("{:#}\n", schema::of_profile()));
}

/// The identifiers in a page's inline code and code blocks.
fn words_in_code(markdown: &str) -> BTreeSet<&str> {
    let inline = markdown.split('`').skip(1).step_by(2);
    let blocks = markdown.split("```").skip(1).step_by(2);
    inline.chain(blocks).flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && c != '_')).collect()
}

#[test]
fn the_manual_names_every_key_of_a_scenario() {
    let manual = ["scenarios.md", "model.md", "placement.md", "replication.md", "live.md"].map(read_page).concat();
    let named = words_in_code(&manual);

    let schema = schema::of_scenario();
    let tables = schema["$defs"].as_object().unwrap().values().chain([&schema]);
    let keys = tables.filter_map(|table| table["properties"].as_object()).flat_map(|properties| properties.keys());
    let missing: Vec<_> = keys.filter(|key| !named.contains(key.as_str())).collect();
    assert!(missing.is_empty(), "the manual leaves out {missing:?}");
}
