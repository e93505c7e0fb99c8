//! Random instances against the paper's own definitions, which are written out here on the JSON and share no code.

use std::collections::BTreeMap;

use rand::RngExt;
use serde_json::{Value, json};

use super::{Algorithm, Instance};
use crate::input::json::Json;
use crate::placement::solver::Effort;
use crate::units::seed;

/// An object, a node and a representation.
type Copy = (String, String, String);

/// Whole and half numbers add up exactly, so that a tie is a tie for both implementations. Links may be missing, and
/// adaptations may run in circles.
fn random_instance(case: u64, objects: usize, surrogates: usize, representations: usize) -> Value {
    let random = std::cell::RefCell::new(seed::stream(case, &["adaptive"]));
    let (number, chance) = (
        |low: u32, high: u32| random.borrow_mut().random_range(low..=high),
        |chance| random.borrow_mut().random_bool(chance),
    );
    let ids = |kind: char, count: usize| (0..count).map(|index| format!("{kind}{index}")).collect::<Vec<_>>();
    let (forms, sites, clients, items) =
        (ids('r', representations), ids('s', surrogates), ids('c', 3), ids('k', objects));
    let mut links = vec![json!({"from": "origin", "to": "s0", "unit_cost": number(1, 6)})];
    let mut adaptations = Vec::new();
    for site in &sites {
        let receivers = sites.iter().chain(&clients).filter(|to| *to != site && chance(0.55));
        links.extend(receivers.map(|to| json!({"from": site, "to": to, "unit_cost": f64::from(number(0, 4)) / 2.0})));
        links.extend(chance(0.2).then(|| json!({"from": "c0", "to": site, "unit_cost": 0})));
        for from in &forms {
            let targets = forms.iter().filter(|to| *to != from && chance(0.4));
            adaptations.extend(
                targets.map(
                    |to| json!({"node": site, "from": from, "to": to, "unit_cost": f64::from(number(0, 3)) / 2.0}),
                ),
            );
        }
    }
    let object = |id: &String| {
        let sizes: BTreeMap<_, _> =
            forms.iter().filter(|form| *form == "r0" || chance(0.85)).map(|form| (form, number(1, 6))).collect();
        json!({"id": id, "price": number(0, 40), "sizes": sizes, "origins": [{"node": "origin", "representation": "r0"}]})
    };
    let quality = || forms.iter().map(|form| (form, f64::from(number(0, 4)) / 4.0)).collect::<BTreeMap<_, _>>();
    let pairs = clients.iter().flat_map(|client| items.iter().map(move |item| (client, item)));
    json!({
        "model": "adaptive", "representations": forms, "links": links, "adaptations": adaptations,
        "clients": clients.iter().map(|id| json!({"id": id, "quality": quality()})).collect::<Vec<_>>(),
        "surrogates": sites.iter().map(|id| json!({"id": id, "storage": number(0, 12)})).collect::<Vec<_>>(),
        "objects": items.iter().map(object).collect::<Vec<_>>(),
        "demand": pairs.map(|(client, item)| json!({"client": client, "object": item, "rate": number(0, 9)})).collect::<Vec<_>>(),
    })
}

struct Paper(Value);

fn text(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(0.0)
}

impl Paper {
    fn instance(&self) -> Instance {
        Instance::new(&Json { file: "test", text: &self.0.to_string() }.parse("").unwrap()).unwrap()
    }

    fn list(&self, key: &str) -> &[Value] {
        self.0[key].as_array().unwrap()
    }

    fn entry(&self, key: &str, id: &str) -> &Value {
        self.list(key).iter().find(|entry| entry["id"] == id).unwrap()
    }

    fn size(&self, (object, _, form): &Copy) -> f64 {
        number(&self.entry("objects", object)["sizes"][form])
    }

