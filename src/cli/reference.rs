//! Holds the manual's reference pages to the code. `UPDATE_DOCS=1 cargo test --lib reference` rewrites them.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::{Arg, Command, CommandFactory, Parser};
use serde_json::Value;

use super::Arguments;
use crate::journal::{Column, Journal};
use crate::scenario::schema;

const MARK: &str = "<!-- The rest is made from the code, by src/cli/reference.rs. -->\n";

fn page(name: &str) -> (PathBuf, String) {
    let path = PathBuf::from_iter([env!("CARGO_MANIFEST_DIR"), "docs", name]);
    let text = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
    (path, text)
}

/// What stands before the mark is written by hand.
#[track_caller]
fn assert_current(name: &str, made: &str) {
    let (path, text) = page(name);
    let wanted = text.find(MARK).map_or("", |at| &text[..at + MARK.len()]).to_owned() + made;
    if std::env::var_os("UPDATE_DOCS").is_some() {
        return std::fs::write(path, wanted).unwrap();
    }
    assert!(text == wanted, "docs/{name} is out of date: run `UPDATE_DOCS=1 cargo test --lib reference`");
}

/// Each command with the words that call it, parents first.
fn commands() -> Vec<(String, Command)> {
    fn walk(words: &str, parent: &Command, found: &mut Vec<(String, Command)>) {
        for command in parent.get_subcommands() {
            let words = format!("{words} {}", command.get_name());
            found.push((words.clone(), command.clone()));
            walk(&words, command, found);
        }
    }
    let mut found = Vec::new();
    walk("peerbid", &Arguments::command(), &mut found);
    found
}

fn examples(command: &Command) -> Vec<String> {
    let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    help.lines()
        .take_while(|line| !line.is_empty())
        .filter_map(|line| line.find("peerbid ").map(|at| line[at..].to_owned()))
        .collect()
}

#[test]
fn every_command_has_an_example_that_parses() {
    for (words, command) in commands() {
        let examples = examples(&command);
        assert!(examples.iter().any(|example| example.contains(&words)), "`{words}` has no example");
        for call in examples.iter().flat_map(|example| example.split(" | ")) {
            // A shell would expand the pattern.
            let call = call.replace("shard-*.db", "shard-1.db shard-2.db");
            let parsed = Arguments::try_parse_from(call.split_whitespace().take_while(|word| *word != ">"));
            assert!(parsed.is_ok(), "{call}: {}", parsed.err().unwrap());
        }
    }
}

fn spelled(argument: &Arg) -> String {
    let value = argument.get_value_names().map_or(argument.get_id().as_str().to_uppercase(), |names| names.join(" "));
    match argument.get_long() {
        Some(name) if argument.get_action().takes_values() => format!("--{name} {value}"),
        Some(name) => format!("--{name}"),
        None if argument.is_required_set() => value,
        None => format!("[{value}]"),
    }
}

fn meaning(argument: &Arg) -> String {
    let mut text = argument.get_help().map(ToString::to_string).unwrap_or_default();
    if argument.get_action().takes_values() {
        let choices = Vec::from_iter(argument.get_possible_values().iter().map(|value| value.get_name().to_owned()));
        let defaults = Vec::from_iter(argument.get_default_values().iter().map(|value| value.to_string_lossy().into()));
        for (label, values) in [("one of", choices), ("default", defaults)] {
            if !values.is_empty() {
                text += &format!(" [{label}: {}]", values.join(", "));
            }
        }
    }
    text.trim().replace('|', "\\|")
}

#[test]
fn the_commands_page_is_current() {
    let (mut text, mut first_told) = (String::new(), BTreeMap::new());
    for (words, command) in commands().iter().filter(|(_, command)| !command.is_subcommand_required_set()) {
        let usage: String = command.get_positionals().map(|argument| format!(" {}", spelled(argument))).collect();
        text += &format!("\n## `{words}{usage}`\n\n{}.\n", command.get_about().unwrap());
        let (mut rows, mut shared) = (String::new(), BTreeMap::<_, Vec<_>>::new());
        for argument in command.get_positionals().chain(command.get_arguments().filter(|one| !one.is_positional())) {
            let (name, meaning) = (spelled(argument).replace('|', "\\|"), meaning(argument));
            let first = *first_told.entry((name.clone(), meaning.clone())).or_insert(words);
            if let Some(flag) = argument.get_long().filter(|flag| first != words && *flag != "force") {
                shared.entry(first).or_default().push(format!("`--{flag}`"));
            } else if !meaning.is_empty() || !argument.is_positional() {
                rows += &format!("| `{name}` | {meaning} |\n");
            }
        }
        rows.extend(shared.iter().map(|(first, flags)| format!("| {} | As for `{first}` |\n", flags.join(", "))));
        if !rows.is_empty() {
            text += &format!("\n| argument | meaning |\n|---|---|\n{rows}");
        }
    }
    assert_current("commands.md", &text);
}

#[test]
fn the_run_file_page_is_current() {
    let told = |column: &Column| {
        let (words, about) = ((column.words)().join(", "), column.about.trim());
        let notes = [words.as_str(), about].map(|note| note.trim_end_matches('.'));
        let notes = Vec::from_iter(notes.into_iter().filter(|note| !note.is_empty())).join(". ");
        if notes.is_empty() { format!("`{}`", column.name) } else { format!("`{}` ({notes})", column.name) }
    };
    let mut text = "\n| table | rows | columns |\n|---|---|---|\n".to_owned();
    for schema in Journal::default().tables().iter().map(|table| table.schema()) {
        let columns = Vec::from_iter(schema.columns.iter().map(told));
        text += &format!("| `{}` |{} | {} |\n", schema.name, schema.about, columns.join(", "));
    }
    assert_current("run-file.md", &text);
}

#[test]
fn the_list_of_regions_is_current() {
    let places = crate::network::built_in_places();
    let names = Vec::from_iter(places.keys().map(|name| format!("`{name}`")));
    let lines = Vec::from_iter(names.chunks(8).map(|line| line.join(", ")));
    assert_current("scenarios.md", &format!("\n{}.\n", lines.join(",\n")));
}

#[test]
fn the_published_schemas_are_current() {
    assert_current("schemas/scenario.json", &format!("{:#}\n", schema::of_scenario()));
    assert_current("schemas/profile.json", &format!("{:#}\n", schema::of_profile()));
}

#[test]
fn the_manual_names_every_key_of_a_scenario() {
    let pages =
        ["scenarios.md", "model.md", "placement.md", "replication.md", "live.md"].map(|name| page(name).1).concat();
    let quoted = pages.split('`').skip(1).step_by(2).chain(pages.split("```").skip(1).step_by(2));
    let named = Vec::from_iter(quoted.flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && c != '_')));
    let schema = schema::of_scenario();
    let tables = schema["$defs"].as_object().unwrap().values().chain([&schema]);
    let keys =
        tables.filter_map(|table| table.get("properties").and_then(Value::as_object)).flat_map(|keys| keys.keys());
    assert_eq!(Vec::from_iter(keys.filter(|key| !named.contains(&key.as_str()))), [""; 0]);
}
