//! Choosing one surrogate's whole content afresh, with all the others as they are.

use std::ops::Range;

use super::knapsack::{self, Pack};
use super::solution::Solution;
use super::table::Table;

/// The limit on the subsets of one object's representations that are tried on a surrogate: all of them for up to six.
const MAX_PACKS: usize = 64;

/// One object's candidates on one surrogate, and the subsets of them that are worth storing.
struct Menu {
    object: usize,
    candidates: Range<usize>,
    packs: Vec<Pack>,
    /// The object's replicas elsewhere when the packs were valued. Most menus outlast most moves.
    valued_beside: Option<Vec<u32>>,
}

impl Menu {
    fn contains(&self, candidate: u32) -> bool {
        self.candidates.contains(&(candidate as usize))
    }

    /// A candidate's bit in the members of a pack.
    fn bit(&self, candidate: usize) -> u32 {
        1 << (candidate - self.candidates.start)
    }

    /// The members of the pack that a solution holds.
    fn members_in(&self, solution: &Solution) -> u32 {
        let here = solution.held[self.object].iter().filter(|candidate| self.contains(**candidate));
        here.fold(0, |members, candidate| members | self.bit(*candidate as usize))
    }

    /// The object's replicas on the other surrogates.
    fn held_elsewhere(&self, solution: &Solution) -> impl Iterator<Item = u32> {
        solution.held[self.object].iter().copied().filter(|candidate| !self.contains(*candidate))
    }
}

/// One menu's change from the members that are held to another pack.
struct Swap<'a> {
    menu: &'a Menu,
    old_members: u32,
    new: Pack,
}

impl Swap<'_> {
    fn apply(&self, table: &Table, solution: &mut Solution) {
        for candidate in self.menu.candidates.clone() {
            let was_held = self.old_members & self.menu.bit(candidate) != 0;
            let is_wanted = self.new.members & self.menu.bit(candidate) != 0;
            if is_wanted && !was_held {
                solution.add(table, candidate);
            } else if was_held && !is_wanted {
                solution.remove(table, candidate);
            }
        }
    }
}

/// Solves one surrogate at a time as a knapsack, and keeps the menus between calls.
pub(super) struct Repacker<'a> {
    table: &'a Table,
    /// By surrogate.
    menus: Vec<Vec<Menu>>,
    /// What each request is taken to gain with no replica at all.
    floors: Vec<f64>,
    /// Scratch space: what each request gains.
    served: Vec<f64>,
    /// Scratch space: a stack of earlier values of `served`.
    saved: Vec<f64>,
    /// The work done so far. A unit is about one gain looked at.
    pub work: u64,
}

impl<'a> Repacker<'a> {
    pub fn new(table: &'a Table) -> Self {
        let mut menus: Vec<_> = table.storage.iter().map(|_| Vec::new()).collect();
        let groups = table
            .candidates
            .chunk_by(|one, other| one.object() == other.object() && one.surrogate() == other.surrogate());
        let mut start = 0;
        for group in groups {
            let candidates = start..start + group.len();
            start = candidates.end;
            let menu = Menu { object: group[0].object(), candidates, packs: Vec::new(), valued_beside: None };
            menus[group[0].surrogate()].push(menu);
        }
        Self {
            table,
            menus,
            floors: vec![0.0; table.request_count()],
            served: vec![0.0; table.request_count()],
            saved: Vec::new(),
            work: 0,
        }
    }

    /// Sets what each request is taken to gain with no replica at all.
    pub fn set_floors(&mut self, floors: &[f64]) {
        for menu in self.menus.iter_mut().flatten().filter(|menu| menu.valued_beside.is_some()) {
            let requests = self.table.requests(menu.object);
            if self.floors[requests.clone()] != floors[requests] {
                menu.valued_beside = None;
            }
        }
        self.floors.copy_from_slice(floors);
    }

    /// Removes all replicas from a surrogate.
    pub fn clear(&self, solution: &mut Solution, surrogate: usize) {
        for menu in &self.menus[surrogate] {
            solution.held[menu.object].retain(|candidate| !menu.contains(*candidate));
        }
        solution.room[surrogate] = self.table.storage[surrogate];
    }

    /// Gives a surrogate its best content, and returns whether that was an improvement or was forced.
    ///
    /// `flipped` is a candidate that must go if it is held, and come if it is not.
    pub fn repack(&mut self, solution: &mut Solution, surrogate: usize, flipped: Option<usize>) -> bool {
        let mut menus = std::mem::take(&mut self.menus[surrogate]);
        for menu in &mut menus {
            self.update_packs(menu, solution);
        }

        let swaps = self.best_swaps(&menus, solution, surrogate, flipped);
        let is_improvement = self.is_improvement(&swaps, solution);
        let is_taken = is_improvement || flipped.is_some();
        if is_taken {
            for swap in &swaps {
                swap.apply(self.table, solution);
            }
        }

        self.menus[surrogate] = menus;
        is_taken
    }

