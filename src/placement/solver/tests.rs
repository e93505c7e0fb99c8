//! The knapsack and the bound for one object, against brute force.

use rand::RngExt;

use super::knapsack::{self, Pack};
use super::object_bound;
use crate::units::seed::{self, Stream};

const MENUS: u32 = 6;
const PACKS_PER_MENU: usize = 3;

fn random_menu(random: &mut Stream) -> Vec<Pack> {
    let mut menu = Vec::new();
    let mut pack = Pack::default();
    for _ in 0..PACKS_PER_MENU {
        menu.push(pack);
        pack.size += f64::from(random.random_range(1..9));
        pack.gain += random.random_range(0.1..9.0);
    }
    menu
}

/// The size and gain of the picked packs together.
fn total(menus: &[&[Pack]], picks: &[usize]) -> Pack {
    let mut total = Pack::default();
    for (menu, &pick) in menus.iter().zip(picks) {
        total.size += menu[pick].size;
        total.gain += menu[pick].gain;
    }
    total
}

/// Every way to pick one pack from each menu.
fn all_picks() -> impl Iterator<Item = Vec<usize>> {
    let digits = |code: usize| (0..MENUS).map(|menu| code / PACKS_PER_MENU.pow(menu) % PACKS_PER_MENU).collect();
    (0..PACKS_PER_MENU.pow(MENUS)).map(digits)
}

#[test]
fn a_small_knapsack_is_solved_exactly() {
    let mut random = seed::stream(1, &["knapsack"]);
    for case in 0..400 {
        let menus: Vec<_> = (0..MENUS).map(|_| random_menu(&mut random)).collect();
        let menus: Vec<_> = menus.iter().map(Vec::as_slice).collect();
        let room = f64::from(case % 40);
        let fitting = all_picks().map(|picks| total(&menus, &picks)).filter(|total| total.size <= room);
        let optimum = fitting.map(|total| total.gain).fold(0.0, f64::max);

        let found = total(&menus, &knapsack::solve(&menus, room, &mut 0));
        assert!(found.size <= room, "case {case}");
        assert!((found.gain - optimum).abs() < 1e-9, "case {case}: {} of {optimum}", found.gain);
    }
}

const ROWS: usize = 5;
const REQUESTS: usize = 7;

/// The gain, less rent, of the rows whose bits are in `set`.
fn net_gain(gains: &[f64], rents: &[f64], set: u32) -> f64 {
    let rows: Vec<_> = (0..ROWS).filter(|row| set >> row & 1 == 1).collect();
    let best_gain = |request: usize| rows.iter().map(|row| gains[row * REQUESTS + request]).fold(0.0, f64::max);
    let rent: f64 = rows.iter().map(|row| rents[*row]).sum();
    (0..REQUESTS).map(best_gain).sum::<f64>() - rent
}

#[test]
fn an_objects_bound_is_never_under_its_best_set_and_close_on_average() {
    let mut random = seed::stream(1, &["object bound"]);
    let mut sum_of_bounds = 0.0;
    let mut sum_of_optima = 0.0;
    for _ in 0..300 {
        let gains: Vec<f64> = (0..ROWS * REQUESTS).map(|_| random.random_range(-3.0..9.0_f64).max(0.0)).collect();
        let rents: Vec<f64> = (0..ROWS).map(|_| random.random_range(0.0..15.0)).collect();
        let optimum = (0..1 << ROWS).map(|set| net_gain(&gains, &rents, set)).fold(0.0, f64::max);

        let mut multipliers = gains[..REQUESTS].to_vec();
        let bound = object_bound(&gains, &rents, &mut multipliers, 0.9 * optimum, 24);
        assert!(bound >= optimum - 1e-9);
        sum_of_bounds += bound;
        sum_of_optima += optimum;
    }
    assert!(sum_of_bounds < 1.05 * sum_of_optima, "{sum_of_bounds} against {sum_of_optima}");
}
