use rand::RngExt;

use super::experiment::{difference, random_tree};
use super::*;
use crate::units::Span;
use crate::units::seed::{Stream, stream};

const STEP: Span = Span::SECOND;
const TEMPER: Dynamics = Dynamics { distance_to_attraction: 0.5, half_life: STEP.times(2), decay: 0.1 };

fn overlay(nodes: usize, links: &[(usize, usize, f64)]) -> Overlay {
    let pairs: Vec<_> = links.iter().map(|(one, other, _)| (*one, *other)).collect();
    Overlay::new(nodes, &pairs, |pair, _, _| links[pair].2)
}

fn rules(duplication: Duplication, max_replicas: u32) -> Rules {
    Rules {
        dynamics: TEMPER,
        licence: Licence { duplication, max_replicas },
        time_to_suicide: STEP.times(3),
        is_monitor_up: true,
    }
}

/// A path with random chords, so with cycles. Lengths differ by direction, and many are equal.
fn random_graph(nodes: usize, random: &mut Stream) -> Overlay {
    let chords: Vec<_> = (0..nodes).map(|_| (random.random_range(0..nodes), random.random_range(0..nodes))).collect();
    let pairs: Vec<_> = (1..nodes)
        .map(|node| (node - 1, node))
        .chain(chords.into_iter().filter(|(one, other)| one + 1 < *other))
        .collect();
    let loads: Vec<_> = (0..nodes).map(|_| f64::from(random.random_range(0..3)) / 2.0).collect();
    Overlay::new(nodes, &pairs, |_, _, to| loads[to])
}

fn some_nodes(nodes: usize, random: &mut Stream) -> Vec<usize> {
    let count = random.random_range(1..=nodes.min(8));
    rand::seq::index::sample(random, nodes, count).into_vec()
}

/// Figures 2 and 6: A holds R1, B holds R2 and E holds R3. F asks, d2 beyond D, and E is d1 from D.
#[test]
fn the_protocol_example_gives_the_paper_s_attractions() {
    let ([a, b, d, e, f], d1, d2) = ([0, 1, 2, 3, 4], 2.0, 3.0);
    let tree = overlay(5, &[(a, b, 1.0), (b, d, 7.0), (e, d, d1), (d, f, d2)]);
    let mut swarm = Swarm::starting_at([a, b, e]);
    let (distance, messages) = swarm.request(&tree, Dynamics { distance_to_attraction: 1.0, ..TEMPER }, f, 1.0);
    let vectors: Vec<_> = swarm.replicas.iter().map(|replica| replica.attraction.clone()).collect();
    assert_eq!(vectors, [vec![], vec![0.0, d1], vec![d1 + d2]]);
    assert_eq!((distance, messages), (d1 + d2, 3));
    assert_eq!(dc_tree::moves(&tree, f, &[a, b, e]), [0.0, d1, d1 + d2]);
}

/// What happens on a star around PC0 as demand peaks at PC0, at PC1, and at PC2 and PC3, of which PC3's lasts longer.
fn four_caches(duplication: Duplication) -> Vec<String> {
    let star = overlay(4, &[(0, 1, 0.4), (0, 2, 0.5), (0, 3, 0.5)]);
    let (mut swarm, mut story) = (Swarm::starting_at([1]), Vec::new());
    for step in 0..100 {
        let bell = |crest: f64, deviation: f64, peak: f64| {
            (peak * (-((f64::from(step) - crest) / deviation).powi(2) / 2.0).exp()).round()
        };
        let rates = [
            bell(12.0, 4.0, 6.0),
            bell(35.0, 5.0, 4.0),
            bell(66.0, 7.0, 5.0),
            bell(66.0, 7.0, 5.0).max(bell(82.0, 9.0, 4.0)),
        ];
        for (cache, requests) in rates.into_iter().enumerate() {
            swarm.request(&star, TEMPER, cache, requests);
        }
        let (moves, deleted) = swarm.maintain(&star, &rules(duplication, 1), STEP, |_| true);
        moves.iter().for_each(|step| swarm.complete(step, Span::ZERO));
        story.extend(deleted.iter().map(|cache| format!("delete PC{cache}")));
        story.extend(moves.iter().map(|step| format!("{} PC{}", step.kind, step.to)));
    }
    story
}

