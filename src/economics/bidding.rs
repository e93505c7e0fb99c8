//! What a seller asks.

use super::normal_points;
use crate::terms::Rules;

/// What a sale costs and brings its seller, in dollars over the lot's duration.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Costs {
    pub storage: f64,
    pub copy: f64,
    pub delivery: f64,
    /// The expected income from the fee per GB.
    pub fees: f64,
    /// ER_old of the content that the replica pushes out.
    pub displaced_content: f64,
    /// ER_old of the egress promised.
    pub displaced_egress: f64,
    /// The SLA credit that it expects to pay.
    pub risk: f64,
}

impl std::ops::Add for Costs {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            storage: self.storage + other.storage,
            copy: self.copy + other.copy,
            delivery: self.delivery + other.delivery,
            fees: self.fees + other.fees,
            displaced_content: self.displaced_content + other.displaced_content,
            displaced_egress: self.displaced_egress + other.displaced_egress,
            risk: self.risk + other.risk,
        }
    }
}

impl Costs {
    /// UF = ER_new − ER_old.
    pub fn utility(&self) -> f64 {
        (self.fees - self.delivery - self.risk) - (self.displaced_content + self.displaced_egress)
    }

    /// S − UF: the price at which the seller expects neither gain nor loss.
    pub fn break_even(&self) -> f64 {
        self.storage + self.copy - self.utility()
    }

    /// ψ in money.
    pub fn margin(&self, psi: f64) -> f64 {
        psi * (self.storage + self.copy + self.delivery)
    }

    /// B before the clamp at zero: S − UF + ψ, or as published S + UF + ψ.
    pub fn raw_ask(&self, rules: Rules, psi: f64) -> f64 {
        let utility = if rules == Rules::Published { self.utility() } else { -self.utility() };
        self.storage + self.copy + utility + self.margin(psi)
    }

    /// As published, a seller bids only where UF > 0.
    pub fn ask(&self, rules: Rules, psi: f64) -> Option<f64> {
        (rules == Rules::Corrected || self.utility() > 0.0).then(|| self.raw_ask(rules, psi).max(0.0))
    }
}

/// The cheapest way to sell some quantity.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Plan {
    pub blocks_by_site: Vec<u32>,
    pub costs: Costs,
}

/// Plans for 1, 2, … blocks, up to `most`. `sites[s][k]` is the cost of k + 1 blocks at site s.
pub(crate) fn cheapest_plans(sites: &[Vec<Costs>], most: u32) -> Vec<Plan> {
    let mut plans = vec![Plan::default()];
    for site in sites {
        let extended = (0..=most as usize).map_while(|total| {
            let with_site = |here: usize| {
                let rest = plans.get(total - here)?;
                Some((here, if here == 0 { rest.costs } else { rest.costs + site[here - 1] }))
            };
            let options = (0..=total.min(site.len())).filter_map(with_site);
            let (here, costs) =
                options.min_by(|(_, one), (_, other)| one.break_even().total_cmp(&other.break_even()))?;
            Some(Plan { blocks_by_site: [&plans[total - here].blocks_by_site[..], &[here as u32]].concat(), costs })
        });
        plans = extended.collect();
    }
    plans.split_off(1)
}

/// A seller's own traffic at one site. Rates are bytes per second, and costs dollars per byte.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct OwnTraffic {
    pub load: f64,
    /// The standard deviation of the load.
    pub spread: f64,
    /// What its other sites could take over on time.
    pub fallback_room: f64,
    pub fallback_cost: f64,
    /// The margin and penalty lost on traffic that has nowhere to go.
    pub loss: f64,
}

impl OwnTraffic {
    /// Expected dollars per second lost with only `room` for this traffic.
    pub fn loss_rate(&self, room: f64) -> f64 {
        let loss = |(z, chance): (f64, f64)| {
            let displaced = (self.load + z * self.spread - room.max(0.0)).max(0.0);
            let moved = displaced.min(self.fallback_room);
            chance * (moved * self.fallback_cost + (displaced - moved) * self.loss)
        };
        normal_points().map(loss).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ask_is_the_break_even_price_and_a_margin_on_the_whole_cost() {
        let costs = Costs {
            storage: 1.0,
            copy: 2.0,
            delivery: 7.0,
            fees: 3.0,
            displaced_content: 0.5,
            displaced_egress: 1.0,
            risk: 0.5,
        };
        // S = 3, UF = (3 − 7) − 2 = −6, and the whole cost is 10.
        assert_eq!([0.0, 0.2, -1.0].map(|psi| costs.ask(Rules::Corrected, psi)), [9.0, 11.0, 0.0].map(Some));
        assert_eq!(costs.ask(Rules::Published, 0.0), None);
        assert_eq!(Costs { fees: 13.0, ..costs }.ask(Rules::Published, 0.2), Some(3.0 + 4.0 + 2.0));
    }

    #[test]
    fn a_fixed_cost_moves_the_plan_from_one_site_to_the_other() {
        let site = |fixed: f64, each: f64, most: u32| -> Vec<_> {
            (1..=most)
                .map(|blocks| Costs { copy: fixed, delivery: each * f64::from(blocks), ..Costs::default() })
                .collect()
        };
        let plans = cheapest_plans(&[site(0.0, 4.0, 2), site(5.0, 1.0, 2)], 9);
        let summary: Vec<_> = plans.iter().map(|plan| (&plan.blocks_by_site[..], plan.costs.break_even())).collect();
        assert_eq!(summary, [(&[1, 0][..], 4.0), (&[0, 2], 7.0), (&[1, 2], 11.0), (&[2, 2], 15.0)]);
    }

    #[test]
    fn displaced_traffic_moves_before_it_is_lost() {
        let own = OwnTraffic { load: 100.0, spread: 0.0, fallback_room: 10.0, fallback_cost: 1.0, loss: 5.0 };
        assert_eq!([100.0, 95.0, 70.0].map(|room| own.loss_rate(room).round()), [0.0, 5.0, 110.0]);
    }
}
