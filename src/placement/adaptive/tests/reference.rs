//! The paper's own definitions, written out on the JSON of an instance. They share no code with the product.

use std::collections::BTreeMap;

use serde_json::Value;

/// A replica, by its ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Replica<'a> {
    pub object: &'a str,
    pub surrogate: &'a str,
    pub representation: &'a str,
}

/// A node and a representation.
type Vertex<'a> = (&'a str, &'a str);

/// A transfer or an adaptation, weighed by its cost and the revenue that it loses.
struct Edge<'a> {
    from: Vertex<'a>,
    to: Vertex<'a>,
    weight: f64,
}

pub(super) fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// A missing number is zero.
pub(super) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(0.0)
}

/// The reference implementation, on one instance.
pub(super) struct Reference(pub Value);

impl Reference {
    pub fn list(&self, key: &str) -> &[Value] {
        self.0[key].as_array().unwrap()
    }

    pub fn ids(&self, key: &str) -> impl Iterator<Item = &str> {
        self.list(key).iter().map(|entry| text(&entry["id"]))
    }

    fn entry(&self, key: &str, id: &str) -> &Value {
        self.list(key).iter().find(|entry| entry["id"] == id).unwrap()
    }

    fn representations(&self, object: &str) -> Vec<&str> {
        self.entry("objects", object)["sizes"].as_object().unwrap().keys().map(String::as_str).collect()
    }

    fn size(&self, object: &str, representation: &str) -> f64 {
        number(&self.entry("objects", object)["sizes"][representation])
    }

    fn quality(&self, client: &str, representation: &str) -> f64 {
        number(&self.entry("clients", client)["quality"][representation])
    }

    fn revenue(&self, client: &str, object: &str, representation: &str) -> f64 {
        number(&self.entry("objects", object)["price"]) * self.quality(client, representation)
    }