#[test]
fn a_lone_replica_follows_the_four_caches_and_balances_between_two() {
    assert_eq!(four_caches(Duplication::Prohibited), ["migrate PC0", "migrate PC1", "migrate PC0", "migrate PC3"]);
}

/// Each earlier replica is copied on and then dies, where a lone one migrates.
#[test]
fn with_duplication_both_of_the_four_caches_get_a_copy_and_pc2_s_dies() {
    let story = four_caches(Duplication::Authorised);
    let caches = |verb: &str| story.iter().filter_map(|line| line.strip_prefix(verb)).collect::<Vec<_>>();
    assert_eq!(caches("duplicate "), ["PC0", "PC1", "PC0", "PC2", "PC3"]);
    assert_eq!(caches("delete "), ["PC1", "PC0", "PC1", "PC0", "PC2"]);
    assert_eq!((story.len(), story[9].as_str()), (10, "delete PC2"));
}

#[test]
fn on_trees_ncasting_pulls_as_far_as_dc_tree_moves() {
    let mut random = stream(1, &["trees"]);
    for case in 0..2_000 {
        let nodes = random.random_range(2..60);
        let (tree, holders) = (random_tree(nodes, &mut random), some_nodes(nodes, &mut random));
        assert!(difference(&tree, random.random_range(0..nodes), &holders) < 1e-12, "case {case}");
    }
}

#[test]
fn on_graphs_with_cycles_no_cache_hears_a_cast_twice() {
    let mut random = stream(1, &["cycles"]);
    for case in 0..2_000 {
        let nodes = random.random_range(3..30);
        let (graph, holders) = (random_graph(nodes, &mut random), some_nodes(nodes, &mut random));
        let Some(source) = (0..nodes).find(|node| !holders.contains(node)) else { continue };
        // Bellman–Ford.
        let mut distances: Vec<_> = (0..nodes).map(|node| if node == source { 0.0 } else { f64::INFINITY }).collect();
        for node in (0..nodes).cycle().take(nodes * nodes) {
            graph
                .links(node)
                .iter()
                .for_each(|link| distances[link.to] = distances[link.to].min(distances[node] + link.length));
        }
        let nearest = holders.iter().map(|node| distances[*node]).fold(f64::INFINITY, f64::min);
        let cast = ncasting::cast(&graph, source, holders.iter().copied());
        let heard: std::collections::BTreeSet<_> = cast.pulls.iter().map(|pull| pull.holder).collect();
        assert!(cast.messages < nodes && heard.len() == cast.pulls.len(), "case {case}");
        let strongest = cast.pulls.iter().map(|pull| pull.distance).fold(0.0, f64::max);
        assert!((cast.distance - nearest).abs() < 1e-12 && (strongest - nearest).abs() < 1e-12, "case {case}");
    }
}

#[test]
fn a_batch_attracts_as_its_requests_would_one_by_one() {
    let tree = overlay(4, &[(0, 1, 1.0), (1, 2, 2.0), (1, 3, 0.5)]);
    let [mut batched, mut single] = [(); 2].map(|()| Swarm::starting_at([0, 2]));
    batched.request(&tree, TEMPER, 3, 4.0);
    (0..4).for_each(|_| _ = single.request(&tree, TEMPER, 3, 1.0));
    for swarm in [batched, single] {
        assert_eq!([&swarm.replicas[0].attraction, &swarm.replicas[1].attraction], [&[3.0], &[2.0]]);
    }
}

