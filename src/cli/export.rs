//! `peerbid export`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::output::Output;
use crate::input::{Result, position};
use crate::journal::{Column, Table};
use crate::record::Run;
use crate::record::export::{self, Format};
use crate::render::TextTable;
use crate::study::file::{SWEEP_FILE, SweepFile};
use crate::study::tables::SweepTable;
use crate::units::Keyword;
use crate::units::format::count;

/// Room for 999,999, so that the listings of most runs line up with each other.
const ROW_COUNT_WIDTH: usize = 7;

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

impl Export {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let format = if out.wants_json { Format::Jsonl } else { self.format };
        if SWEEP_FILE.is_at(&self.run) { self.export_sweep(format, out) } else { self.export_run(format, out) }
    }

    fn export_run(&self, format: Format, out: &mut Output) -> Result<()> {
        let run = Run::open(&self.run)?;
        let tables = run.journal.tables();
        let Some(name) = &self.table else {
            list_run_tables(&tables, out);
            return Ok(());
        };
        let index = self.find_table(name, tables.iter().map(|table| table.schema().name))?;
        out.stream(|writer| export::write_table(tables[index], format, writer));
        Ok(())
    }

    fn export_sweep(&self, format: Format, out: &mut Output) -> Result<()> {
        let sweep = SweepFile::read(&self.run)?;
        let Some(name) = &self.table else {
            list_sweep_tables(out);
            return Ok(());
        };
        let index = self.find_table(name, SweepTable::ALL.iter().map(|table| table.word()))?;
        out.stream(|writer| SweepTable::ALL[index].write(&sweep.plan, &sweep.outcomes, format, writer));
        Ok(())
    }

    fn find_table(&self, name: &str, known: impl Iterator<Item = &'static str> + Clone) -> Result<usize> {
        position("table", name, known).map_err(|error| error.at(self.run.display()))
    }
}

fn list_run_tables(tables: &[&dyn Table], out: &mut Output) {
    if out.wants_json {
        for table in tables {
            out.json_line(&describe_table(*table));
        }
        return;
    }

    let mut listing = TextTable::without_headings("<><").without_indent().with_min_width(1, ROW_COUNT_WIDTH);
    for table in tables {
        let schema = table.schema();
        listing.row([schema.name, &count(table.len() as u64), schema.about.trim()]);
    }
    out.line(listing.to_string().trim_end());
}

fn describe_table(table: &dyn Table) -> serde_json::Value {
    let schema = table.schema();
    let columns: Vec<_> = schema.columns.iter().map(describe_column).collect();
    json!({"table": schema.name, "rows": table.len(), "about": schema.about.trim(), "columns": columns})
}

fn describe_column(column: &Column) -> serde_json::Value {
    json!({"name": column.name, "about": column.about.trim(), "words": (column.words)()})
}

fn list_sweep_tables(out: &mut Output) {
    if out.wants_json {
        for table in SweepTable::ALL {
            out.json_line(&json!({"table": table, "about": table.about()}));
        }
        return;
    }

    let mut listing = TextTable::without_headings("<<").without_indent();
    for table in SweepTable::ALL {
        listing.row([table.word(), table.about()]);
    }
    out.line(listing.to_string().trim_end());
}
