use rand::RngExt;

use super::knapsack::{self, Pack};
use super::object_bound;
use crate::units::seed;

#[test]
fn a_small_knapsack_is_solved_exactly() {
    let mut random = seed::stream(1, &["knapsack"]);
    for case in 0..400 {
        let mut menu = || {
            let rise = |last: &Pack| {
                Some(Pack {
                    size: last.size + f64::from(random.random_range(1..9)),
                    gain: last.gain + random.random_range(0.1..9.0),
                    members: 0,
                })
            };
            std::iter::successors(Some(Pack::default()), rise).take(3).collect::<Vec<_>>()
        };
        let menus: Vec<_> = (0..6).map(|_| menu()).collect();
        let room = f64::from(case % 40);
        let total = |picks: &[usize]| {
            menus
                .iter()
                .zip(picks)
                .fold((0.0, 0.0), |sum, (menu, pick)| (sum.0 + menu[*pick].size, sum.1 + menu[*pick].gain))
        };
        let choices =
            (0..3_usize.pow(6)).map(|code| total(&(0..6).map(|menu| code / 3_usize.pow(menu) % 3).collect::<Vec<_>>()));
        let optimum = choices.filter(|(size, _)| *size <= room).map(|(_, gain)| gain).fold(0.0, f64::max);
        let (size, gain) = total(&knapsack::solve(&menus.iter().map(Vec::as_slice).collect::<Vec<_>>(), room, &mut 0));
        assert!(size <= room && (gain - optimum).abs() < 1e-9, "case {case}: {gain} of {optimum}");
    }
}

#[test]
fn an_objects_bound_is_never_under_its_best_set_and_close_on_average() {
    let mut random = seed::stream(1, &["object bound"]);
    let (mut bounds, mut optima) = (0.0, 0.0);
    for _ in 0..300 {
        let gains: Vec<f64> = (0..5 * 7).map(|_| random.random_range(-3.0..9.0_f64).max(0.0)).collect();
        let rents: Vec<f64> = (0..5).map(|_| random.random_range(0.0..15.0)).collect();
        let net = |set: u32| {
            let rows = || (0..5).filter(move |row| set >> row & 1 == 1);
            let served: f64 =
                (0..7).map(|request| rows().map(|row| gains[row * 7 + request]).fold(0.0, f64::max)).sum();
            served - rows().map(|row| rents[row]).sum::<f64>()
        };
        let optimum = (0..32).map(net).fold(0.0, f64::max);
        let bound = object_bound(&gains, &rents, &mut gains[..7].to_vec(), 0.9 * optimum, 24);
        assert!(bound >= optimum - 1e-9);
        (bounds, optima) = (bounds + bound, optima + optimum);
    }
    assert!(bounds < 1.05 * optima, "{bounds} against {optima}");
}
