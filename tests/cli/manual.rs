//! What the README and the tutorial show is what happens.

use std::path::{Path, PathBuf};

use crate::live::rig::{Client, Server};
use crate::support::{Folder, assert_says};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Each script, with the output that is shown for it.
fn steps(page: &str) -> Vec<(String, Option<String>)> {
    let text =
        std::fs::read_to_string(Path::new(ROOT).join(page)).unwrap().replace("cargo run --release --", "peerbid");
    let mut steps = Vec::new();
    for (kind, block) in text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
        if kind == "console" {
            let block = format!("\n{block}");
            let calls = block.split("\n$ ").skip(1).map(|call| call.split_once('\n').unwrap_or((call, "")));
            steps.extend(calls.map(|(command, shown)| (command.to_owned(), Some(shown.to_owned()))));
        } else if block.starts_with("peerbid ") {
            steps.extend(block.lines().map(|line| (line.split('#').next().unwrap().to_owned(), None)));
        } else {
            steps.push((block.to_owned(), None));
        }
    }
    steps
}

/// The words of each line that has any. Figures differ a little with the platform's `exp` and `ln`.
fn lines(text: &str) -> Vec<String> {
    let is_same_platform = cfg!(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu"));
    let is_word = |word: &&str| is_same_platform || *word == "..." || word.chars().all(|c| c.is_ascii_alphabetic());
    let lines = text.lines().map(|line| Vec::from_iter(line.split_whitespace().filter(is_word)).join(" "));
    lines.filter(|line| !line.is_empty()).collect()
}

/// A line of `...` stands for any number of lines.
fn fits(shown: &[String], printed: &[String]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((line, rest)) if line == "..." => (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..])),
        Some((line, rest)) => printed.first() == Some(line) && fits(rest, &printed[1..]),
    }
}

fn follow(page: &str, min_steps: usize) {
    let (folder, steps) = (Folder::new(), steps(page));
    assert!(steps.len() >= min_steps, "{page} has only {} steps", steps.len());
    for (script, shown) in steps {
        if script.starts_with("peerbid ui") {
            let arguments = Vec::from_iter(script.split_whitespace().skip(1).chain(["--port", "0"]));
            let server = Server::start(&folder.path(""), &arguments);
            assert_eq!(Client::new(&server.url, "").get("").0, 200);
            continue;
        }
        let reply = folder.shell(&script);
        assert_eq!(reply.code, Some(0), "{script}\n{}", reply.stderr);
        let is_as_shown = shown.is_none_or(|shown| fits(&lines(&shown), &lines(&reply.stdout)));
        assert!(is_as_shown, "{page} shows something else for `{script}` than:\n{}", reply.stdout);
    }
}

#[test]
fn the_readme_is_true() {
    follow("README.md", 7);
}

#[test]
fn the_tutorial_is_true() {
    follow("docs/tutorial.md", 18);
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let docs = std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages =
        docs.filter(|path| path.extension() == Some("md".as_ref())).chain([PathBuf::from(ROOT).join("README.md")]);
    let anchor = |heading: &str| {
        let kept = heading.trim_start_matches('#').trim().chars().filter(|c| c.is_alphanumeric() || " -_".contains(*c));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    for page in pages {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in
            text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()).filter(|to| !to.contains("://"))
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = |text: String| text.lines().any(|line| line.starts_with('#') && anchor(line) == heading);
            let is_there =
                target.exists() && (heading.is_empty() || std::fs::read_to_string(target).is_ok_and(has_heading));
            assert!(is_there, "{} links to {link}", page.display());
        }
    }
}

#[test]
fn a_shell_completes_commands_and_options() {
    let folder = Folder::new();
    for shell in ["zsh", "fish", "powershell"] {
        assert_says(&folder.text(&["completions", shell]), &["auctions", "round-trips"]);
    }
    folder.write("peerbid.bash", folder.text(&["completions", "bash"]));
    let script = r#"bash -c '. ./peerbid.bash; COMP_WORDS=(peerbid auctions --st); COMP_CWORD=2; _peerbid peerbid --st auctions; echo "${COMPREPLY[@]}"'"#;
    assert_eq!(folder.shell(script).stdout, "--status\n");
}