    /// Section 3.1: Bellman-Ford, where an edge weighs its cost and the revenue that it loses.
    fn best_path(&self, client: &str, object: &str, placement: &[Copy]) -> Option<f64> {
        let (item, qualities) = (self.entry("objects", object), &self.entry("clients", client)["quality"]);
        let (revenue, size) =
            (|form: &str| number(&item["price"]) * number(&qualities[form]), |form: &str| number(&item["sizes"][form]));
        let forms: Vec<_> = item["sizes"].as_object().unwrap().keys().collect();
        let mut edges = Vec::new();
        for link in self.list("links").iter().filter(|link| !text(&link["from"]).starts_with('c')) {
            let weighed = |form: &&String| {
                (
                    (text(&link["from"]), (*form).clone()),
                    (text(&link["to"]), (*form).clone()),
                    number(&link["unit_cost"]) * size(form),
                )
            };
            edges.extend(forms.iter().map(weighed));
        }
        for step in self.list("adaptations") {
            let (node, from, to) = (text(&step["node"]), text(&step["from"]), text(&step["to"]));
            let weight = number(&step["unit_cost"]) * size(&from) + revenue(&from) - revenue(&to);
            edges.extend(
                (forms.contains(&&from) && forms.contains(&&to)).then(|| ((node.clone(), from), (node, to), weight)),
            );
        }
        let copies =
            placement.iter().filter(|copy| copy.0 == object).map(|(_, node, form)| (node.clone(), form.clone()));
        let mut lengths: BTreeMap<_, _> =
            copies.chain([("origin".into(), "r0".into())]).map(|at| (at.clone(), -revenue(&at.1))).collect();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (from, to, weight) in &edges {
                if let Some(length) = lengths
                    .get(from)
                    .map(|length| length + weight)
                    .filter(|new| lengths.get(to).is_none_or(|old| new < old))
                {
                    lengths.insert(to.clone(), length);
                    has_changed = true;
                }
            }
        }
        let drains = lengths.iter().filter(|((node, form), _)| node == client && number(&qualities[form]) > 0.0);
        drains.map(|(_, length)| -length).max_by(f64::total_cmp)
    }

    /// Equation 2, for one object.
    fn profit_of(&self, object: &str, placement: &[Copy]) -> f64 {
        let rows = self.list("demand").iter().filter(|row| row["object"] == object);
        rows.map(|row| number(&row["rate"]) * self.best_path(&text(&row["client"]), object, placement).unwrap_or(0.0))
            .sum()
    }

    fn profit(&self, placement: &[Copy]) -> f64 {
        self.list("objects").iter().map(|object| self.profit_of(&text(&object["id"]), placement)).sum()
    }

    fn candidates(&self, object: &Value) -> Vec<Copy> {
        let on = |site: &Value| {
            object["sizes"]
                .as_object()
                .unwrap()
                .keys()
                .map(|form| (text(&object["id"]), text(&site["id"]), form.clone()))
                .collect::<Vec<_>>()
        };
        self.list("surrogates").iter().flat_map(on).collect()
    }

    /// Equation 1.
    fn fits(&self, placement: &[Copy]) -> bool {
        let used = |site: &Value| {
            placement.iter().filter(|copy| site["id"] == copy.1).map(|copy| self.size(copy)).sum::<f64>()
        };
        self.list("surrogates").iter().all(|site| used(site) <= number(&site["storage"]))
    }

    /// Figures 2 and 3, step by step. An exact fit is allowed, and a replica with no gain is not placed.
    fn ranking(&self, is_greedy: bool) -> Vec<Copy> {
        let benefit = |copy: &Copy, placement: &[Copy]| {
            (self.profit_of(&copy.0, &[placement, std::slice::from_ref(copy)].concat())
                - self.profit_of(&copy.0, placement))
                / self.size(copy)
        };
        let ranked = |object: &Value, placement: &[Copy]| {
            self.candidates(object).into_iter().map(|copy| (benefit(&copy, placement), copy)).collect::<Vec<_>>()
        };
        let (mut placement, mut ranking) =
            (Vec::new(), self.list("objects").iter().flat_map(|object| ranked(object, &[])).collect::<Vec<_>>());
        while !ranking.is_empty() {
            ranking.sort_by(|one, other| other.0.partial_cmp(&one.0).unwrap().then(one.1.cmp(&other.1)));
            let (ranked_by, head) = ranking.remove(0);
            if ranked_by > 0.0
                && benefit(&head, &placement) > 0.0
                && self.fits(&[&placement[..], std::slice::from_ref(&head)].concat())
            {
                placement.push(head.clone());
                if is_greedy {
                    ranking.retain(|(_, copy)| copy.0 != head.0);
                    ranking.extend(ranked(self.entry("objects", &head.0), &placement));
                }
            }
        }
        placement.sort();
        placement
    }

    fn optimum(&self) -> f64 {
        let mut placements = vec![(Vec::new(), 0.0)];
        for object in self.list("objects") {
            let all = self.candidates(object);
            let subset = |set: usize| {
                all.iter()
                    .enumerate()
                    .filter(|(index, _)| set >> index & 1 == 1)
                    .map(|(_, copy)| copy.clone())
                    .collect::<Vec<_>>()
            };
            let subsets = (0..1 << all.len()).map(subset).filter(|copies| self.fits(copies));
            let valued: Vec<_> =
                subsets.map(|copies| (self.profit_of(&text(&object["id"]), &copies), copies)).collect();
            let joined = placements.iter().flat_map(|(earlier, sum): &(Vec<Copy>, f64)| {
                valued.iter().map(move |(profit, copies)| ([&earlier[..], copies].concat(), sum + profit))
            });
            placements = joined.filter(|(copies, _)| self.fits(copies)).collect();
        }
        placements.iter().map(|(_, profit)| *profit).fold(f64::MIN, f64::max)
    }
}

