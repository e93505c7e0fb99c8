//! `peerbid export`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::output::Output;
use crate::Run;
use crate::input::{Result, position};
use crate::journal::Column;
use crate::record::export::{self, Format};
use crate::study::file::{SWEEP_FILE, Stored};
use crate::study::tables::SweepTable;
use crate::units::Keyword;
use crate::units::format::count;

/// Print one table of a run or a sweep as CSV or JSON Lines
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

fn described(column: &Column) -> serde_json::Value {
    json!({"name": column.name, "about": column.about.trim(), "words": (column.words)()})
}

impl Export {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let format = if out.wants_json { Format::Jsonl } else { self.format };
        if SWEEP_FILE.is_at(&self.run) {
            return self.sweep(format, out);
        }
        let run = Run::open(&self.run)?;
        let tables = run.journal.tables();
        let Some(name) = &self.table else {
            for table in tables {
                let (schema, rows) = (table.schema(), table.len());
                let columns = Vec::from_iter(schema.columns.iter().map(described));
                let listing =
                    json!({"table": schema.name, "rows": rows, "about": schema.about.trim(), "columns": columns});
                out.either(&listing, || format!("{:<14}{:>8} {}", schema.name, count(rows as u64), schema.about));
            }
            return Ok(());
        };
        let table = tables[self.find(name, tables.iter().map(|table| table.schema().name))?];
        out.stream(|to| export::table(table, format, to));
        Ok(())
    }

    fn find(&self, name: &str, known: impl Iterator<Item = &'static str> + Clone) -> Result<usize> {
        position("table", name, known).map_err(|error| error.at(self.run.display()))
    }

    fn sweep(&self, format: Format, out: &mut Output) -> Result<()> {
        let stored = Stored::read(&self.run)?;
        let Some(name) = &self.table else {
            for table in SweepTable::ALL {
                out.either(&json!({"table": table, "about": table.about()}), || format!("{table:<9}{}", table.about()));
            }
            return Ok(());
        };
        let table = SweepTable::ALL[self.find(name, SweepTable::ALL.iter().map(|table| table.word()))?];
        out.stream(|to| table.write(&stored.plan, &stored.outcomes, format, to));
        Ok(())
    }
}
