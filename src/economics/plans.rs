//! Spreading a sale over a seller's sites at the least cost.

use super::bid::break_even;
use super::costs::Costs;

/// The cheapest way to sell some quantity.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Plan {
    pub blocks_by_site: Vec<u32>,
    pub costs: Costs,
}

/// Plans for 1, 2, … blocks, up to `max_blocks`. `sites[s][k]` is the cost of k + 1 blocks at site s.
pub(crate) fn cheapest_plans(sites: &[Vec<Costs>], max_blocks: u32) -> Vec<Plan> {
    // plans[k] sells k blocks from the sites taken in so far.
    let mut plans = vec![Plan::default()];
    for site in sites {
        plans = (0..=max_blocks as usize).map_while(|total| cheapest_with_site(&plans, site, total)).collect();
    }
    plans.split_off(1)
}

/// The best split of `total` blocks between one more site and the earlier ones, if they have that many.
fn cheapest_with_site(earlier: &[Plan], site: &[Costs], total: usize) -> Option<Plan> {
    let splits = (0..=total.min(site.len())).filter_map(|here| {
        let rest = earlier.get(total - here)?;
        let costs = if here == 0 { rest.costs } else { rest.costs + site[here - 1] };
        Some((here, costs))
    });
    let (here, costs) = splits.min_by(|(_, one), (_, other)| break_even(one).total_cmp(&break_even(other)))?;
    let blocks_by_site = [&earlier[total - here].blocks_by_site[..], &[here as u32]].concat();
    Some(Plan { blocks_by_site, costs })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fixed_cost_moves_the_plan_from_one_site_to_the_other() {
        let site = |fixed: f64, each: f64| -> Vec<_> {
            (1..=2).map(|blocks| Costs { copy: fixed, serving: each * f64::from(blocks), ..Costs::default() }).collect()
        };
        let plans = cheapest_plans(&[site(0.0, 4.0), site(5.0, 1.0)], 9);
        let summary: Vec<_> = plans.iter().map(|plan| (&plan.blocks_by_site[..], break_even(&plan.costs))).collect();
        assert_eq!(summary, [(&[1, 0][..], 4.0), (&[0, 2], 7.0), (&[1, 2], 11.0), (&[2, 2], 15.0)]);
    }
}