fn copies(report: &super::Report<'_>) -> Vec<Copy> {
    report
        .replicas
        .iter()
        .map(|replica| (replica.object.into(), replica.surrogate.into(), replica.representation.into()))
        .collect()
}

const BRIEF: Effort = Effort { factor: 0.02, gap: 0.0, seed: 1 };

#[test]
fn lazy_greedy_and_plain_equal_the_papers_pseudocode() {
    for case in 0..60 {
        let paper = Paper(random_instance(case, 4, 3, 3));
        for algorithm in [Algorithm::Plain, Algorithm::Greedy] {
            assert_eq!(
                copies(&paper.instance().report(algorithm, BRIEF)),
                paper.ranking(algorithm == Algorithm::Greedy),
                "case {case}, {algorithm}"
            );
        }
    }
}

#[test]
fn paths_and_profits_equal_bellman_ford_and_storage_holds() {
    for case in 0..150 {
        let paper = Paper(random_instance(case, 4, 4, 4));
        let instance = paper.instance();
        let report = instance.report(Algorithm::Best, BRIEF);
        let placement = copies(&report);
        assert!(paper.fits(&placement), "case {case}");
        assert_eq!(
            (report.profit, report.origin_only_profit),
            (paper.profit(&placement), paper.profit(&[])),
            "case {case}"
        );
        for row in paper.list("demand") {
            let (client, object) = (text(&row["client"]), text(&row["object"]));
            let (path, expected) = (
                instance.path(&report, instance.request(&client, &object).unwrap()),
                paper.best_path(&client, &object, &placement),
            );
            assert_eq!((!path.steps.is_empty()).then_some(path.profit), expected, "case {case}");
            assert_eq!(path.steps.iter().map(|step| step.cost).sum::<f64>(), path.cost, "case {case}");
            let is_reported = report.unmet.iter().any(|unmet| (unmet.client, unmet.object) == (&client, &object));
            assert_eq!(is_reported, expected.is_none() && number(&row["rate"]) > 0.0, "case {case}");
        }
    }
}

#[test]
fn best_meets_brute_force_and_no_bound_is_under_it() {
    let mut compared = 0;
    for case in 0..150 {
        let paper = Paper(random_instance(case, 3, 2, 2));
        let (instance, optimum) = (paper.instance(), paper.optimum());
        let [plain, greedy, best] =
            [Algorithm::Plain, Algorithm::Greedy, Algorithm::Best].map(|algorithm| instance.report(algorithm, BRIEF));
        assert!(
            [&plain, &greedy, &best].iter().all(|report| report.profit <= optimum && optimum <= report.bound),
            "case {case}"
        );
        assert!(best.profit >= greedy.profit, "case {case}");
        // The search does not weigh the loss on a request that only a replica can meet.
        let is_met_at_a_loss = |copy: &Copy| {
            let mut clients =
                ["c0", "c1", "c2"].into_iter().filter(|client| paper.best_path(client, &copy.0, &[]).is_none());
            clients.any(|client| {
                paper.best_path(client, &copy.0, std::slice::from_ref(copy)).is_some_and(|profit| profit < 0.0)
            })
        };
        if !paper.list("objects").iter().flat_map(|object| paper.candidates(object)).any(|copy| is_met_at_a_loss(&copy))
        {
            assert_eq!(best.profit, optimum, "case {case}");
            compared += 1;
        }
    }
    assert!(compared > 75, "{compared}");
}

#[test]
fn an_instance_too_large_for_one_table_is_improved_in_parts_and_still_bounded() {
    let text = include_str!("../../../tests/cases/placement/adaptive-300.json");
    let instance = Instance::new(&Json { file: "test", text }.parse("").unwrap()).unwrap();
    let (origin_only, lp_gain) = (18_773.877_343, 25_307.672_162);
    let placement = instance.place_within(100_000, Algorithm::Best, Effort::default());
    assert!(instance.profit(&placement.replicas) - origin_only > 0.985 * lp_gain);
    assert!((lp_gain..1.1 * lp_gain).contains(&placement.gain_bound), "{}", placement.gain_bound);
    let used = |site: u32| {
        placement
            .replicas
            .iter()
            .filter(|replica| replica.surrogate == site)
            .map(|replica| instance.objects[replica.object as usize].sizes[replica.representation as usize])
            .sum::<f64>()
    };
    assert!((0..8).all(|site| used(site) <= 27_773.0));
}
