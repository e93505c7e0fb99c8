//! Tests of casts and of maintenance: the paper's examples, and properties on random graphs.

use std::collections::BTreeSet;

use rand::RngExt;

use super::experiment::{ncasting_error, random_tree};
use super::*;
use crate::units::seed::{Stream, stream};
use crate::units::{Keyword, Span};

const STEP: Span = Span::SECOND;
const DYNAMICS: Dynamics = Dynamics { distance_to_attraction: 0.5, half_life: STEP.times(2), decay: 0.1 };

/// Each link is its two ends and its length.
fn overlay(nodes: usize, links: &[(usize, usize, f64)]) -> Overlay {
    let pairs: Vec<_> = links.iter().map(|(one, other, _)| (*one, *other)).collect();
    Overlay::new(nodes, &pairs, |pair, _, _| links[pair].2)
}

fn rules(duplication: Duplication, max_replicas: u32) -> Rules {
    Rules {
        dynamics: DYNAMICS,
        licence: Licence { duplication, max_replicas },
        time_to_suicide: STEP.times(3),
        is_monitor_up: true,
    }
}

/// One maintenance, whose moves complete at once. Returns them, and the nodes whose replicas are deleted.
fn maintain_and_complete(swarm: &mut Swarm, overlay: &Overlay, rules: &Rules) -> (Vec<Move>, Vec<usize>) {
    let (moves, deleted) = swarm.maintain(overlay, rules, STEP, |_| true);
    for started in &moves {
        swarm.complete(started, Span::ZERO);
    }
    (moves, deleted)
}

/// A path with random chords, so with cycles. Lengths differ by direction, and many are equal.
fn random_graph(nodes: usize, random: &mut Stream) -> Overlay {
    let mut pairs: Vec<_> = (1..nodes).map(|node| (node - 1, node)).collect();
    for _ in 0..nodes {
        let one = random.random_range(0..nodes);
        let other = random.random_range(0..nodes);
        if one + 1 < other {
            pairs.push((one, other));
        }
    }
    let loads: Vec<_> = (0..nodes).map(|_| f64::from(random.random_range(0..3)) / 2.0).collect();
    Overlay::new(nodes, &pairs, |_, _, to| loads[to])
}

fn random_holders(nodes: usize, random: &mut Stream) -> Vec<usize> {
    let count = random.random_range(1..=nodes.min(8));
    rand::seq::index::sample(random, nodes, count).into_vec()
}

/// The distance from `source` to each node.
fn bellman_ford(graph: &Overlay, source: usize) -> Vec<f64> {
    let mut distances = vec![f64::INFINITY; graph.node_count()];
    distances[source] = 0.0;
    for _ in 0..graph.node_count() {
        for node in 0..graph.node_count() {
            for link in graph.links(node) {
                distances[link.to] = distances[link.to].min(distances[node] + link.length);
            }
        }
    }
    distances
}

/// Figures 2 and 6: A holds R1, B holds R2 and E holds R3. F asks, d2 beyond D, and E is d1 from D.
#[test]
fn the_protocol_example_gives_the_paper_s_attractions() {
    let [a, b, d, e, f] = [0, 1, 2, 3, 4];
    let d1 = 2.0;
    let d2 = 3.0;
    let tree = overlay(5, &[(a, b, 1.0), (b, d, 7.0), (e, d, d1), (d, f, d2)]);
    let mut swarm = Swarm::starting_at([a, b, e]);

    let (distance, messages) = swarm.request(&tree, Dynamics { distance_to_attraction: 1.0, ..DYNAMICS }, f, 1.0);

    assert_eq!(swarm.attractions(), [vec![], vec![0.0, d1], vec![d1 + d2]]);
    assert_eq!(distance, d1 + d2);
    assert_eq!(messages, 3);
    assert_eq!(dc_tree::moves(&tree, f, &[a, b, e]), [0.0, d1, d1 + d2]);
}

#[test]
fn of_equally_short_paths_the_one_whose_last_link_starts_nearest_is_taken() {
    let diamond = overlay(4, &[(0, 1, 2.0), (1, 3, 1.0), (0, 2, 1.0), (2, 3, 2.0)]);
    assert_eq!(diamond.toward(0, 3), Some(2));
}

