//! The three algorithms, and the bound.

use std::ops::Range;

use super::valuer::{UNMET, Valuer};
use super::{Instance, Vertex};
use crate::placement::solver::{self, Effort, Ranked, Replica, Solution, Table, at_least};
use crate::units::keywords;

/// Candidates × requests that are tabulated at once. A larger instance is improved in parts, and bounded by object.
const LARGEST_TABLE: usize = 12_000_000;
/// Passes over a part's table that its improvement may take, at an effort of 1.
const PASSES_PER_PART: f64 = 20.0;
/// The pick that leaves a surrogate this share of its storage shows what storage is worth there.
const NEARLY_FULL: f64 = 0.005;

keywords! {
    Algorithm { Plain = "plain", Greedy = "greedy", Best = "best" }
}

pub(in crate::placement) struct Placement {
    /// In order.
    pub replicas: Vec<Replica>,
    /// No placement gains more over the origins alone.
    pub gain_bound: f64,
}

/// A request that cannot be met earns nothing. One that can is met, even at a loss.
pub(super) fn earned(profit: f64) -> f64 {
    if profit == UNMET { 0.0 } else { profit }
}

impl Replica {
    pub(super) fn vertex(self) -> Vertex {
        Vertex { node: self.surrogate as usize, representation: self.representation as usize }
    }
}

struct Ranking<'a> {
    instance: &'a Instance,
    valuer: Valuer<'a>,
    /// An object's candidates, by surrogate and then representation.
    slots: Vec<Vertex>,
    /// The scaled size of each object's representations.
    sizes: Vec<f64>,
    /// Each request's profit from the origins, and with the replicas so far.
    from_origins: Vec<f64>,
    profits: Vec<f64>,
    room: Vec<f64>,
    /// The gain per size at which each surrogate filled up.
    prices: Vec<f64>,
    replicas: Vec<Replica>,
}

impl Ranked for Ranking<'_> {
    fn object_count(&self) -> usize {
        self.instance.objects.len()
    }

    fn candidates(&self, object: usize) -> Range<usize> {
        object * self.slots.len()..(object + 1) * self.slots.len()
    }

    fn size(&self, object: usize, candidate: usize) -> f64 {
        self.size_of(object, self.slot(object, candidate).representation)
    }

    fn fits(&self, object: usize, candidate: usize) -> bool {
        self.size(object, candidate) <= self.room[self.slot(object, candidate).node]
    }

    fn gain(&mut self, object: usize, candidate: usize) -> f64 {
        let (requests, slot) = (self.instance.requests.range(object), self.slot(object, candidate));
        let rise = |(new, old): (&f64, &f64)| if new > old { new - earned(*old) } else { 0.0 };
        let rises = self.valuer.profits(object, [slot]).iter().zip(&self.profits[requests.clone()]).map(rise);
        rises.zip(&self.instance.requests.rates[requests]).map(|(rise, rate)| rise * rate).sum()
    }

    fn place(&mut self, object: usize, candidate: usize) {
        let (slot, size) = (self.slot(object, candidate), self.size(object, candidate));
        let nearly_full = NEARLY_FULL * self.instance.scale.storage(self.instance.storage[slot.node]);
        if (self.room[slot.node] - size..self.room[slot.node]).contains(&nearly_full) {
            self.prices[slot.node] = self.gain(object, candidate) / size;
        }
        self.room[slot.node] -= size;
        let profits = self.profits[self.instance.requests.range(object)].iter_mut();
        profits.zip(self.valuer.profits(object, [slot])).for_each(|(old, new)| *old = at_least(*new, *old));
        self.replicas.push(Replica {
            object: object as u32,
            surrogate: slot.node as u32,
            representation: slot.representation as u32,
        });
    }

    /// A first replica may meet a request at a loss, which a second one then mends.
    fn may_grow(&self, object: usize) -> bool {
        self.profits[self.instance.requests.range(object)].contains(&UNMET)
    }
}

impl<'a> Ranking<'a> {
    fn new(instance: &'a Instance) -> Self {
        let (mut valuer, mut from_origins) = (Valuer::new(instance), Vec::with_capacity(instance.requests.rates.len()));
        for (index, object) in instance.objects.iter().enumerate() {
            from_origins.extend_from_slice(valuer.profits(index, object.origins.iter().copied()));
        }
        let on = |node| (0..instance.representations.len()).map(move |representation| Vertex { node, representation });
        Self {
            slots: (0..instance.storage.len()).flat_map(on).collect(),
            sizes: instance
                .objects
                .iter()
                .flat_map(|object| &object.sizes)
                .map(|size| instance.scale.size(*size))
                .collect(),
            profits: from_origins.clone(),
            room: instance.storage.iter().map(|storage| instance.scale.storage(*storage)).collect(),
            prices: vec![0.0; instance.storage.len()],
            replicas: Vec::new(),
            instance,
            valuer,
            from_origins,
        }
    }

    fn slot(&self, object: usize, candidate: usize) -> Vertex {
        self.slots[candidate - object * self.slots.len()]
    }

