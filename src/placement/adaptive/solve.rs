//! The three algorithms, and the bound.

use super::appraiser::{Appraiser, Basis};
use super::ranking::Ranking;
use super::valuer::UNMET;
use super::{Instance, Vertex};
use crate::placement::solver::{self, Effort, Replica, Solution, Table};
use crate::units::keywords;

/// Candidates × requests that are tabulated at once. A larger instance is improved in parts, and bounded by object.
const LARGEST_TABLE: usize = 12_000_000;
/// The prices of storage in such an instance come from a sample of its objects, this much smaller than a part.
const PART_OVER_SAMPLE: usize = 6;
/// At an effort of 1: passes over a part's table to improve it, and steps toward each object's bound.
const PASSES_PER_PART: f64 = 20.0;
const STEPS_PER_OBJECT: f64 = 10.0;
/// Objects are bounded in this many sets whatever the number of threads, so that the sum is always the same.
const SETS: usize = 8;

keywords! {
    Algorithm { Plain = "plain", Greedy = "greedy", Best = "best" }
}

pub(in crate::placement) struct Placement {
    /// In order.
    pub replicas: Vec<Replica>,
    /// No placement gains more over the origins alone.
    pub gain_bound: f64,
}

/// `replicas` are in order.
pub(super) fn copies_of(replicas: &[Replica], object: usize) -> impl Iterator<Item = Vertex> + Clone {
    let start = |object: usize| replicas.partition_point(|replica| (replica.object as usize) < object);
    let vertex = |replica: &Replica| Vertex {
        node: replica.surrogate as usize,
        representation: replica.representation as usize,
    };
    replicas[start(object)..start(object + 1)].iter().map(vertex)
}

impl Instance {
    pub(in crate::placement) fn place(&self, algorithm: Algorithm, effort: Effort) -> Placement {
        self.place_within(LARGEST_TABLE, algorithm, effort)
    }

    pub(super) fn place_within(&self, largest_table: usize, algorithm: Algorithm, effort: Effort) -> Placement {
        let basis = Basis::new(self);
        let ranked = rank(&basis, algorithm);
        let parts = (basis.slots.len() * (self.requests.rates.len() + 4 * self.objects.len())).div_ceil(largest_table);
        let (mut replicas, gain_bound) = match (parts, algorithm) {
            (..=1, Algorithm::Best) => {
                let (table, start) = tabulate(&basis, &ranked, 0, 1);
                let (solution, relaxation) = solver::improve(&table, start, effort);
                (solution.replicas(&table), relaxation.bound)
            }
            (..=1, _) => {
                let (table, solution) = tabulate(&basis, &ranked, 0, 1);
                return Placement { gain_bound: effort.relax(&table, &solution).bound, replicas: ranked };
            }
            (_, Algorithm::Best) => {
                let improved = (0..parts)
                    .fold(ranked.clone(), |replicas, part| improve_part(&basis, replicas, part, parts, effort));
                let bound = bound_by_object(&basis, &improved, parts, effort);
                (improved, bound)
            }
            _ => return Placement { gain_bound: bound_by_object(&basis, &ranked, parts, effort), replicas: ranked },
        };
        // The table does not see the loss on a request that only a replica can meet. Another charges it to each one.
        if basis.from_origins.contains(&UNMET) {
            let wary = (parts <= 1).then(|| {
                let (table, start) = tabulate_with(&basis, &ranked, (0, 1), Appraiser::loss);
                solver::improve(&table, start, effort).0.replicas(&table)
            });
            for other in wary.into_iter().chain([ranked]) {
                if self.profit(&other) > self.profit(&replicas) {
                    replicas = other;
                }
            }
        }
        Placement { replicas, gain_bound }
    }
}

fn rank(basis: &Basis<'_>, algorithm: Algorithm) -> Vec<Replica> {
    let mut ranking = Ranking::new(basis);
    if algorithm == Algorithm::Plain {
        solver::plain(&mut ranking)
    } else {
        solver::greedy(&mut ranking)
    }
    ranking.replicas.sort_unstable();
    ranking.replicas
}

/// The table of every `parts`-th object from `part` on, with their replicas and the room that the others leave.
fn tabulate(basis: &Basis<'_>, replicas: &[Replica], part: usize, parts: usize) -> (Table, Solution) {
    tabulate_with(basis, replicas, (part, parts), |_, _, _| 0.0)
}