    /// Solves the surrogate's knapsack, and returns where the answer differs from the solution.
    fn best_swaps<'m>(
        &mut self,
        menus: &'m [Menu],
        solution: &Solution,
        surrogate: usize,
        flipped: Option<usize>,
    ) -> Vec<Swap<'m>> {
        let mut packs: Vec<_> = menus.iter().map(|menu| menu.packs.as_slice()).collect();
        let mut room = self.table.storage[surrogate];

        // A flipped candidate's menu has one choice: that candidate alone, or nothing.
        let mut forced = [Pack::default()];
        if let Some(candidate) = flipped {
            let index = menus.partition_point(|menu| menu.candidates.end <= candidate);
            let size = self.table.candidates[candidate].size;
            if !solution.holds(self.table, candidate) && size <= room {
                forced[0].members = menus[index].bit(candidate);
                room -= size;
            }
            packs[index] = &forced;
        }

        let picks = knapsack::solve(&packs, room, &mut self.work);
        self.work += 8 * menus.len() as u64;

        let mut swaps = Vec::new();
        for (index, menu) in menus.iter().enumerate() {
            let swap = Swap { menu, old_members: menu.members_in(solution), new: packs[index][picks[index]] };
            if swap.new.members != swap.old_members {
                swaps.push(swap);
            }
        }
        swaps
    }

    /// Whether the swaps together gain more than an error of rounding.
    fn is_improvement(&mut self, swaps: &[Swap<'_>], solution: &Solution) -> bool {
        let mut improvement = 0.0;
        let mut magnitude = 0.0;
        for swap in swaps {
            let old_gain = self.gain_of(swap.menu, swap.old_members, solution);
            improvement += swap.new.gain - old_gain;
            magnitude += old_gain.abs();
        }
        improvement > 1e-12 * magnitude
    }

    /// Sets `served` to what the object's requests gain without this surrogate.
    fn serve_from_elsewhere(&mut self, menu: &Menu, solution: &Solution) {
        let requests = self.table.requests(menu.object);
        self.served[requests.clone()].copy_from_slice(&self.floors[requests]);
        for candidate in menu.held_elsewhere(solution) {
            self.table.serve(candidate as usize, &mut self.served);
            self.work += self.table.gains(candidate as usize).len() as u64;
        }
    }

    /// What some of a menu's candidates add to the replicas elsewhere.
    fn gain_of(&mut self, menu: &Menu, members: u32, solution: &Solution) -> f64 {
        self.serve_from_elsewhere(menu, solution);
        let mut gain = 0.0;
        for candidate in menu.candidates.clone().filter(|candidate| members & menu.bit(*candidate) != 0) {
            gain += self.table.marginal_gain(candidate, &self.served);
            self.table.serve(candidate, &mut self.served);
        }
        gain
    }

    /// Lists a menu's packs afresh, unless the object's replicas elsewhere are as they were.
    fn update_packs(&mut self, menu: &mut Menu, solution: &Solution) {
        if menu.valued_beside.as_ref().is_some_and(|known| known.iter().copied().eq(menu.held_elsewhere(solution))) {
            return;
        }
        let mut beside = menu.valued_beside.take().unwrap_or_default();
        beside.clear();
        beside.extend(menu.held_elsewhere(solution));
        menu.valued_beside = Some(beside);

        self.serve_from_elsewhere(menu, solution);
        menu.packs.clear();
        menu.packs.push(Pack::default());
        self.list_packs(menu, Pack::default(), menu.candidates.start);

        // The knapsack needs packs that rise in both size and gain.
        menu.packs.sort_unstable_by(|one, other| one.size.total_cmp(&other.size).then(other.gain.total_cmp(&one.gain)));
        menu.packs.dedup_by(|larger, kept| larger.gain <= kept.gain);
    }

    /// Lists the packs that add candidates from `first` on to `base`, whose members are counted in `served`.
    fn list_packs(&mut self, menu: &mut Menu, base: Pack, first: usize) {
        let table = self.table;
        let requests = table.requests(menu.object);
        for index in first..menu.candidates.end {
            let candidate = &table.candidates[index];
            let size = base.size + candidate.size;
            let gain = table.marginal_gain(index, &self.served);
            self.work += 4 + table.gains(index).len() as u64;
            if gain <= 0.0 || size > table.storage[candidate.surrogate()] {
                continue;
            }

            let pack = Pack { size, gain: base.gain + gain, members: base.members | menu.bit(index) };
            menu.packs.push(pack);
            if index + 1 < menu.candidates.end && menu.packs.len() < MAX_PACKS {
                let mark = self.saved.len();
                self.saved.extend_from_slice(&self.served[requests.clone()]);
                table.serve(index, &mut self.served);
                self.list_packs(menu, pack, index + 1);
                self.served[requests.clone()].copy_from_slice(&self.saved[mark..]);
                self.saved.truncate(mark);
            }
        }
    }
}
