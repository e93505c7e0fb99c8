//! Small random instances, as JSON.
//!
//! Whole and half numbers add up exactly, so that a tie is a tie for both implementations. Links may be missing, and
//! adaptations may run in circles.

use std::collections::BTreeMap;

use rand::RngExt;
use serde_json::{Value, json};

use crate::units::seed::{self, Stream};

pub(super) fn random_instance(case: u64, objects: usize, surrogates: usize, representations: usize) -> Value {
    let random = &mut seed::stream(case, &["adaptive"]);
    let representations = ids('r', representations);
    let surrogates = ids('s', surrogates);
    let clients = ids('c', 3);
    let objects = ids('k', objects);

    let mut links = vec![json!({"from": "origin", "to": "s0", "unit_cost": whole(random, 1, 6)})];
    let mut adaptations = Vec::new();
    for surrogate in &surrogates {
        links.extend(random_links(surrogate, surrogates.iter().chain(&clients), random));
        adaptations.extend(random_adaptations(surrogate, &representations, random));
    }
    let client_entries: Vec<_> = clients.iter().map(|id| random_client(id, &representations, random)).collect();
    let surrogates: Vec<_> = surrogates.iter().map(|id| json!({"id": id, "storage": whole(random, 0, 12)})).collect();
    let object_entries: Vec<_> = objects.iter().map(|id| random_object(id, &representations, random)).collect();
    let mut demand = Vec::new();
    for client in &clients {
        for object in &objects {
            demand.push(json!({"client": client, "object": object, "rate": whole(random, 0, 9)}));
        }
    }

    json!({
        "model": "adaptive", "representations": representations, "links": links, "adaptations": adaptations,
        "clients": client_entries, "surrogates": surrogates, "objects": object_entries, "demand": demand,
    })
}

fn ids(prefix: char, count: usize) -> Vec<String> {
    (0..count).map(|index| format!("{prefix}{index}")).collect()
}

fn whole(random: &mut Stream, min: u32, max: u32) -> f64 {
    f64::from(random.random_range(min..=max))
}

/// Links from a surrogate to some of the `nodes`, and sometimes one to it from a client, which must be ignored.
fn random_links<'a>(surrogate: &str, nodes: impl Iterator<Item = &'a String>, random: &mut Stream) -> Vec<Value> {
    let mut links = Vec::new();
    for to in nodes {
        if to != surrogate && random.random_bool(0.55) {
            links.push(json!({"from": surrogate, "to": to, "unit_cost": whole(random, 0, 4) / 2.0}));
        }
    }
    if random.random_bool(0.2) {
        links.push(json!({"from": "c0", "to": surrogate, "unit_cost": 0}));
    }
    links
}

fn random_adaptations(node: &str, representations: &[String], random: &mut Stream) -> Vec<Value> {
    let mut adaptations = Vec::new();
    for from in representations {
        for to in representations {
            if to != from && random.random_bool(0.4) {
                adaptations.push(json!({"node": node, "from": from, "to": to, "unit_cost": whole(random, 0, 3) / 2.0}));
            }
        }
    }
    adaptations
}

fn random_client(id: &str, representations: &[String], random: &mut Stream) -> Value {
    let quality: BTreeMap<_, _> = representations.iter().map(|id| (id, whole(random, 0, 4) / 4.0)).collect();
    json!({"id": id, "quality": quality})
}

/// An object whose origin holds `r0`. It may lack other representations.
fn random_object(id: &str, representations: &[String], random: &mut Stream) -> Value {
    let mut sizes = BTreeMap::new();
    for representation in representations {
        if representation == "r0" || random.random_bool(0.85) {
            sizes.insert(representation, whole(random, 1, 6));
        }
    }
    let origins = json!([{"node": "origin", "representation": "r0"}]);
    json!({"id": id, "price": whole(random, 0, 40), "sizes": sizes, "origins": origins})
}
