//! Finding a place for every node, whether it has coordinates or not.

use std::collections::VecDeque;

use super::graph::{Graph, Node};
use crate::network::countries::Country;
use crate::network::gazetteer::Gazetteer;
use crate::network::place::Place;
use crate::units::format::some_of;

/// A node's place, and how it was found.
pub(super) struct Position {
    pub place: Place,
    pub source: Source,
}

/// What a node's place is known from, the best first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Coordinates,
    Name,
    Neighbours,
    Fallback,
}

impl Source {
    /// Whether the place is too uncertain to measure a link by, or to share a region with another.
    pub fn is_guess(self) -> bool {
        matches!(self, Self::Neighbours | Self::Fallback)
    }
}

/// The position of each node. A node that nothing locates goes to `fallback`.
pub(super) fn positions(graph: &Graph, gazetteer: &Gazetteer, fallback: &Place) -> Vec<Position> {
    let mut positions: Vec<_> = graph.nodes.iter().map(|node| own_position(node, gazetteer)).collect();

    // Breadth first from the located nodes, each of the others goes to the middle of its located neighbours.
    let neighbours = graph.neighbours();
    let mut queue: VecDeque<_> = (0..positions.len()).filter(|node| positions[*node].is_some()).collect();
    while let Some(located) = queue.pop_front() {
        for &node in &neighbours[located] {
            if positions[node].is_none() {
                let around = neighbours[node].iter().filter_map(|other| positions[*other].as_ref());
                let coordinates = centroid(around.map(|position| &position.place));
                positions[node] =
                    Some(Position { place: gazetteer.place_at(coordinates, None), source: Source::Neighbours });
                queue.push_back(node);
            }
        }
    }

    let at_fallback = || Position { place: fallback.clone(), source: Source::Fallback };
    positions.into_iter().map(|position| position.unwrap_or_else(at_fallback)).collect()
}

/// The position that a node's own coordinates, label or country give.
fn own_position(node: &Node, gazetteer: &Gazetteer) -> Option<Position> {
    if let Some(coordinates) = node.coordinates {
        return Some(Position { place: gazetteer.place_at(coordinates, node.country), source: Source::Coordinates });
    }
    if let Some((_, city)) = gazetteer.named(&node.label, node.country) {
        return Some(Position { place: city.clone(), source: Source::Name });
    }
    let country = match node.country {
        Some(country) => country,
        // Three letters are an airport or an institute more often than a country.
        None if node.label.len() == 3 => return None,
        None => Country::named(&node.label)?,
    };
    Some(Position { place: country.place(), source: Source::Name })
}

/// The latitude and longitude of the middle on the sphere, so that the middle of Tokyo and Seattle is in the Pacific.
fn centroid<'a>(places: impl Iterator<Item = &'a Place>) -> (f64, f64) {
    let [mut x, mut y, mut z] = [0.0_f64; 3];
    for place in places {
        let latitude = place.latitude.to_radians();
        let longitude = place.longitude.to_radians();
        x += latitude.cos() * longitude.cos();
        y += latitude.cos() * longitude.sin();
        z += latitude.sin();
    }
    let rounded_degrees = |radians: f64| (radians.to_degrees() * 100.0).round() / 100.0;
    (rounded_degrees(z.atan2(x.hypot(y))), rounded_degrees(y.atan2(x)))
}

/// A note for each way in which nodes without coordinates were placed.
pub(super) fn describe(nodes: &[Node], positions: &[Position], default_link_ms: f64) -> Vec<String> {
    let mut notes = Vec::new();
    for (source, how) in [
        (Source::Name, "by their names"),
        (Source::Neighbours, "among their neighbours"),
        (Source::Fallback, "at the buyer's origin"),
    ] {
        let placed = nodes.iter().zip(positions).filter(|(_, position)| position.source == source);
        let labels: Vec<_> = placed.map(|(node, _)| &node.label).collect();
        if labels.is_empty() {
            continue;
        }
        let mut note = format!("Nodes without coordinates are placed {how}: {}.", some_of(labels));
        if source.is_guess() {
            note += &format!(" Each of their links counts {default_link_ms:.1} ms.");
        }
        notes.push(note);
    }
    notes
}
