//! The files in `tests/cases/format-1` were stored by the first release. They never change, and must always open whole.

use rusqlite::Connection;
use rusqlite::types::ValueRef;
use serde_json::{Value, json};

use crate::live::rig::{Server, eventually};
use crate::support::{Folder, assert_says};

fn stored(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/cases/format-1/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn folder_with(name: &str) -> Folder {
    let folder = Folder::new();
    folder.write(name, stored(name));
    folder
}

fn rows(database: &Connection, query: &str) -> Vec<Value> {
    let mut select = database.prepare(query).unwrap();
    let columns = Vec::from_iter(select.column_names().map(str::to_owned));
    let cell = |value: ValueRef<'_>| match value {
        ValueRef::Integer(number) => json!(number),
        ValueRef::Real(number) => json!(number),
        ValueRef::Text(list) if list.starts_with(b"[") => serde_json::from_slice(list).unwrap(),
        other => json!(other.as_str_or_null().unwrap()),
    };
    let object =
        |row: &rusqlite::Row<'_>| Ok(columns.iter().map(|name| (name, cell(row.get_ref_unwrap(&**name)))).collect());
    select.query_map([], object).unwrap().map(Result::unwrap).collect()
}

/// Every cell that SQLite finds in the journal comes out of `export`, which may have more rows and columns.
fn assert_opens_whole(name: &str, min_cells: usize) {
    let (folder, untouched, mut cells) = (folder_with(name), folder_with(name), 0);
    let database = Connection::open(untouched.path(name)).unwrap();
    let tables = "SELECT t.name FROM sqlite_schema t, pragma_table_info(t.name) c WHERE c.name = 'seq'";
    for table in rows(&database, tables).iter().map(|table| table["name"].as_str().unwrap()) {
        let exported = folder.json_lines(&["export", name, table]);
        for (index, row) in rows(&database, &format!("SELECT * FROM {table} ORDER BY seq")).iter().enumerate() {
            for (column, cell) in row.as_object().unwrap() {
                let found = &exported[index][column];
                assert_eq!(
                    &found.as_bool().map_or(found.clone(), |flag| json!(u8::from(flag))),
                    cell,
                    "{table}.{column}"
                );
                cells += 1;
            }
        }
    }
    assert!(cells >= min_cells, "{cells}");
    assert_eq!(folder.json_lines(&["audit", name])[0]["faults"], json!([]));
    assert_says(&folder.text(&["explain", name, "1"]), &["Auction 1", "The bids"]);
    folder.text(&["report", name]);
    assert!(std::fs::read(folder.path(name)).unwrap() == stored(name), "reading changed it");
}

#[test]
fn a_run_file_opens_whole() {
    assert_opens_whole("run.db", 10_000);
}

#[test]
fn an_exchange_database_opens_whole() {
    assert_opens_whole("exchange.db", 1_000);
}

/// It was killed with leases open, so this needs its snapshot and the inputs since.
#[test]
fn an_exchange_goes_on_from_its_database() {
    let folder = folder_with("exchange.db");
    let open = "SELECT lease FROM lease_sites WHERE lease NOT IN (SELECT lease FROM settlements)";
    let open = rows(&Connection::open(folder.path("exchange.db")).unwrap(), open);
    assert!(!open.is_empty());
    let _server = Server::start(&folder.path(""), &["exchange", "--listen", "127.0.0.1:0"]);
    for lease in open.iter().map(|row| &row["lease"]) {
        folder.text(&["exchange", "settle", &lease.to_string(), "--pay", "1"]);
        let settlements = || folder.json_lines(&["export", "exchange.db", "settlements"]);
        let row = eventually("it is settled", || settlements().into_iter().find(|row| row["lease"] == *lease));
        assert_eq!(row["ending"], "ruled");
    }
    assert_eq!(folder.json_lines(&["audit", "exchange.db"])[0]["faults"], json!([]));

    let upgraded = Connection::open(folder.path("exchange.db")).unwrap();
    assert_eq!(rows(&upgraded, "PRAGMA user_version"), [json!({"user_version": 2})]);
    assert_eq!(rows(&upgraded, "SELECT * FROM lot_caches"), Vec::<Value>::new());
}

#[test]
fn a_sweep_file_opens_whole() {
    let folder = folder_with("sweep.db");
    let exported = folder.json_lines(&["export", "sweep.db", "runs"]);
    let runs = rows(&Connection::open(folder.path("sweep.db")).unwrap(), "SELECT * FROM runs");
    assert_eq!(runs.len(), 4);
    for run in runs {
        let metrics: serde_json::Map<_, _> = serde_json::from_str(run["metrics"].as_str().unwrap()).unwrap();
        for (metric, value) in metrics {
            let is_it = |row: &&Value| {
                (&row["point"], &row["seed"], &row["metric"]) == (&run["point"], &run["seed"], &json!(metric))
            };
            assert_eq!(exported.iter().find(is_it).map(|row| row["value"].as_f64()), Some(value.as_f64()), "{metric}");
        }
    }
    assert_says(&folder.text(&["sweep", "sweep.db"]), &["2 points of a grid, on 2 seeds each"]);
    folder.text(&["report", "sweep.db"]);
}

#[test]
fn a_scenario_keeps_every_value_and_runs_with_its_policy() {
    fn assert_within(old: &toml::Value, new: Option<&toml::Value>, key: &str) {
        match old.as_table() {
            Some(table) => {
                table.iter().for_each(|(key, old)| assert_within(old, new.and_then(|new| new.get(key)), key))
            }
            None => assert_eq!(Some(old), new, "{key}"),
        }
    }
    let folder = folder_with("scenario.toml");
    folder.write("policy.cedar", stored("policy.cedar"));
    let parse = |text: &str| toml::Value::Table(text.parse().unwrap());
    let here = format!("{}/", folder.path("").canonicalize().unwrap().display());
    let resolved = parse(&folder.text(&["check", "scenario.toml", "--resolved"]).replace(&here, ""));
    assert_within(&parse(&String::from_utf8(stored("scenario.toml")).unwrap()), Some(&resolved), "");
    assert!(folder.run_audited(&["scenario.toml"])["auctions"]["awarded"].as_u64() > Some(0));
}

#[test]
fn a_newer_file_is_refused_by_name_and_left_untouched() {
    let resume = ["sweep", "flash-crowd", "--out", "sweep.db"];
    for (name, commands) in [
        ("run.db", &[&["audit", "run.db"][..], &["report", "run.db"], &["ui", "run.db"]][..]),
        ("sweep.db", &[&["export", "sweep.db", "runs"], &["merge", "sweep.db", "--out", "all.db"], &resume]),
        (
            "exchange.db",
            &[&["audit", "exchange.db"], &["exchange", "--listen", "127.0.0.1:0"], &["exchange", "revoke", "a"]],
        ),
    ] {
        let folder = folder_with(name);
        Connection::open(folder.path(name)).unwrap().execute_batch("PRAGMA user_version = 99").unwrap();
        let before = std::fs::read(folder.path(name)).unwrap();
        commands.iter().for_each(|command| folder.refuses(command, &[name, "format 99", "newer peerbid"]));
        assert!(std::fs::read(folder.path(name)).unwrap() == before);
        assert_eq!(folder.names(), [name]);
    }
    let folder = folder_with("scenario.toml");
    folder.edit("scenario.toml", "format = 1", "format = 99\nunheard_of = true");
    folder.refuses(&["run", "scenario.toml"], &["scenario.toml", "format 99", "newer peerbid"]);
}
