//! Finding a place for every node, whether it has coordinates or not.

use std::collections::{BTreeSet, VecDeque};

use super::{Node, Setting};
use crate::network::{Country, Place};
use crate::units::format::some_of;

/// What a node's place is known from, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    File,
    Name,
    Neighbours,
    Nothing,
}

pub(super) fn all(nodes: &[Node], links: &BTreeSet<(usize, usize)>, setting: &Setting<'_>) -> Vec<(Place, Source)> {
    let gazetteer = &*setting.gazetteer;
    let own = |node: &Node| {
        let by_name = || {
            let city = gazetteer.named(&node.label, node.country).map(|(_, place)| place.clone());
            // Three letters are an airport or an institute more often than a country.
            let country = node.country.or_else(|| Country::named(&node.label).filter(|_| node.label.len() != 3));
            Some((city.or(country.map(Country::place))?, Source::Name))
        };
        node.coordinates
            .map(|coordinates| (gazetteer.place_at(coordinates, node.country), Source::File))
            .or_else(by_name)
    };
    let mut located: Vec<_> = nodes.iter().map(own).collect();
    let mut neighbours = vec![Vec::new(); nodes.len()];
    for (one, other) in links {
        neighbours[*one].push(*other);
        neighbours[*other].push(*one);
    }
    let mut queue: VecDeque<_> = (0..nodes.len()).filter(|node| located[*node].is_some()).collect();
    while let Some(known) = queue.pop_front() {
        for &node in &neighbours[known] {
            if located[node].is_none() {
                let around = neighbours[node].iter().filter_map(|other| Some(&located[*other].as_ref()?.0));
                located[node] = Some((gazetteer.place_at(middle(around), None), Source::Neighbours));
                queue.push_back(node);
            }
        }
    }
    located.into_iter().map(|found| found.unwrap_or_else(|| (setting.home.clone(), Source::Nothing))).collect()
}

/// On the sphere, so that the middle of Tokyo and Seattle is in the Pacific.
fn middle<'a>(places: impl Iterator<Item = &'a Place>) -> (f64, f64) {
    let [x, y, z] = places.fold([0.0; 3], |[x, y, z], place| {
        let (north, east) = (place.latitude.to_radians(), place.longitude.to_radians());
        [x + north.cos() * east.cos(), y + north.cos() * east.sin(), z + north.sin()]
    });
    let rounded = |radians: f64| (radians.to_degrees() * 100.0).round() / 100.0;
    (rounded(f64::atan2(z, f64::hypot(x, y))), rounded(f64::atan2(y, x)))
}

pub(super) fn describe(nodes: &[Node], located: &[(Place, Source)], usual_ms: f64) -> Vec<String> {
    let note = |(source, how): (Source, &str)| {
        let labels: Vec<_> =
            nodes.iter().zip(located).filter(|(_, found)| found.1 == source).map(|(node, _)| &node.label).collect();
        let links = if source > Source::Name {
            format!(" Each of their links counts {usual_ms:.1} ms.")
        } else {
            String::new()
        };
        (!labels.is_empty()).then(|| format!("Nodes without coordinates are placed {how}: {}.{links}", some_of(labels)))
    };
    let ways = [
        (Source::Name, "by their names"),
        (Source::Neighbours, "among their neighbours"),
        (Source::Nothing, "at the buyer's origin"),
    ];
    ways.into_iter().filter_map(note).collect()
}
