//! The multiple-choice knapsack: take one pack from each menu, for the most gain that fits.
//!
//! It starts from the fractional optimum, and tries changes to it by dynamic programming, the cheapest first.

use std::cmp::Reverse;

/// The limit on the states kept after each menu. Within this and the next, the answer is exact.
const MAX_STATES: usize = 48;
/// The limit on the menus that may change.
const MAX_CHANGED_MENUS: usize = 80;
/// The index of no change, which ends a chain of changes.
const NO_CHANGE: u32 = u32::MAX;

/// One choice on a menu.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pack {
    pub size: f64,
    pub gain: f64,
    /// A bit mask of what is in the pack, for the caller.
    pub members: u32,
}

/// Returns the index of the pack to take from each menu, and adds what it did to `work`.
///
/// Each menu begins with the empty pack, and rises in both size and gain.
pub(super) fn solve(menus: &[&[Pack]], room: f64, work: &mut u64) -> Vec<usize> {
    let FractionalOptimum { mut picks, slack, price } = FractionalOptimum::of(menus, room, work);
    if price == 0.0 {
        return picks;
    }

    let order = menus_by_loss(menus, &picks, price);
    let mut search = Search::new(slack, price);
    let mut changed_menus = 0;
    for (rank, &(loss, menu)) in order.iter().enumerate() {
        let known_states = search.states.len();
        search.branch(menu, menus[menu], picks[menu], loss);
        let new_states = search.states.len() - known_states;
        *work += (known_states * menus[menu].len() + 8 * new_states) as u64;
        changed_menus += usize::from(new_states > 0);

        let next_loss = order.get(rank + 1).map_or(f64::MAX, |(loss, _)| *loss);
        search.drop_hopeless(next_loss);
        if search.states.is_empty() || changed_menus == MAX_CHANGED_MENUS {
            break;
        }
        search.drop_dominated();
        search.keep_most_promising(next_loss);
    }
    search.apply_best(&mut picks);
    picks
}

/// The optimum where a pack may be taken in part, with that part left out.
struct FractionalOptimum {
    /// By menu, the index of a pack.
    picks: Vec<usize>,
    /// The room that the picks leave.
    slack: f64,
    /// The gain per size at which room ran out, or zero if it did not.
    price: f64,
}

/// A step from one pack of a menu to a larger one, along the menu's upper convex hull. The steepest is the lowest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Upgrade {
    /// The gain per size of the step. Positive floats order as their bits do.
    slope_bits: Reverse<u64>,
    menu: usize,
    pack: usize,
}

impl FractionalOptimum {
    fn of(menus: &[&[Pack]], room: f64, work: &mut u64) -> Self {
        let mut upgrades = upgrades(menus);
        *work += 20 * upgrades.len() as u64;
        upgrades.sort_unstable();

        let mut picks = vec![0; menus.len()];
        let mut slack = room;
        for Upgrade { slope_bits: Reverse(slope_bits), menu, pack } in upgrades {
            let added_size = menus[menu][pack].size - menus[menu][picks[menu]].size;
            if added_size > slack {
                return Self { picks, slack, price: f64::from_bits(slope_bits) };
            }
            picks[menu] = pack;
            slack -= added_size;
        }
        Self { picks, slack, price: 0.0 }
    }
}

fn upgrades(menus: &[&[Pack]]) -> Vec<Upgrade> {
    let mut upgrades = Vec::new();
    for (index, menu) in menus.iter().enumerate() {
        let mut from = 0;
        let mut max_slope = f64::INFINITY;
        while let Some(to) = steepest_after(menu, from) {
            // Rounding must not put a menu's later upgrade before its earlier one.
            max_slope = max_slope.min(slope(&menu[from], &menu[to]));
            upgrades.push(Upgrade { slope_bits: Reverse(max_slope.to_bits()), menu: index, pack: to });
            from = to;
        }
    }
    upgrades
}

/// The later pack that adds the most gain per size to the one at `from`.
fn steepest_after(menu: &[Pack], from: usize) -> Option<usize> {
    let slope_to = |to: &usize| slope(&menu[from], &menu[*to]);
    (from + 1..menu.len()).max_by(|one, other| slope_to(one).total_cmp(&slope_to(other)))
}

