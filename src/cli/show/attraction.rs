//! The curves of the attraction experiment.

use crate::render::{TextTable, wrapped};
use crate::replication::experiment::Curve;
use crate::units::format::{count, plural};

const LEGEND: &str = "`distance` is the mean from a request to the nearest replica. \
    `best fixed` is that of the best placement that never moves, with the whole demand known and as many replicas, \
    rounded up. The last three columns are per request.";

pub(crate) fn curves(curves: &[Curve]) -> String {
    let sections: String = curves.iter().map(section).collect();
    sections + &wrapped("", LEGEND)
}

fn section(curve: &Curve) -> String {
    format!(
        "{} nodes, {} of {:.1} hops across. NCasting and DC-Tree differed by at most {:.0e}.\n{}\n",
        count(curve.nodes as u64),
        plural(curve.trees, "tree"),
        curve.diameter,
        curve.dc_tree_difference,
        table(curve)
    )
}

fn table(curve: &Curve) -> TextTable {
    let headings = ["allowed", "replicas", "distance", "best fixed", "messages", "unbatched", "moves"];
    let mut table = TextTable::new(">>>>>>>", headings);
    for point in &curve.points {
        table.row([
            point.max_replicas.map_or("any".to_owned(), |max| max.to_string()),
            format!("{:.2}", point.replicas),
            format!("{:.2}", point.distance),
            format!("{:.2}", point.best_fixed_distance),
            format!("{:.2}", point.messages_per_request),
            format!("{:.2}", point.unbatched_messages_per_request),
            format!("{:.2}", point.moves_per_request),
        ]);
    }
    table
}
