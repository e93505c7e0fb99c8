use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub const BY_HAND: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/examples/by-hand.toml");
/// The flash crowd through its rise, in few events.
pub const SHORT_CROWD: [&str; 5] = ["flash-crowd", "--set", "duration=130m", "--set", "demand.events_per_tick=40"];

pub struct Reply {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Reply {
    fn of(command: &mut Command) -> Self {
        let (output, text) = (command.output().unwrap(), |bytes| String::from_utf8(bytes).unwrap());
        Self { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

/// An empty folder to call the command in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = std::fs::read_to_string(self.path(name)).unwrap();
        assert!(text.contains(from), "{name} has no {from}");
        self.write(name, text.replacen(from, to, 1));
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_peerbid"));
        command.args(arguments).current_dir(self.0.path()).env_remove("CARGO_PKG_NAME");
        command
    }

    pub fn call(&self, arguments: &[&str]) -> Reply {
        Reply::of(&mut self.command(arguments))
    }

    /// Runs a script that stops at its first failure, with `peerbid` on its path.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Reply {
        let own = Path::new(env!("CARGO_BIN_EXE_peerbid")).parent().unwrap();
        let path = format!("{}:{}", own.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        Reply::of(shell.args(["-ec", script]).current_dir(self.0.path()).env("PATH", path).env_remove("CARGO_PKG_NAME"))
    }

    #[track_caller]
    pub fn text(&self, arguments: &[&str]) -> String {
        let reply = self.call(arguments);
        assert_eq!(reply.code, Some(0), "{arguments:?}\n{}{}", reply.stdout, reply.stderr);
        reply.stdout
    }

    #[track_caller]
    pub fn json_lines(&self, arguments: &[&str]) -> Vec<Value> {
        self.text(&[arguments, &["--json"]].concat()).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Asserts exit 2, nothing on stdout, a place, a fix, and each of `words` in the message.
    #[track_caller]
    pub fn refuses(&self, arguments: &[&str], words: &[&str]) {
        let reply = self.call(arguments);
        assert_eq!((reply.code, reply.stdout.as_str()), (Some(2), ""), "{arguments:?}\n{}", reply.stderr);
        assert_says(&reply.stderr, &[words, &["-->", "fix:"]].concat());
    }

    /// Runs into `run.db`, and returns the summary.
    #[track_caller]
    pub fn run(&self, arguments: &[&str]) -> Value {
        self.json_lines(&[&["run", "--out", "run.db", "--force"], arguments].concat()).remove(0)
    }

    #[track_caller]
    pub fn run_audited(&self, arguments: &[&str]) -> Value {
        let summary = self.run(arguments);
        assert_eq!(self.json_lines(&["audit", "run.db"])[0]["faults"], serde_json::json!([]));
        summary
    }

    /// Runs the scenario of docs/model.md with some keys changed, and audits it.
    #[track_caller]
    pub fn run_by_hand(&self, settings: &[&str]) -> Value {
        self.run_audited(&with_settings(&[BY_HAND], settings))
    }

    /// The first column of a query of `run.db`, as text.
    #[track_caller]
    pub fn words(&self, query: &str) -> Vec<String> {
        let database = self.database();
        let mut statement = database.prepare(query).unwrap();
        statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
    }

    pub fn table(&self, name: &str) -> Vec<Value> {
        self.json_lines(&["export", "run.db", name])
    }

    pub fn database(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.path("run.db")).unwrap()
    }

    /// The one number that a query of `run.db` gives. No rows sum to zero.
    #[track_caller]
    pub fn number(&self, query: &str) -> f64 {
        self.database().query_row(query, [], |row| row.get::<_, Option<f64>>(0)).unwrap().unwrap_or(0.0)
    }
}

pub fn with_settings<'a>(arguments: &[&'a str], settings: &[&'a str]) -> Vec<&'a str> {
    arguments.iter().copied().chain(settings.iter().flat_map(|setting| ["--set", setting])).collect()
}

/// Line breaks in `text` do not matter.
#[track_caller]
pub fn assert_says(text: &str, phrases: &[&str]) {
    let flowing = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for phrase in phrases {
        assert!(flowing.contains(phrase), "no `{phrase}` in:\n{text}");
    }
}

pub fn int(value: &Value) -> i64 {
    value.as_i64().unwrap_or_else(|| panic!("{value} is no integer"))
}

pub fn provider<'a>(summary: &'a Value, world: &str, name: &str) -> &'a Value {
    summary[world]["providers"].as_array().unwrap().iter().find(|entry| entry["name"] == name).unwrap()
}

pub fn profit(summary: &Value, world: &str, name: &str) -> i64 {
    int(&provider(summary, world, name)["profit_micros"])
}

/// The share of the avoidable late bytes that the market removed.
pub fn removed(summary: &Value) -> f64 {
    let late = |world: &str| int(&summary[world]["late_bytes"]) as f64;
    (late("no_peering") - late("market")) / (late("no_peering") - late("floor"))
}

pub fn gain(summary: &Value, provider: &str) -> i64 {
    profit(summary, "market", provider) - profit(summary, "no_peering", provider)
}

/// A file of other people's data from beside the checkout, which is not always there.
pub fn shared_data(name: &str) -> Option<String> {
    let shared = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared");
    let path = shared.join("data").join(name);
    if path.exists() {
        return Some(path.to_str().unwrap().to_owned());
    }
    assert!(!(shared.exists() && std::env::var_os("CI").is_some()), "{} is missing", path.display());
    // Written past the test harness, which would hide a message from a test that passes.
    std::io::Write::write_all(&mut std::io::stderr(), format!("skipped: there is no {name}\n").as_bytes()).unwrap();
    None
}

pub fn sample(name: &str) -> String {
    format!("{}/tests/cases/inputs/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// The hourly curve of docs/planning.md: 40 Gbps, 100 for four hours each evening, and 300 on the 11th.
pub fn september() -> String {
    let mut text = "time,Gbps\n".to_owned();
    for (day, hour) in (1..=30).flat_map(|day| (0..24).map(move |hour| (day, hour))) {
        let gbps = match (day, hour) {
            (11, _) => 300,
            (_, 18..22) => 100,
            _ => 40,
        };
        text += &format!("2026-09-{day:02} {hour:02}:00,{gbps}\n");
    }
    text
}

/// Asserts that millionths of a dollar are within a share of so many dollars.
#[track_caller]
pub fn assert_dollars(micros: &Value, dollars: f64, share: f64) {
    let found = int(micros) as f64 / 1e6;
    assert!((found - dollars).abs() <= share * dollars.abs(), "${found} is not ${dollars}");
}

/// The path of a scenario in tests/cases/scenarios.
pub fn case(name: &str) -> String {
    format!("{}/tests/cases/scenarios/{name}.toml", env!("CARGO_MANIFEST_DIR"))
}