/// What happens on a star around PC0 as demand peaks at PC0, at PC1, and at PC2 and PC3, of which PC3's lasts longer.
fn four_caches(duplication: Duplication) -> Vec<String> {
    let star = overlay(4, &[(0, 1, 0.4), (0, 2, 0.5), (0, 3, 0.5)]);
    let mut swarm = Swarm::starting_at([1]);
    let mut events = Vec::new();
    for step in 0..100 {
        let gaussian = |peak_step: f64, deviation: f64, peak: f64| {
            let deviations = (f64::from(step) - peak_step) / deviation;
            (peak * (-deviations.powi(2) / 2.0).exp()).round()
        };
        let rates = [
            gaussian(12.0, 4.0, 6.0),
            gaussian(35.0, 5.0, 4.0),
            gaussian(66.0, 7.0, 5.0),
            gaussian(66.0, 7.0, 5.0).max(gaussian(82.0, 9.0, 4.0)),
        ];
        for (cache, requests) in rates.into_iter().enumerate() {
            swarm.request(&star, DYNAMICS, cache, requests);
        }
        let (moves, deleted) = maintain_and_complete(&mut swarm, &star, &rules(duplication, 1));
        events.extend(deleted.iter().map(|cache| format!("delete PC{cache}")));
        events.extend(moves.iter().map(|started| format!("{} PC{}", started.kind, started.to)));
    }
    events
}

#[test]
fn a_lone_replica_follows_the_four_caches_and_balances_between_two() {
    assert_eq!(four_caches(Duplication::Prohibited), ["migrate PC0", "migrate PC1", "migrate PC0", "migrate PC3"]);
}

/// Each earlier replica is copied on and then dies, where a lone one migrates.
#[test]
fn with_duplication_both_of_the_four_caches_get_a_copy_and_pc2_s_dies() {
    let events = four_caches(Duplication::Authorised);
    let caches = |verb: &str| events.iter().filter_map(|event| event.strip_prefix(verb)).collect::<Vec<_>>();
    assert_eq!(caches("duplicate "), ["PC0", "PC1", "PC0", "PC2", "PC3"]);
    assert_eq!(caches("delete "), ["PC1", "PC0", "PC1", "PC0", "PC2"]);
    assert_eq!(events.len(), 10);
    assert_eq!(events[9], "delete PC2");
}

#[test]
fn on_trees_ncasting_pulls_as_far_as_dc_tree_moves() {
    let mut random = stream(1, &["trees"]);
    for case in 0..2_000 {
        let nodes = random.random_range(2..60);
        let tree = random_tree(nodes, &mut random);
        let holders = random_holders(nodes, &mut random);
        assert!(ncasting_error(&tree, random.random_range(0..nodes), &holders) < 1e-12, "case {case}");
    }
}

#[test]
fn on_graphs_with_cycles_no_cache_hears_a_cast_twice() {
    let mut random = stream(1, &["cycles"]);
    for case in 0..2_000 {
        let nodes = random.random_range(3..30);
        let graph = random_graph(nodes, &mut random);
        let holders = random_holders(nodes, &mut random);
        let Some(source) = (0..nodes).find(|node| !holders.contains(node)) else { continue };

        let cast = ncasting::cast(&graph, source, holders.iter().copied());
        let hearers: BTreeSet<_> = cast.pulls.iter().map(|pull| pull.holder).collect();
        assert!(cast.messages < nodes, "case {case}");
        assert_eq!(hearers.len(), cast.pulls.len(), "case {case}");

        let distances = bellman_ford(&graph, source);
        let nearest = holders.iter().map(|node| distances[*node]).fold(f64::INFINITY, f64::min);
        let strongest = cast.pulls.iter().map(|pull| pull.distance).fold(0.0, f64::max);
        assert!((cast.distance - nearest).abs() < 1e-12, "case {case}");
        assert!((strongest - nearest).abs() < 1e-12, "case {case}");
    }
}

#[test]
fn a_batch_attracts_as_its_requests_would_one_by_one() {
    let tree = overlay(4, &[(0, 1, 1.0), (1, 2, 2.0), (1, 3, 0.5)]);
    let mut batched = Swarm::starting_at([0, 2]);
    let mut one_by_one = batched.clone();

    batched.request(&tree, DYNAMICS, 3, 4.0);
    for _ in 0..4 {
        one_by_one.request(&tree, DYNAMICS, 3, 1.0);
    }

    assert_eq!(batched.attractions(), [[3.0], [2.0]]);
    assert_eq!(one_by_one.attractions(), [[3.0], [2.0]]);
}

