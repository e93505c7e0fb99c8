//! Choosing one surrogate's whole content afresh, with all the others as they are.

use std::ops::Range;

use super::knapsack::{self, Pack};
use super::{Solution, Table};

/// Subsets of one object's representations that are tried on a surrogate: all of them for up to six.
const MAX_PACKS: usize = 64;

/// One object's candidates on one surrogate.
struct Menu {
    object: usize,
    candidates: Range<usize>,
    packs: Vec<Pack>,
    /// The object's replicas elsewhere when the packs were valued. Most menus outlast most moves.
    valued_beside: Option<Vec<u32>>,
}

pub(super) struct Repacker<'a> {
    table: &'a Table,
    /// By surrogate.
    menus: Vec<Vec<Menu>>,
    /// What each request is taken to gain with no replica at all.
    floors: Vec<f64>,
    served: Vec<f64>,
    saved: Vec<f64>,
    pub work: u64,
}

impl<'a> Repacker<'a> {
    pub fn new(table: &'a Table) -> Self {
        let mut menus: Vec<_> = table.storage.iter().map(|_| Vec::new()).collect();
        let mut start = 0;
        let together = |one: &super::Replica, other: &super::Replica| {
            (one.object, one.surrogate) == (other.object, other.surrogate)
        };
        for group in table.candidates.chunk_by(|one, other| together(&one.replica, &other.replica)) {
            let (replica, candidates) = (group[0].replica, start..start + group.len());
            start = candidates.end;
            menus[replica.surrogate as usize].push(Menu {
                object: replica.object as usize,
                candidates,
                packs: Vec::new(),
                valued_beside: None,
            });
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

    pub fn set_floors(&mut self, floors: &[f64]) {
        for menu in self.menus.iter_mut().flatten() {
            let requests = self.table.requests(menu.object);
            menu.valued_beside.take_if(|_| self.floors[requests.clone()] != floors[requests]);
        }
        self.floors.copy_from_slice(floors);
    }

    pub fn empty(&mut self, solution: &mut Solution, surrogate: usize) {
        for menu in &self.menus[surrogate] {
            solution.held[menu.object].retain(|candidate| !menu.candidates.contains(&(*candidate as usize)));
        }
        solution.room[surrogate] = self.table.storage[surrogate];
    }

    /// Returns whether it changed anything. `flipped` is a candidate that must go if it is held, and come if it is not.
    pub fn repack(&mut self, solution: &mut Solution, surrogate: usize, flipped: Option<usize>) -> bool {
        let (table, mut menus) = (self.table, std::mem::take(&mut self.menus[surrogate]));
        menus.iter_mut().for_each(|menu| self.value(menu, &solution.held[menu.object]));
        let members = |menu: &Menu, solution: &Solution| {
            let here =
                solution.held[menu.object].iter().filter(|candidate| menu.candidates.contains(&(**candidate as usize)));
            here.fold(0_u32, |members, candidate| members | 1 << (*candidate as usize - menu.candidates.start))
        };
        let before: Vec<_> = menus.iter().map(|menu| members(menu, solution)).collect();
        let mut packs: Vec<_> = menus.iter().map(|menu| menu.packs.as_slice()).collect();
        let (mut room, mut forced) = (table.storage[surrogate], [Pack::default()]);
        if let Some(candidate) = flipped {
            let index = menus.partition_point(|menu| menu.candidates.end <= candidate);
            let bit = 1 << (candidate - menus[index].candidates.start);
            if before[index] & bit == 0 && table.candidates[candidate].size <= room {
                (forced[0].members, room) = (bit, room - table.candidates[candidate].size);
            }
            packs[index] = &forced;
        }
        let picks = knapsack::solve(&packs, room, &mut self.work);
        self.work += 8 * menus.len() as u64;

        let mut improvement = 0.0;
        let changed: Vec<_> =
            (0..menus.len()).filter(|index| packs[*index][picks[*index]].members != before[*index]).collect();
        let mut moved = 0.0;
        for &index in &changed {
            let old = self.gain_of(&menus[index], before[index], &solution.held[menus[index].object]);
            improvement += packs[index][picks[index]].gain - old;
            moved += old.abs();
        }
        let is_taken = flipped.is_some() || improvement > 1e-12 * moved;
        for &index in changed.iter().filter(|_| is_taken) {
            let after = packs[index][picks[index]].members;
            for (bit, candidate) in menus[index].candidates.clone().enumerate() {
                match (before[index] >> bit & 1, after >> bit & 1) {
                    (0, 1) => solution.add(table, candidate),
                    (1, 0) => solution.remove(table, candidate),
                    _ => {}
                }
            }
        }
        self.menus[surrogate] = menus;
        is_taken
    }

    fn serve_from_elsewhere(&mut self, menu: &Menu, held: &[u32]) {
        let requests = self.table.requests(menu.object);
        self.served[requests.clone()].copy_from_slice(&self.floors[requests]);
        for candidate in elsewhere(menu.candidates.clone(), held) {
            self.table.serve(candidate as usize, &mut self.served);
            self.work += self.table.gains(candidate as usize).len() as u64;
        }
    }

    fn gain_of(&mut self, menu: &Menu, members: u32, held: &[u32]) -> f64 {
        self.serve_from_elsewhere(menu, held);
        let add = |(_, candidate): (usize, usize)| {
            let gain = self.table.marginal(candidate, &self.served);
            self.table.serve(candidate, &mut self.served);
            gain
        };
        menu.candidates.clone().enumerate().filter(|(bit, _)| members >> bit & 1 == 1).map(add).sum()
    }

    fn value(&mut self, menu: &mut Menu, held: &[u32]) {
        let others = elsewhere(menu.candidates.clone(), held);
        if menu.valued_beside.as_ref().is_some_and(|known| known.iter().copied().eq(others.clone())) {
            return;
        }
        let known = menu.valued_beside.get_or_insert_default();
        known.clear();
        known.extend(others);
        self.serve_from_elsewhere(menu, held);
        menu.packs.clear();
        menu.packs.push(Pack::default());
        self.extend(menu, Pack::default(), menu.candidates.start);
        menu.packs.sort_unstable_by(|one, other| one.size.total_cmp(&other.size).then(other.gain.total_cmp(&one.gain)));
        menu.packs.dedup_by(|larger, kept| larger.gain <= kept.gain);
    }

    /// Lists the packs that add candidates from `first` on to `base`, whose members have been served.
    fn extend(&mut self, menu: &mut Menu, base: Pack, first: usize) {
        let (table, requests) = (self.table, self.table.requests(menu.object));
        for candidate in first..menu.candidates.end {
            let (replica, size) = (table.candidates[candidate].replica, base.size + table.candidates[candidate].size);
            self.work += 4 + table.gains(candidate).len() as u64;
            let gain = table.marginal(candidate, &self.served);
            if gain <= 0.0 || size > table.storage[replica.surrogate as usize] {
                continue;
            }
            let pack =
                Pack { size, gain: base.gain + gain, members: base.members | 1 << (candidate - menu.candidates.start) };
            menu.packs.push(pack);
            if candidate + 1 < menu.candidates.end && menu.packs.len() < MAX_PACKS {
                let mark = self.saved.len();
                self.saved.extend_from_slice(&self.served[requests.clone()]);
                table.serve(candidate, &mut self.served);
                self.extend(menu, pack, candidate + 1);
                self.served[requests.clone()].copy_from_slice(&self.saved[mark..]);
                self.saved.truncate(mark);
            }
        }
    }
}

fn elsewhere(here: Range<usize>, held: &[u32]) -> impl Iterator<Item = u32> + Clone {
    held.iter().copied().filter(move |candidate| !here.contains(&(*candidate as usize)))
}
