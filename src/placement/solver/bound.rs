//! An upper bound on the gain, by Lagrangian relaxation of "each request is served once".
//!
//! Each request is paid a multiplier, and a replica keeps only what it gains beyond that. What remains is a
//! fractional knapsack for each surrogate. Any multipliers give a bound, and the best give that of the linear programme.

use super::{Solution, Table, at_least};

/// The direction is a running mean of the knapsacks' answers, over about this share of the steps.
const MEMORY: f64 = 1.0 / 30.0;
/// The stride shortens after a run of steps with no better bound, which may be longer the more steps there are.
const STEPS_PER_PATIENCE: u64 = 60;
/// The most that a step aims to take off the bound, as a share of it.
const LONGEST_STEP: f64 = 0.2;

pub(in crate::placement) struct Relaxation {
    pub bound: f64,
    /// For each candidate, about the share of it that the linear programme stores.
    pub(super) shares: Vec<f64>,
    pub(super) multipliers: Vec<f64>,
}

impl Relaxation {
    /// The volume algorithm of Barahona and Anbil. It stops early once `is_enough` accepts the bound.
    pub fn solve(table: &Table, known: &Solution, steps: u64, is_enough: impl Fn(f64) -> bool) -> Self {
        let (floor, mut scales) = (known.gain(table), scales(table));
        let mut centre = known.served(table);
        centre
            .iter_mut()
            .zip(&scales)
            .filter(|(served, _)| **served == 0.0)
            .for_each(|(served, scale)| *served = at_least(table.reward - scale, 0.0));
        let mut trial = Knapsacks::new(table);
        let mut best =
            Self { bound: trial.solve(&centre), shares: vec![0.0; table.candidates.len()], multipliers: Vec::new() };
        let (mut direction, mut multipliers) = (trial.excess.clone(), centre.clone());
        let (mut stride, mut failures) = (0.3, 0);
        let least_span = if table.reward > 0.0 { scales.iter().sum::<f64>() / 10.0 } else { 0.0 };
        let (least_scales, patience) = (scales.clone(), (steps / STEPS_PER_PATIENCE).max(3));
        for step in 0..steps {
            let length: f64 = direction.iter().zip(&scales).map(|(excess, scale)| excess * excess * scale).sum();
            if length == 0.0 || is_enough(best.bound) {
                break;
            }
            // A known placement that leaves requests out is far below any bound, and no guide to the step.
            let reach = stride
                * (best.bound - floor).min(LONGEST_STEP * (best.bound - table.rewards()).abs().max(least_span))
                / length;
            for (request, multiplier) in multipliers.iter_mut().enumerate() {
                *multiplier = at_least(centre[request] + reach * scales[request] * direction[request], 0.0);
            }
            let (bound, newest) =
                (trial.solve(&multipliers), 1.0 / (MEMORY * steps as f64).clamp(10.0, 500.0).min((step + 2) as f64));
            direction.iter_mut().zip(&trial.excess).for_each(|(mean, excess)| *mean += newest * (excess - *mean));
            best.shares.iter_mut().for_each(|share| *share *= 1.0 - newest);
            trial.taken.iter().for_each(|(candidate, share)| best.shares[*candidate] += newest * share);
            if bound < best.bound {
                (best.bound, stride, failures) = (bound, (stride * 1.1_f64).min(2.0), 0);
                centre.clone_from(&multipliers);
                // A request that forces a replica into scarce storage needs a price far above its cost.
                let prices = centre.iter().map(|multiplier| table.reward - multiplier);
                scales
                    .iter_mut()
                    .zip(prices.zip(&least_scales))
                    .for_each(|(scale, (price, least))| *scale = at_least(price, *least));
            } else if failures == patience {
                (stride, failures) = (stride * 0.6, 0);
            } else {
                failures += 1;
            }
        }
        Self { multipliers: centre, ..best }
    }
}

