//! The multiple-choice knapsack: take one pack from each menu, for the most gain that fits.
//!
//! It starts from the fractional optimum, and tries changes to it by dynamic programming, the cheapest first.

/// The states kept after each menu, and the menus that may change. Within these limits the answer is exact.
const WIDEST: usize = 48;
const MAX_CHANGES: usize = 80;
const NO_CHANGE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pack {
    pub size: f64,
    pub gain: f64,
    /// What is in it, for the caller.
    pub members: u32,
}

#[derive(Clone, Copy)]
struct State {
    /// Room left, which later changes may bring back above zero.
    slack: f64,
    /// Beyond the starting choice.
    gain: f64,
    last_change: u32,
}

struct Change {
    menu: usize,
    pack: usize,
    earlier: u32,
}

/// Each menu begins with the empty pack, and rises in both size and gain. Returns a pack's index for each.
pub(super) fn solve(menus: &[&[Pack]], room: f64, work: &mut u64) -> Vec<usize> {
    let (mut picks, slack, price) = fractional(menus, room, work);
    if price == 0.0 {
        return picks;
    }
    // What a change loses against the fractional optimum, per unit of size that it moves.
    let least_loss = |(index, menu): (usize, &&[Pack])| {
        let now = menu[picks[index]];
        let others = menu.iter().filter(|pack| pack.size != now.size);
        let losses = others.map(|pack| ((pack.gain - now.gain) / (pack.size - now.size) - price).abs());
        Some((losses.min_by(f64::total_cmp)?, index))
    };
    let mut order: Vec<_> = menus.iter().enumerate().filter_map(least_loss).collect();
    order.sort_unstable_by_key(|(loss, index)| (loss.to_bits(), *index));

    let mut best = State { slack, gain: 0.0, last_change: NO_CHANGE };
    let (mut states, mut changes, mut tried) = (vec![best], Vec::new(), 0);
    for (rank, &(loss, menu)) in order.iter().enumerate() {
        let (now, known) = (menus[menu][picks[menu]], states.len());
        let next_loss = order.get(rank + 1).map_or(f64::MAX, |(loss, _)| *loss);
        let hope = |state: &State, loss: f64| {
            state.gain + state.slack * if state.slack < 0.0 { price + loss } else { (price - loss).max(0.0) }
        };
        for (index, pack) in menus[menu].iter().enumerate().filter(|(index, _)| *index != picks[menu]) {
            for earlier in 0..known {
                let State { slack, gain, last_change } = states[earlier];
                let state = State {
                    slack: slack + now.size - pack.size,
                    gain: gain + pack.gain - now.gain,
                    last_change: changes.len() as u32,
                };
                if hope(&state, loss) > best.gain {
                    changes.push(Change { menu, pack: index, earlier: last_change });
                    states.push(state);
                    best = if state.slack >= 0.0 && state.gain > best.gain { state } else { best };
                }
            }
        }
        *work += (known * menus[menu].len() + 8 * (states.len() - known)) as u64;
        tried += usize::from(states.len() > known);
        states.retain(|state| hope(state, next_loss) > best.gain);
        if states.is_empty() || tried == MAX_CHANGES {
            break;
        }
        drop_dominated(&mut states);
        if states.len() > WIDEST {
            states.select_nth_unstable_by(WIDEST, |one, other| hope(other, next_loss).total_cmp(&hope(one, next_loss)));
            states.truncate(WIDEST);
        }
    }
    while let Some(change) = changes.get(best.last_change as usize) {
        (picks[change.menu], best.last_change) = (change.pack, change.earlier);
    }
    picks
}

fn drop_dominated(states: &mut Vec<State>) {
    states.sort_by(|one, other| other.slack.total_cmp(&one.slack).then(other.gain.total_cmp(&one.gain)));
    states.dedup_by(|later, kept| later.gain <= kept.gain);
}

/// The whole packs of the fractional optimum, the room that they leave, and the gain per size at which room ran out.
fn fractional(menus: &[&[Pack]], mut room: f64, work: &mut u64) -> (Vec<usize>, f64, f64) {
    let mut upgrades = Vec::new();
    for (index, menu) in menus.iter().enumerate() {
        let (mut from, mut ceiling) = (0, f64::INFINITY);
        let slope = |from: usize, to: usize| (menu[to].gain - menu[from].gain) / (menu[to].size - menu[from].size);
        while let Some(to) =
            (from + 1..menu.len()).max_by(|one, other| slope(from, *one).total_cmp(&slope(from, *other)))
        {
            // Rounding must not put a menu's later upgrade before its earlier one.
            ceiling = ceiling.min(slope(from, to));
            upgrades.push((std::cmp::Reverse(ceiling.to_bits()), index, to));
            from = to;
        }
    }
    *work += 20 * upgrades.len() as u64;
    upgrades.sort_unstable();
    let mut picks = vec![0; menus.len()];
    for (slope, menu, to) in upgrades {
        let size = menus[menu][to].size - menus[menu][picks[menu]].size;
        if size > room {
            return (picks, room, f64::from_bits(slope.0));
        }
        (picks[menu], room) = (to, room - size);
    }
    (picks, room, 0.0)
}
