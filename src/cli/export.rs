//! `peerbid export`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::json;

use super::output::Output;
use crate::Run;
use crate::input::{Error, Result, choices};
use crate::record::export;
use crate::units::format::count;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Csv,
    /// JSON Lines, as --json also gives
    Jsonl,
}

/// Print one table of a run as CSV or JSON Lines
#[derive(Args)]
#[command(after_help = "Example: peerbid export run.db ledger > ledger.csv")]
pub(super) struct Export {
    #[arg(value_name = "RUN.db")]
    run: PathBuf,
    /// Leave it out to list the tables
    table: Option<String>,
    #[arg(long, default_value = "csv")]
    format: Format,
}

impl Export {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let run = Run::open(&self.run)?;
        let tables = run.journal.tables();
        let Some(name) = &self.table else {
            for table in tables {
                let (schema, rows) = (table.schema(), table.len());
                let listing = json!({"table": schema.name, "rows": rows, "about": schema.about.trim()});
                out.either(&listing, || format!("{:<13}{:>8} {}", schema.name, count(rows as u64), schema.about));
            }
            return Ok(());
        };
        let table = tables.iter().find(|table| table.schema().name == name).ok_or_else(|| {
            let known = choices(name, tables.iter().map(|table| table.schema().name));
            Error::new(format!("there is no table `{name}`")).at(self.run.display()).fix(known)
        })?;
        let write = if out.wants_json || self.format == Format::Jsonl { export::json_lines } else { export::csv };
        out.stream(|to| write(*table, to));
        Ok(())
    }
}