fn tabulate_with<'a>(
    basis: &'a Basis<'a>,
    replicas: &[Replica],
    (part, parts): (usize, usize),
    charge: impl Fn(&mut Appraiser<'a>, usize, Vertex) -> f64,
) -> (Table, Solution) {
    let (mut appraiser, mut storage) = (Appraiser::new(basis), basis.storage.clone());
    let is_own = |replica: &&Replica| replica.object as usize % parts == part;
    for other in replicas.iter().filter(|replica| !is_own(replica)) {
        storage[other.surrogate as usize] -= basis.size(other.object as usize, other.representation as usize);
    }
    let mut table = Table::new(storage);
    for object in (part..basis.instance.objects.len()).step_by(parts) {
        table.begin_object(basis.instance.requests.range(object).len());
        for &slot in basis.slots.iter().filter(|slot| basis.size(object, slot.representation).is_finite()) {
            table.offer(
                (slot.node, slot.representation),
                basis.size(object, slot.representation),
                charge(&mut appraiser, object, slot),
                appraiser.gains(object, [slot]),
            );
        }
    }
    let solution = Solution::of(
        &table,
        replicas.iter().filter(is_own).map(|replica| Replica { object: replica.object / parts as u32, ..*replica }),
    );
    (table, solution)
}

fn improve_part(
    basis: &Basis<'_>,
    mut replicas: Vec<Replica>,
    part: usize,
    parts: usize,
    effort: Effort,
) -> Vec<Replica> {
    let (table, mut solution) = tabulate(basis, &replicas, part, parts);
    solver::polish(&table, &mut solution, (effort.factor * PASSES_PER_PART * table.entries() as f64) as u64);
    solution.prune(&table);
    replicas.retain(|replica| replica.object as usize % parts != part);
    let renumbered = |replica: Replica| Replica { object: replica.object * parts as u32 + part as u32, ..replica };
    replicas.extend(solution.replicas(&table).into_iter().map(renumbered));
    replicas.sort();
    replicas
}

/// With storage let at any prices and no longer limited, objects can be bounded one at a time.
fn bound_by_object(basis: &Basis<'_>, known: &[Replica], parts: usize, effort: Effort) -> f64 {
    let samples = (parts * PART_OVER_SAMPLE).min(basis.instance.objects.len());
    let (table, solution) = tabulate(basis, known, samples / 2, samples);
    let prices = &Effort { factor: 0.3 * effort.factor, ..effort }.relax(&table, &solution).prices;
    let steps = (effort.factor * STEPS_PER_OBJECT).ceil() as u32;
    let rent: f64 = basis.storage.iter().zip(prices).map(|(storage, price)| storage * price).sum();
    std::thread::scope(|scope| {
        let sets: [_; SETS] =
            std::array::from_fn(|set| scope.spawn(move || bound_of_set(basis, known, prices, set, steps)));
        rent + sets
            .into_iter()
            .map(|set| set.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .sum::<f64>()
    })
}

fn bound_of_set(basis: &Basis<'_>, known: &[Replica], prices: &[f64], set: usize, steps: u32) -> f64 {
    let (mut appraiser, mut bound) = (Appraiser::new(basis), 0.0);
    let (mut gains, mut rents, mut ceilings) = (Vec::new(), Vec::new(), vec![0.0; basis.slots.len()]);
    for object in (set..basis.instance.objects.len()).step_by(SETS) {
        let rent = |at: Vertex| basis.size(object, at.representation) * prices[at.node];
        gains.clear();
        rents.clear();
        appraiser.ceilings(object, &mut ceilings);
        for (&slot, _) in basis.slots.iter().zip(&ceilings).filter(|(slot, ceiling)| **ceiling > rent(**slot)) {
            let start = gains.len();
            gains.extend(appraiser.gains(object, [slot]));
            if solver::sum_in_lanes([&gains[start..]], |[gain]| gain) > rent(slot) {
                rents.push(rent(slot))
            } else {
                gains.truncate(start)
            }
        }
        if !rents.is_empty() {
            let mut served: Vec<_> = appraiser.gains(object, copies_of(known, object)).collect();
            let net = served.iter().sum::<f64>() - copies_of(known, object).map(rent).sum::<f64>();
            bound += solver::object_bound(&gains, &rents, &mut served, net.max(0.0), steps);
        }
    }
    bound
}
