//! An upper bound on the gain, by Lagrangian relaxation of "each request is served once".
//!
//! Each request is paid a multiplier, and a replica keeps only what it gains beyond that. What remains is a
//! fractional knapsack for each surrogate. Any multipliers give a bound, and the best give that of the linear
//! programme. They are sought by the volume algorithm of Barahona and Anbil.

use std::cmp::Reverse;

use super::arithmetic::at_least;
use super::effort::Effort;
use super::solution::Solution;
use super::table::Table;

/// The limit on work, at an effort of 1. A unit of work is about one gain looked at.
const MAX_WORK: f64 = 4e8;
/// The limit on steps, at an effort of 1.
const MAX_STEPS: f64 = 400.0;
/// Where every request must be served, multipliers have much further to go.
const MAX_COVERING_STEPS: f64 = 2_000.0;
/// The direction is a running mean of the knapsacks' answers, over about this share of the steps.
const AVERAGING_SHARE: f64 = 1.0 / 30.0;
/// The step size shrinks after a run of steps with no better bound. That run may have one step for this many in all.
const STEPS_PER_ALLOWED_FAILURE: u64 = 60;
/// The most that a step aims to take off the bound, as a share of it.
const MAX_DECREASE_SHARE: f64 = 0.2;

/// The bound, and what the search for it has learned of the linear programme.
pub(in crate::placement) struct Relaxation {
    pub bound: f64,
    /// About what a unit of each surrogate's storage is worth.
    pub prices: Vec<f64>,
    /// For each candidate, about the share of it that the linear programme stores.
    pub(super) shares: Vec<f64>,
    /// By request, those that gave the bound.
    pub(super) multipliers: Vec<f64>,
}

impl Relaxation {
    /// Lowers the bound step by step, until the effort is spent or the `known` solution is proven close enough.
    pub fn solve(table: &Table, known: &Solution, effort: Effort) -> Self {
        let max_steps = if table.is_covering() { MAX_COVERING_STEPS } else { MAX_STEPS };
        let steps = (effort.factor * max_steps.min(MAX_WORK / table.work_per_pass().max(1) as f64)) as u64;
        let window = (AVERAGING_SHARE * steps as f64).clamp(10.0, 500.0);
        let known_gain = known.gain(table);

        let mut volume = Volume::new(table, known);
        let mut step_size = StepSize::new(steps);
        for step in 0..steps {
            let norm = volume.squared_norm();
            if norm == 0.0 || effort.is_within_gap(table, known_gain, volume.best.bound) {
                break;
            }
            let bound = volume.try_step(step_size.factor * volume.target_decrease(known_gain) / norm);
            volume.update_means(1.0 / window.min((step + 2) as f64));
            if bound < volume.best.bound {
                volume.accept(bound);
                step_size.record_success();
            } else {
                step_size.record_failure();
            }
        }
        volume.best
    }
}

/// A factor on the length of a step. It grows with each better bound, and shrinks after a run without one.
struct StepSize {
    factor: f64,
    failures: u64,
    max_failures: u64,
}

impl StepSize {
    fn new(steps: u64) -> Self {
        Self { factor: 0.3, failures: 0, max_failures: (steps / STEPS_PER_ALLOWED_FAILURE).max(3) }
    }

    fn record_success(&mut self) {
        self.factor = (self.factor * 1.1).min(2.0);
        self.failures = 0;
    }

    fn record_failure(&mut self) {
        if self.failures == self.max_failures {
            self.factor *= 0.6;
            self.failures = 0;
        } else {
            self.failures += 1;
        }
    }
}

/// The state of the volume algorithm. Its vectors are by request.
struct Volume<'a> {
    table: &'a Table,
    best: Relaxation,
    /// Solved for `trial_multipliers`.
    knapsacks: Knapsacks<'a>,
    trial_multipliers: Vec<f64>,
    /// The running mean of the subgradients.
    direction: Vec<f64>,
    /// How far each multiplier may have to move.
    scales: Vec<f64>,
    min_scales: Vec<f64>,
    /// When a step is sized, the bound counts as at least this far from the total reward.
    min_span: f64,
}

impl<'a> Volume<'a> {
    /// Starts from what each request gains in the `known` solution.
    fn new(table: &'a Table, known: &Solution) -> Self {
        let scales = initial_scales(table);
        let mut multipliers = known.served(table);
        for (multiplier, scale) in multipliers.iter_mut().zip(&scales) {
            if *multiplier == 0.0 {
                *multiplier = at_least(table.reward - scale, 0.0);
            }
        }

        let mut knapsacks = Knapsacks::new(table);
        let bound = knapsacks.solve(&multipliers);
        let shares = vec![0.0; table.candidates.len()];
        Self {
            table,
            best: Relaxation { bound, prices: knapsacks.prices.clone(), shares, multipliers: multipliers.clone() },
            direction: knapsacks.excess.clone(),
            knapsacks,
            trial_multipliers: multipliers,
            min_span: if table.is_covering() { scales.iter().sum::<f64>() / 10.0 } else { 0.0 },
            min_scales: scales.clone(),
            scales,
        }
    }

    /// The squared length of the direction, weighted by the scales.
    fn squared_norm(&self) -> f64 {
        self.direction.iter().zip(&self.scales).map(|(excess, scale)| excess * excess * scale).sum()
    }