/// How far each multiplier may have to move. Requests differ by orders of magnitude, and one step size cannot suit all.
fn scales(table: &Table) -> Vec<f64> {
    let mut scales = vec![0.0; table.request_count()];
    for gain in (0..table.candidates.len()).flat_map(|candidate| table.gains(candidate)) {
        scales[gain.request as usize] = at_least((gain.value - table.reward).abs(), scales[gain.request as usize]);
    }
    if table.reward > 0.0 {
        // However rare a request is, serving it may take the room of a common one.
        let mean = scales.iter().sum::<f64>() / scales.len() as f64;
        scales.iter_mut().for_each(|scale| *scale += if mean > 0.0 { mean } else { 1.0 });
    }
    scales
}

struct Knapsacks<'a> {
    table: &'a Table,
    /// By surrogate: the gain per size and the candidate.
    items: Vec<Vec<(f64, usize)>>,
    taken: Vec<(usize, f64)>,
    /// How many times more than once each request is served.
    excess: Vec<f64>,
}

impl<'a> Knapsacks<'a> {
    fn new(table: &'a Table) -> Self {
        Self {
            table,
            items: vec![Vec::new(); table.storage.len()],
            taken: Vec::new(),
            excess: vec![0.0; table.request_count()],
        }
    }

    fn solve(&mut self, multipliers: &[f64]) -> f64 {
        let table = self.table;
        for (index, candidate) in table.candidates.iter().enumerate() {
            let gain = table.marginal(index, multipliers);
            self.items[candidate.replica.surrogate as usize]
                .extend((gain > 0.0).then(|| (gain / candidate.size, index)));
        }
        self.taken.clear();
        self.excess.fill(-1.0);
        let mut bound = multipliers.iter().sum();
        for (items, mut room) in self.items.iter_mut().zip(table.storage.iter().copied()) {
            items.sort_unstable_by_key(|(density, _)| std::cmp::Reverse(density.to_bits()));
            for (density, candidate) in items.drain(..) {
                let size = table.candidates[candidate].size;
                let share = (room / size).min(1.0);
                bound += density * size * share;
                self.taken.push((candidate, share));
                let served =
                    table.gains(candidate).iter().filter(|gain| gain.value > multipliers[gain.request as usize]);
                served.for_each(|gain| self.excess[gain.request as usize] += share);
                room -= size;
                if room < 0.0 {
                    break;
                }
            }
        }
        // A multiplier at zero cannot fall.
        self.excess
            .iter_mut()
            .zip(multipliers)
            .filter(|(_, multiplier)| **multiplier == 0.0)
            .for_each(|(excess, _)| *excess = at_least(*excess, 0.0));
        bound
    }
}

/// The most that one object can gain, less rent for its storage, by dual ascent. `gains` has a row for each rent.
pub(in crate::placement) fn object_bound(gains: &[f64], rents: &mut [f64]) -> f64 {
    /// Multipliers fall in this many rounds, so that the first requests do not use up all the rent.
    const ROUNDS: usize = 8;
    let requests = gains.len().checked_div(rents.len()).unwrap_or(0);
    let column = |request: usize| gains[request..].iter().step_by(requests);
    let highest: Vec<_> =
        (0..requests).map(|request| column(request).fold(0.0, |most, gain| at_least(*gain, most))).collect();
    let mut multipliers = highest.clone();
    for request in (0..ROUNDS).flat_map(|_| 0..requests) {
        let now = multipliers[request];
        let lowest = at_least(now - highest[request] / ROUNDS as f64, 0.0);
        let allowed =
            column(request).zip(&*rents).fold(lowest, |next, (gain, rent)| at_least(gain.min(now) - rent, next));
        if allowed < now {
            column(request).zip(&mut *rents).for_each(|(gain, rent)| *rent -= at_least(gain.min(now) - allowed, 0.0));
            multipliers[request] = allowed;
        }
    }
    multipliers.iter().sum()
}