/// Random demand with lulls, slow and failed moves, evictions and a monitor that comes and goes.
fn churn(duplication: Duplication, most: u32, seed: u64, mut check: impl FnMut(&Swarm, &Rules, &[Move])) {
    let mut random = stream(seed, &["churn"]);
    let graph = if seed.is_multiple_of(2) { random_tree(12, &mut random) } else { random_graph(12, &mut random) };
    let (mut swarm, mut rules, mut pending) = (Swarm::starting_at([0]), rules(duplication, most), Vec::new());
    for step in 0..200 {
        rules.is_monitor_up ^= random.random_bool(0.1);
        for _ in 0..if step % 50 < 30 { 3 } else { 0 } {
            swarm.request(&graph, TEMPER, random.random_range(0..12), random.random_range(0.0..9.0));
        }
        let full = random.random_range(0..12);
        let (moves, _) = swarm.maintain(&graph, &rules, STEP, |node| node != full);
        pending.extend(&moves);
        pending.retain(|step| {
            match random.random_range(0..6) {
                0 => swarm.abandon(step),
                1..=3 if swarm.is_under_way(step) => swarm.complete(step, Span::ZERO),
                _ => {}
            }
            check(&swarm, &rules, &[]);
            swarm.is_under_way(step)
        });
        if random.random_bool(0.2) {
            swarm.remove(random.random_range(0..12));
        }
        check(&swarm, &rules, &moves);
    }
}

#[test]
fn content_is_never_lost() {
    for (seed, duplication) in (0..150).zip(<Duplication as crate::units::Keyword>::ALL.iter().cycle()) {
        churn(*duplication, 3, seed, |swarm, _, _| assert!(swarm.nodes().count() > 0, "seed {seed}"));
    }
}

#[test]
fn a_controlled_count_is_reached_and_never_exceeded_even_with_the_monitor_down() {
    for (seed, most) in (0..150).zip((1..5).cycle()) {
        let mut highest = 0;
        churn(Duplication::Controlled, most, seed, |swarm, rules, started| {
            highest = highest.max(swarm.nodes().count());
            assert!(rules.is_monitor_up || started.iter().all(|step| step.kind == MoveKind::Migrate), "seed {seed}");
        });
        assert_eq!(highest, most as usize, "seed {seed}");
    }
}

#[test]
fn steady_local_demand_keeps_a_replica_where_it_is() {
    let mut random = stream(1, &["steady"]);
    for (case, duplication) in (0..300).zip(<Duplication as crate::units::Keyword>::ALL.iter().cycle()) {
        let (tree, home) = (random_tree(20, &mut random), random.random_range(0..20));
        let (mut swarm, rate) =
            (Swarm::starting_at([home, (home + 7) % 20]), 10_f64.powf(random.random_range(-2.0..3.0)));
        for _ in 0..50 {
            swarm.request(&tree, TEMPER, home, rate);
            // Others ask too, for half as much attraction in all.
            let other = random.random_range(0..20);
            let share =
                0.5 * tree.mean_length(home) / tree.reach_from(other)[home].distance.max(tree.mean_length(home));
            swarm.request(
                &tree,
                Dynamics { distance_to_attraction: TEMPER.distance_to_attraction * share, ..TEMPER },
                other,
                rate,
            );
            let (moves, _) = swarm.maintain(&tree, &rules(*duplication, 2), STEP, |_| true);
            moves.iter().for_each(|step| swarm.complete(step, Span::ZERO));
            assert!(swarm.nodes().any(|node| node == home), "case {case}");
        }
    }
}

#[test]
fn an_origin_gives_prohibited_content_one_replica_and_outlives_it() {
    let (line, mut swarm) = (overlay(3, &[(0, 1, 1.0), (0, 2, 1.0)]), Swarm::default());
    let mut counts = Vec::new();
    for step in 0..20 {
        swarm.anchor(&[0]);
        [1, 2].into_iter().filter(|_| step < 3).for_each(|node| _ = swarm.request(&line, TEMPER, node, 5.0));
        let (moves, _) = swarm.maintain(&line, &rules(Duplication::Prohibited, 3), STEP, |_| true);
        moves.iter().for_each(|step| swarm.complete(step, Span::ZERO));
        counts.push(swarm.nodes().count());
    }
    counts.dedup();
    assert!(counts == [1, 0] && swarm.is_spent(), "{counts:?}");
}
