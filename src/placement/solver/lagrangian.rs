//! An upper bound on the gain, by Lagrangian relaxation of "each request is served once".
//!
//! Each request is paid a multiplier, and a replica keeps only what it gains beyond that. What remains is a
//! fractional knapsack for each surrogate. Any multipliers give a bound, and the best give that of the linear programme.

use super::{Solution, Table, at_least, sum_in_lanes};

/// The direction is a running mean of the knapsacks' answers, over about this share of the steps.
const MEMORY: f64 = 1.0 / 30.0;
/// The stride shortens after a run of steps with no better bound, which may be longer the more steps there are.
const STEPS_PER_PATIENCE: u64 = 60;
/// The most that a step aims to take off the bound, as a share of it.
const LONGEST_STEP: f64 = 0.2;

pub(in crate::placement) struct Relaxation {
    pub bound: f64,
    /// About what a unit of each surrogate's storage is worth.
    pub prices: Vec<f64>,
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
        let mut best = Self {
            bound: trial.solve(&centre),
            shares: vec![0.0; table.candidates.len()],
            multipliers: Vec::new(),
            prices: trial.prices.clone(),
        };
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
            best.prices.iter_mut().zip(&trial.prices).for_each(|(mean, price)| *mean += newest * (price - *mean));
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
    /// By surrogate: the gain per size at which it filled up.
    prices: Vec<f64>,
    taken: Vec<(usize, f64)>,
    /// How many times more than once each request is served.
    excess: Vec<f64>,
}

impl<'a> Knapsacks<'a> {
    fn new(table: &'a Table) -> Self {
        Self {
            table,
            items: vec![Vec::new(); table.storage.len()],
            prices: vec![0.0; table.storage.len()],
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
        for ((items, price), mut room) in self.items.iter_mut().zip(&mut self.prices).zip(table.storage.iter().copied())
        {
            items.sort_unstable_by_key(|(density, _)| std::cmp::Reverse(density.to_bits()));
            *price = 0.0;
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
                    *price = density;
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

/// The most that one object can gain, less rent for its storage. `gains` has a row of requests for each rent.
///
/// This is the same relaxation with storage let at a price. It takes a few subgradient steps from what requests gain
/// in a placement whose result is `known`.
pub(in crate::placement) fn object_bound(
    gains: &[f64],
    rents: &[f64],
    paid: &mut [f64],
    known: f64,
    steps: u32,
) -> f64 {
    let (mut best, mut stride, rows) = (f64::INFINITY, 1.0, gains.chunks(paid.len().max(1)));
    let mut scales = vec![0.0; paid.len()];
    rows.clone().for_each(|row| scales.iter_mut().zip(row).for_each(|(scale, gain)| *scale = at_least(*gain, *scale)));
    let mut direction = vec![0.0; paid.len()];
    // No more than each row's surplus over its rent. While that is under zero, the row need not be summed.
    let mut surpluses = vec![f64::INFINITY; rents.len()];
    for _ in 0..steps {
        let mut bound = sum_in_lanes([paid], |[paid]| paid);
        direction.iter_mut().for_each(|direction| *direction = 0.6 * *direction - 1.0);
        for ((row, rent), surplus) in rows.clone().zip(rents).zip(&mut surpluses).filter(|(_, surplus)| **surplus > 0.0)
        {
            *surplus = sum_in_lanes([row, paid], |[gain, paid]| at_least(gain - paid, 0.0)) - rent;
            if *surplus > 0.0 {
                bound += *surplus;
                let requests = direction.iter_mut().zip(row.iter().zip(&*paid));
                requests.for_each(|(direction, (gain, paid))| *direction += if gain > paid { 1.0 } else { 0.0 });
            }
        }
        stride *= if bound < best { 1.0 } else { 0.7 };
        best = best.min(bound);
        let length = sum_in_lanes([&direction, &scales], |[direction, scale]| direction * direction * scale);
        if length == 0.0 || best - known <= 0.002 * best {
            break;
        }
        let reach = stride * (bound - known) / length;
        let fall = sum_in_lanes([&direction, &scales], |[direction, scale]| at_least(-reach * direction * scale, 0.0));
        surpluses.iter_mut().for_each(|surplus| *surplus += fall);
        paid.iter_mut()
            .zip(direction.iter().zip(&scales))
            .for_each(|(paid, (direction, scale))| *paid = at_least(*paid + reach * direction * scale, 0.0));
    }
    best
}