/// Runs random demand with lulls, slow and failed moves, evictions and a monitor that comes and goes.
///
/// `check` is called after every change, with the moves that have just started.
fn churn(duplication: Duplication, max_replicas: u32, seed: u64, mut check: impl FnMut(&Swarm, &Rules, &[Move])) {
    const NODES: usize = 12;
    let mut random = stream(seed, &["churn"]);
    let graph = if seed.is_multiple_of(2) { random_tree(NODES, &mut random) } else { random_graph(NODES, &mut random) };
    let mut swarm = Swarm::starting_at([0]);
    let mut rules = rules(duplication, max_replicas);
    let mut pending = Vec::new();

    for step in 0..200 {
        if random.random_bool(0.1) {
            rules.is_monitor_up = !rules.is_monitor_up;
        }
        let batches = if step % 50 < 30 { 3 } else { 0 };
        for _ in 0..batches {
            swarm.request(&graph, DYNAMICS, random.random_range(0..NODES), random.random_range(0.0..9.0));
        }

        let full_cache = random.random_range(0..NODES);
        let (started, _) = swarm.maintain(&graph, &rules, STEP, |node| node != full_cache);
        pending.extend(&started);
        for transfer in std::mem::take(&mut pending) {
            match random.random_range(0..6) {
                0 => swarm.abandon(&transfer),
                1..=3 if swarm.is_under_way(&transfer) => swarm.complete(&transfer, Span::ZERO),
                _ => {}
            }
            check(&swarm, &rules, &[]);
            if swarm.is_under_way(&transfer) {
                pending.push(transfer);
            }
        }

        if random.random_bool(0.2) {
            swarm.remove(random.random_range(0..NODES));
        }
        check(&swarm, &rules, &started);
    }
}

#[test]
fn content_is_never_lost() {
    for (seed, duplication) in (0..150).zip(Duplication::ALL.iter().cycle()) {
        churn(*duplication, 3, seed, |swarm, _, _| assert!(swarm.nodes().count() > 0, "seed {seed}"));
    }
}

#[test]
fn a_controlled_count_is_reached_and_never_exceeded_even_with_the_monitor_down() {
    for (seed, max_replicas) in (0..150).zip((1..5).cycle()) {
        let mut highest = 0;
        churn(Duplication::Controlled, max_replicas, seed, |swarm, rules, started| {
            highest = highest.max(swarm.nodes().count());
            assert!(rules.is_monitor_up || started.iter().all(|step| step.kind == MoveKind::Migrate), "seed {seed}");
        });
        assert_eq!(highest, max_replicas as usize, "seed {seed}");
    }
}

#[test]
fn steady_local_demand_keeps_a_replica_where_it_is() {
    let mut random = stream(1, &["steady"]);
    for (case, duplication) in (0..300).zip(Duplication::ALL.iter().cycle()) {
        let tree = random_tree(20, &mut random);
        let home = random.random_range(0..20);
        let rate = 10_f64.powf(random.random_range(-2.0..3.0));
        let mut swarm = Swarm::starting_at([home, (home + 7) % 20]);
        for _ in 0..50 {
            swarm.request(&tree, DYNAMICS, home, rate);

            // Others ask too, for half as much attraction in all.
            let other = random.random_range(0..20);
            let distance = tree.routes_from(other)[home].distance.max(tree.mean_length(home));
            let share = 0.5 * tree.mean_length(home) / distance;
            let weaker = Dynamics { distance_to_attraction: DYNAMICS.distance_to_attraction * share, ..DYNAMICS };
            swarm.request(&tree, weaker, other, rate);

            maintain_and_complete(&mut swarm, &tree, &rules(*duplication, 2));
            assert!(swarm.nodes().any(|node| node == home), "case {case}");
        }
    }
}

#[test]
fn an_origin_gives_prohibited_content_one_replica_and_outlives_it() {
    let line = overlay(3, &[(0, 1, 1.0), (0, 2, 1.0)]);
    let mut swarm = Swarm::default();
    let mut counts = Vec::new();
    for step in 0..20 {
        swarm.anchor(&[0]);
        if step < 3 {
            swarm.request(&line, DYNAMICS, 1, 5.0);
            swarm.request(&line, DYNAMICS, 2, 5.0);
        }
        maintain_and_complete(&mut swarm, &line, &rules(Duplication::Prohibited, 3));
        counts.push(swarm.nodes().count());
    }
    counts.dedup();
    assert_eq!(counts, [1, 0]);
    assert!(swarm.is_spent());
}