    fn size_of(&self, object: usize, representation: usize) -> f64 {
        self.sizes[object * self.instance.representations.len() + representation]
    }

    /// What a replica gains each request over the origins. Leaving out losses keeps every bound true.
    fn gains(&mut self, object: usize, slot: Vertex) -> impl Iterator<Item = f64> {
        let requests = self.instance.requests.range(object);
        let rises = self.valuer.profits(object, [slot]).iter().zip(&self.from_origins[requests.clone()]);
        rises
            .zip(&self.instance.requests.rates[requests])
            .map(|((new, old), rate)| rate * at_least(new - earned(*old), 0.0))
    }

    /// The table of every `parts`-th object from `part` on, with their replicas and the room that the others leave.
    fn tabulate(&mut self, part: usize, parts: usize) -> (Table, Solution) {
        let (own, mut storage) = (
            self.replicas.extract_if(.., |replica| replica.object as usize % parts == part).collect::<Vec<_>>(),
            self.room.clone(),
        );
        own.iter().for_each(|replica| {
            storage[replica.surrogate as usize] +=
                self.size_of(replica.object as usize, replica.representation as usize)
        });
        let mut table = Table::new(storage);
        for object in (part..self.object_count()).step_by(parts) {
            table.begin_object(self.instance.requests.range(object).len());
            for index in 0..self.slots.len() {
                let (slot, size) = (self.slots[index], self.size_of(object, self.slots[index].representation));
                if size.is_finite() {
                    table.offer((slot.node, slot.representation), size, 0.0, self.gains(object, slot));
                }
            }
        }
        let solution = Solution::of(
            &table,
            own.into_iter().map(|replica| Replica { object: replica.object / parts as u32, ..replica }),
        );
        (table, solution)
    }

    fn adopt(&mut self, table: &Table, solution: &Solution, part: usize, parts: usize) {
        let renumbered = |replica: Replica| Replica { object: replica.object * parts as u32 + part as u32, ..replica };
        self.replicas.extend(solution.replicas(table).into_iter().map(renumbered));
        self.room = solution.room().to_vec();
    }

    /// With storage let at greedy's prices and no longer limited, objects can be bounded one at a time.
    fn bound_by_object(&mut self) -> f64 {
        let storage = self.instance.storage.iter().map(|storage| self.instance.scale.storage(*storage));
        let mut bound: f64 = storage.zip(&self.prices).map(|(storage, price)| storage * price).sum();
        let (mut gains, mut rents) = (Vec::new(), Vec::new());
        for object in 0..self.object_count() {
            gains.clear();
            rents.clear();
            for index in 0..self.slots.len() {
                let (slot, start) = (self.slots[index], gains.len());
                let size = self.size_of(object, slot.representation);
                if size.is_finite() {
                    let rent = size * self.prices[slot.node];
                    gains.extend(self.gains(object, slot));
                    if gains[start..].iter().sum::<f64>() > rent { rents.push(rent) } else { gains.truncate(start) }
                }
            }
            bound += solver::object_bound(&gains, &mut rents);
        }
        bound
    }
}

impl Instance {
    pub(in crate::placement) fn place(&self, algorithm: Algorithm, effort: Effort) -> Placement {
        let mut ranking = Ranking::new(self);
        let parts =
            (ranking.slots.len() * (self.requests.rates.len() + 4 * self.objects.len())).div_ceil(LARGEST_TABLE).max(1);
        if algorithm == Algorithm::Plain {
            solver::plain(&mut ranking)
        } else {
            solver::greedy(&mut ranking)
        }
        ranking.replicas.sort_unstable();
        let ranked = ranking.replicas.clone();
        let gain_bound = match (parts, algorithm) {
            (1, Algorithm::Best) => {
                let (table, start) = ranking.tabulate(0, 1);
                let (solution, relaxation) = solver::improve(&table, start, effort);
                ranking.adopt(&table, &solution, 0, 1);
                relaxation.bound
            }
            (1, _) => {
                let (table, solution) = ranking.tabulate(0, 1);
                effort.relax(&table, &solution).bound
            }
            (_, Algorithm::Plain) => {
                ranking = Ranking::new(self);
                solver::greedy(&mut ranking);
                ranking.bound_by_object()
            }
            _ => ranking.bound_by_object(),
        };
        if algorithm != Algorithm::Best {
            return Placement { replicas: ranked, gain_bound };
        }
        for part in (0..parts).filter(|_| parts > 1) {
            let (table, mut solution) = ranking.tabulate(part, parts);
            solver::polish(&table, &mut solution, (effort.factor * PASSES_PER_PART * table.entries() as f64) as u64);
            solution.prune(&table);
            ranking.adopt(&table, &solution, part, parts);
        }
        ranking.replicas.sort_unstable();
        // The table does not see requests that only a replica can meet, and at a loss.
        let is_worse = ranking.from_origins.contains(&UNMET) && self.profit(&ranking.replicas) < self.profit(&ranked);
        Placement { replicas: if is_worse { ranked } else { ranking.replicas }, gain_bound }
    }
}