    /// What the next step aims to take off the bound.
    fn target_decrease(&self, known_gain: f64) -> f64 {
        // A known placement that leaves requests out is far below any bound, and no guide to the step.
        let span = (self.best.bound - self.table.total_reward()).abs().max(self.min_span);
        (self.best.bound - known_gain).min(MAX_DECREASE_SHARE * span)
    }

    /// Steps from the best multipliers along the direction, and returns the bound there.
    fn try_step(&mut self, length: f64) -> f64 {
        for (request, multiplier) in self.trial_multipliers.iter_mut().enumerate() {
            let change = length * self.scales[request] * self.direction[request];
            *multiplier = at_least(self.best.multipliers[request] + change, 0.0);
        }
        self.knapsacks.solve(&self.trial_multipliers)
    }

    /// Takes the knapsacks' latest answer into the running means, with this weight.
    fn update_means(&mut self, weight: f64) {
        move_toward(&mut self.direction, &self.knapsacks.excess, weight);
        move_toward(&mut self.best.prices, &self.knapsacks.prices, weight);
        for share in &mut self.best.shares {
            *share *= 1.0 - weight;
        }
        for &(candidate, share) in &self.knapsacks.taken {
            self.best.shares[candidate] += weight * share;
        }
    }

    /// Makes the trial multipliers, which gave `bound`, the best.
    fn accept(&mut self, bound: f64) {
        self.best.bound = bound;
        self.best.multipliers.clone_from(&self.trial_multipliers);

        // A request that forces a replica into scarce storage needs a price far above its cost.
        let prices = self.best.multipliers.iter().map(|multiplier| self.table.reward - multiplier);
        for (scale, (price, min_scale)) in self.scales.iter_mut().zip(prices.zip(&self.min_scales)) {
            *scale = at_least(price, *min_scale);
        }
    }
}

fn move_toward(means: &mut [f64], values: &[f64], weight: f64) {
    for (mean, value) in means.iter_mut().zip(values) {
        *mean += weight * (value - *mean);
    }
}

/// How far each multiplier may have to move. Requests differ by orders of magnitude, and one step size cannot suit all.
fn initial_scales(table: &Table) -> Vec<f64> {
    let mut scales = vec![0.0; table.request_count()];
    for gain in (0..table.candidates.len()).flat_map(|candidate| table.gains(candidate)) {
        let scale = &mut scales[gain.request as usize];
        *scale = at_least((gain.value - table.reward).abs(), *scale);
    }
    if table.is_covering() {
        // However rare a request is, serving it may take the room of a common one.
        let mean = scales.iter().sum::<f64>() / scales.len() as f64;
        let margin = if mean > 0.0 { mean } else { 1.0 };
        for scale in &mut scales {
            *scale += margin;
        }
    }
    scales
}

/// The relaxed problem, a fractional knapsack for each surrogate, with its latest answer.
struct Knapsacks<'a> {
    table: &'a Table,
    /// Scratch space, by surrogate: the gain per size and the index of each candidate that gains.
    items: Vec<Vec<(f64, usize)>>,
    /// By surrogate: the gain per size at which it filled up.
    prices: Vec<f64>,
    /// The candidates stored, each with the share of it that fits.
    taken: Vec<(usize, f64)>,
    /// How many times more than once each request is served. This is the subgradient.
    excess: Vec<f64>,
}

impl<'a> Knapsacks<'a> {
    fn new(table: &'a Table) -> Self {
        Self {
            table,
            items: vec![Vec::new(); table.surrogate_count()],
            prices: vec![0.0; table.surrogate_count()],
            taken: Vec::new(),
            excess: vec![0.0; table.request_count()],
        }
    }

    /// Fills every surrogate, and returns the bound that these multipliers give.
    fn solve(&mut self, multipliers: &[f64]) -> f64 {
        for (index, candidate) in self.table.candidates.iter().enumerate() {
            let gain = self.table.marginal_gain(index, multipliers);
            if gain > 0.0 {
                self.items[candidate.surrogate()].push((gain / candidate.size, index));
            }
        }

        self.taken.clear();
        self.excess.fill(-1.0);
        self.prices.fill(0.0);
        let mut bound = multipliers.iter().sum();
        for surrogate in 0..self.table.surrogate_count() {
            self.fill(surrogate, multipliers, &mut bound);
        }

        // A multiplier at zero cannot fall.
        for (excess, multiplier) in self.excess.iter_mut().zip(multipliers) {
            if *multiplier == 0.0 {
                *excess = at_least(*excess, 0.0);
            }
        }
        bound
    }

    /// Fills one surrogate with its densest items, and adds their gains to `bound`.
    fn fill(&mut self, surrogate: usize, multipliers: &[f64], bound: &mut f64) {
        let items = &mut self.items[surrogate];
        // Positive floats order as their bits do.
        items.sort_unstable_by_key(|(density, _)| Reverse(density.to_bits()));

        let mut room = self.table.storage[surrogate];
        for (density, candidate) in items.drain(..) {
            let size = self.table.candidates[candidate].size;
            let share = (room / size).min(1.0);
            *bound += density * size * share;
            self.taken.push((candidate, share));
            for gain in self.table.gains(candidate) {
                if gain.value > multipliers[gain.request as usize] {
                    self.excess[gain.request as usize] += share;
                }
            }

            room -= size;
            if room < 0.0 {
                self.prices[surrogate] = density;
                break;
            }
        }
    }
}