fn slope(from: &Pack, to: &Pack) -> f64 {
    (to.gain - from.gain) / (to.size - from.size)
}

/// The menus that offer a change, each after its loss, from the lowest.
///
/// A menu's loss is the least that a change in it loses against the fractional optimum, per unit of size that it moves.
fn menus_by_loss(menus: &[&[Pack]], picks: &[usize], price: f64) -> Vec<(f64, usize)> {
    let mut order = Vec::new();
    for (index, menu) in menus.iter().enumerate() {
        let picked = &menu[picks[index]];
        let others = menu.iter().filter(|pack| pack.size != picked.size);
        if let Some(loss) = others.map(|pack| (slope(picked, pack) - price).abs()).min_by(f64::total_cmp) {
            order.push((loss, index));
        }
    }
    order.sort_unstable_by_key(|(loss, index)| (loss.to_bits(), *index));
    order
}

/// The result of some changes to the starting picks.
#[derive(Clone, Copy)]
struct State {
    /// Room left, which later changes may bring back above zero.
    slack: f64,
    /// Beyond that of the starting picks.
    gain: f64,
    /// An index into the search's changes.
    last_change: u32,
}

impl State {
    /// The most that this state can come to gain, if every further change loses `loss` per unit of size or more.
    fn upper_bound(&self, price: f64, loss: f64) -> f64 {
        let gain_per_slack = if self.slack < 0.0 { price + loss } else { (price - loss).max(0.0) };
        self.gain + self.slack * gain_per_slack
    }
}

/// Another pack from one menu, as a link in a chain of such changes.
struct Change {
    menu: usize,
    pack: usize,
    /// The index of the change before this one.
    previous: u32,
}

/// The dynamic programme over changes to the fractional optimum.
struct Search {
    /// That of the fractional optimum.
    price: f64,
    states: Vec<State>,
    changes: Vec<Change>,
    /// The best state so far that fits.
    best: State,
}

impl Search {
    fn new(slack: f64, price: f64) -> Self {
        let start = State { slack, gain: 0.0, last_change: NO_CHANGE };
        Self { price, states: vec![start], changes: Vec::new(), best: start }
    }

    /// Adds the promising states that take another of a menu's `packs` than the one `picked`.
    fn branch(&mut self, menu: usize, packs: &[Pack], picked: usize, loss: f64) {
        let old = packs[picked];
        let known_states = self.states.len();
        for (pack, new) in packs.iter().enumerate().filter(|(pack, _)| *pack != picked) {
            for index in 0..known_states {
                let parent = self.states[index];
                let state = State {
                    slack: parent.slack + old.size - new.size,
                    gain: parent.gain + new.gain - old.gain,
                    last_change: self.changes.len() as u32,
                };
                if state.upper_bound(self.price, loss) > self.best.gain {
                    self.changes.push(Change { menu, pack, previous: parent.last_change });
                    self.states.push(state);
                    if state.slack >= 0.0 && state.gain > self.best.gain {
                        self.best = state;
                    }
                }
            }
        }
    }

    /// Drops the states that cannot come to beat the best.
    fn drop_hopeless(&mut self, loss: f64) {
        self.states.retain(|state| state.upper_bound(self.price, loss) > self.best.gain);
    }

    /// Drops the states that have neither more room nor more gain than another.
    fn drop_dominated(&mut self) {
        self.states.sort_by(|one, other| other.slack.total_cmp(&one.slack).then(other.gain.total_cmp(&one.gain)));
        self.states.dedup_by(|later, kept| later.gain <= kept.gain);
    }

    fn keep_most_promising(&mut self, loss: f64) {
        if self.states.len() > MAX_STATES {
            let bound = |state: &State| state.upper_bound(self.price, loss);
            self.states.select_nth_unstable_by(MAX_STATES, |one, other| bound(other).total_cmp(&bound(one)));
            self.states.truncate(MAX_STATES);
        }
    }

    /// Makes the best state's changes to the starting picks.
    fn apply_best(&self, picks: &mut [usize]) {
        let mut next = self.best.last_change;
        while let Some(change) = self.changes.get(next as usize) {
            picks[change.menu] = change.pack;
            next = change.previous;
        }
    }
}