    fn edges(&self, client: &str, object: &str) -> Vec<Edge<'_>> {
        let representations = self.representations(object);
        let mut edges = Vec::new();
        for link in self.list("links").iter().filter(|link| !text(&link["from"]).starts_with('c')) {
            for &representation in &representations {
                edges.push(Edge {
                    from: (text(&link["from"]), representation),
                    to: (text(&link["to"]), representation),
                    weight: number(&link["unit_cost"]) * self.size(object, representation),
                });
            }
        }
        for adaptation in self.list("adaptations") {
            let node = text(&adaptation["node"]);
            let from = text(&adaptation["from"]);
            let to = text(&adaptation["to"]);
            if representations.contains(&from) && representations.contains(&to) {
                let cost = number(&adaptation["unit_cost"]) * self.size(object, from);
                let weight = cost + self.revenue(client, object, from) - self.revenue(client, object, to);
                edges.push(Edge { from: (node, from), to: (node, to), weight });
            }
        }
        edges
    }

    /// Section 3.1: the profit of a request on its best path, by Bellman-Ford.
    pub fn best_path(&self, client: &str, object: &str, placement: &[Replica<'_>]) -> Option<f64> {
        let replicas = placement.iter().filter(|replica| replica.object == object);
        let sources = replicas.map(|replica| (replica.surrogate, replica.representation)).chain([("origin", "r0")]);
        let mut lengths = BTreeMap::new();
        for (node, representation) in sources {
            lengths.insert((node, representation), -self.revenue(client, object, representation));
        }

        let edges = self.edges(client, object);
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            for edge in &edges {
                let Some(length) = lengths.get(&edge.from).map(|length| length + edge.weight) else { continue };
                if lengths.get(&edge.to).is_none_or(|old| length < *old) {
                    lengths.insert(edge.to, length);
                    has_changed = true;
                }
            }
        }

        let accepted = self.representations(object).into_iter().filter(|id| self.quality(client, id) > 0.0);
        accepted.filter_map(|id| lengths.get(&(client, id))).map(|length| -length).max_by(f64::total_cmp)
    }

    /// Equation 2, for one object.
    fn profit_of(&self, object: &str, placement: &[Replica<'_>]) -> f64 {
        let rows = self.list("demand").iter().filter(|row| row["object"] == object);
        rows.map(|row| number(&row["rate"]) * self.best_path(text(&row["client"]), object, placement).unwrap_or(0.0))
            .sum()
    }

    pub fn profit(&self, placement: &[Replica<'_>]) -> f64 {
        self.ids("objects").map(|object| self.profit_of(object, placement)).sum()
    }

    /// Every replica that an object could have.
    pub fn candidates<'a>(&'a self, object: &'a str) -> Vec<Replica<'a>> {
        let mut candidates = Vec::new();
        for surrogate in self.ids("surrogates") {
            for representation in self.representations(object) {
                candidates.push(Replica { object, surrogate, representation });
            }
        }
        candidates
    }

    /// Equation 1.
    pub fn fits(&self, placement: &[Replica<'_>]) -> bool {
        self.list("surrogates").iter().all(|surrogate| {
            let here = placement.iter().filter(|replica| surrogate["id"] == replica.surrogate);
            let used: f64 = here.map(|replica| self.size(replica.object, replica.representation)).sum();
            used <= number(&surrogate["storage"])
        })
    }

    /// What a replica adds to a placement, per unit of size.
    fn benefit<'a>(&self, replica: Replica<'a>, placement: &[Replica<'a>]) -> f64 {
        let with = self.profit_of(replica.object, &[placement, &[replica]].concat());
        let without = self.profit_of(replica.object, placement);
        (with - without) / self.size(replica.object, replica.representation)
    }

    /// An object's candidates, each after its benefit.
    fn benefits<'a>(&'a self, object: &'a str, placement: &[Replica<'a>]) -> Vec<(f64, Replica<'a>)> {
        self.candidates(object).into_iter().map(|replica| (self.benefit(replica, placement), replica)).collect()
    }

    /// Figures 2 and 3, step by step. An exact fit is allowed, and a replica with no gain is not placed.
    pub fn ranking(&self, is_greedy: bool) -> Vec<Replica<'_>> {
        let mut placement = Vec::new();
        let mut ranking: Vec<_> = self.ids("objects").flat_map(|object| self.benefits(object, &[])).collect();
        while !ranking.is_empty() {
            ranking.sort_by(|one, other| other.0.partial_cmp(&one.0).unwrap().then(one.1.cmp(&other.1)));
            let (ranked_by, head) = ranking.remove(0);
            let gains = ranked_by > 0.0 && self.benefit(head, &placement) > 0.0;
            if gains && self.fits(&[&placement[..], &[head]].concat()) {
                placement.push(head);
                if is_greedy {
                    ranking.retain(|(_, replica)| replica.object != head.object);
                    ranking.extend(self.benefits(head.object, &placement));
                }
            }
        }
        placement.sort();
        placement
    }

    /// The highest profit of any placement, by trying them all.
    pub fn optimum(&self) -> f64 {
        // The placements of the objects so far that fit, each with its profit.
        let mut placements: Vec<(Vec<Replica<'_>>, f64)> = vec![(Vec::new(), 0.0)];
        for object in self.ids("objects") {
            let mut extended = Vec::new();
            for replicas in subsets(&self.candidates(object)).filter(|replicas| self.fits(replicas)) {
                let profit = self.profit_of(object, &replicas);
                for (earlier, earlier_profit) in &placements {
                    let joined = [&earlier[..], &replicas].concat();
                    if self.fits(&joined) {
                        extended.push((joined, earlier_profit + profit));
                    }
                }
            }
            placements = extended;
        }
        placements.iter().map(|(_, profit)| *profit).fold(f64::MIN, f64::max)
    }
}

fn subsets<T: Copy>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    (0..1_usize << items.len()).map(move |set| {
        let indices = (0..items.len()).filter(|index| set >> index & 1 == 1);
        indices.map(|index| items[index]).collect()
    })
}
