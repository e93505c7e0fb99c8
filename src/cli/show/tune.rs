//! The screen of `tune`.

use super::study::{assumptions_section, difference_cells};
use super::{TextTable, command, wrapped};
use crate::study::metrics::Unit;
use crate::study::tune::Tuned;
use crate::units::format::{list, plural, shell_word};

/// `file` is where the tuned scenario was written.
pub(crate) fn results(tuned: &Tuned, file: &str) -> String {
    let mut text = wrapped("", &tuned.conclusion);
    text += &assumptions_section(&tuned.assumptions);
    text.push('\n');
    if !tuned.changes.is_empty() {
        text += &format!("{}\n{}\n", changes(tuned), confirmation(tuned));
    }

    let settings = plural(tuned.points_tried, "setting");
    let seeds = plural(tuned.search_seeds.len(), "seed");
    text += &wrapped("", &format!("Tried {settings} of {}, on {seeds} each.", list(&tuned.searched)));
    text += &format!("Run it:  {} run {}\n", command(), shell_word(file));
    text
}

fn changes(tuned: &Tuned) -> TextTable {
    let mut table = TextTable::new("<>>", ["coefficient", "before", "after"]);
    for change in &tuned.changes {
        let before = change.before.map_or("fitted".to_owned(), |value| value.to_string());
        table.row([change.key.clone(), before, change.after.to_string()]);
    }
    table
}

/// The results before and after, on seeds that the search did not use.
fn confirmation(tuned: &Tuned) -> TextTable {
    let mut table = TextTable::new("<>>><", ["on fresh seeds", "before", "after", "change, with 95% interval"]);
    for (name, unit, comparison) in [
        ("profit", Unit::Dollars, &tuned.profit),
        ("late requests", Unit::Count, &tuned.late_requests),
        ("paid for leases", Unit::Dollars, &tuned.paid),
    ] {
        let [change, note] = difference_cells(unit, &comparison.difference);
        table.row([name.to_owned(), unit.show(comparison.before.mean), unit.show(comparison.after.mean), change, note]);
    }
    table
}
