//! The curves of the attraction experiment.

use super::{TextTable, wrapped};
use crate::replication::experiment::Curve;
use crate::units::format::{count, plural};

const LEGEND: &str = "`distance` is the mean from a request to the nearest replica. `best fixed` is that of the best placement \
    that never moves, with the whole demand known and as many replicas, rounded up. The last three columns are per request.";

pub(crate) fn curves(curves: &[Curve]) -> String {
    curves.iter().map(curve).collect::<String>() + &wrapped("", LEGEND)
}

fn curve(curve: &Curve) -> String {
    let mut grid =
        TextTable::new(">>>>>>>", ["allowed", "replicas", "distance", "best fixed", "messages", "unbatched", "moves"]);
    for point in &curve.points {
        let figures = [
            point.replicas,
            point.distance,
            point.best_fixed_distance,
            point.messages_per_request,
            point.unbatched_messages_per_request,
            point.moves_per_request,
        ];
        let allowed = point.max_replicas.map_or("any".to_owned(), |most| most.to_string());
        grid.row([allowed].into_iter().chain(figures.map(|figure| format!("{figure:.2}"))));
    }
    format!(
        "{} nodes, {} of {:.1} hops across. NCasting and DC-Tree differed by at most {:.0e}.\n{grid}\n",
        count(curve.nodes as u64),
        plural(curve.trees, "tree"),
        curve.diameter,
        curve.dc_tree_difference
    )
}
