//! Who wins a multi-block reverse auction, and what each is paid.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::terms::Payment;
use crate::units::format::count;
use crate::units::{Money, Name, Refusal};

const MAX_BLOCKS: u32 = 1_000;
const MAX_BIDS: usize = 1_000;
/// Clearing takes blocks × asks steps.
const MAX_ASKS: usize = 100_000;

/// All that decides who wins and what each is paid.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Auction {
    pub blocks: u32,
    /// The most that the buyer pays for one block.
    pub reserve_micros: Money,
    pub bids: Vec<Bid>,
    /// Seeds the draw between equally good outcomes.
    #[serde(default)]
    pub lottery: u32,
    #[serde(default = "vcg")]
    pub payment: Payment,
}

/// One seller's sealed asks.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Bid {
    pub seller: Name,
    /// The total asked for 1, 2, … blocks.
    pub asks_micros: Vec<Money>,
}

/// The winners of an auction, and the blocks that nobody sold.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub(crate) struct Outcome {
    /// In the order of the bids.
    pub awards: Vec<Award>,
    pub unfilled: u32,
}

/// What one winner sells, and is paid for it in all.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub(crate) struct Award {
    pub seller: Name,
    pub blocks: u32,
    pub payment_micros: Money,
}

/// What an allocation saves against paying the reserve, then the blocks it fills. More is better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    saving: Money,
    filled: u32,
}

impl std::ops::Add for Merit {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { saving: self.saving + other.saving, filled: self.filled + other.filled }
    }
}

fn vcg() -> Payment {
    Payment::Vcg
}

impl Bid {
    pub fn is_well_formed(&self) -> bool {
        self.asks_micros.iter().all(|ask| (Money::ZERO..=Money::MAX_PRICE).contains(ask))
    }
}

impl Auction {
    /// Refuses an auction from outside that is too large to clear, or makes no sense.
    pub fn check(&self) -> Result<(), Refusal> {
        let largest = count(Money::MAX_PRICE.0.unsigned_abs());
        let asks: usize = self.bids.iter().map(|bid| bid.asks_micros.len()).sum();
        if !(1..=MAX_BLOCKS).contains(&self.blocks) {
            return Err(Refusal::new(format!("`blocks` is {}", self.blocks), format!("use from 1 to {MAX_BLOCKS}")));
        }
        if !(-Money::MAX_PRICE..=Money::MAX_PRICE).contains(&self.reserve_micros) {
            return Err(Refusal::new("`reserve_micros` is out of range", format!("use at most {largest}")));
        }
        if self.bids.len() > MAX_BIDS || asks > MAX_ASKS {
            return Err(Refusal::new(
                "the auction is too large",
                format!("use at most {MAX_BIDS} bids and {MAX_ASKS} asks"),
            ));
        }
        for (index, bid) in self.bids.iter().enumerate() {
            if !bid.is_well_formed() {
                return Err(Refusal::new(
                    format!("an ask of `{}` is out of range", bid.seller),
                    format!("use from 0 to {largest}"),
                ));
            }
            if self.bids[..index].iter().any(|other| other.seller == bid.seller) {
                return Err(Refusal::new(format!("`{}` bids twice", bid.seller), "give each seller one list of asks"));
            }
        }
        Ok(())
    }

    /// Ties go to whoever the lottery draws first.
    pub fn clear(&self) -> Outcome {
        let mut drawn: Vec<_> = (0..self.bids.len()).collect();
        drawn.sort_by_key(|index| xxh3_64_with_seed(self.bids[*index].seller.as_bytes(), u64::from(self.lottery)));
        let mut awards = match self.payment {
            Payment::Vcg => self.vcg_awards(&drawn),
            Payment::SecondLowest => self.second_lowest_awards(&drawn),
        };
        awards.sort_by_key(|(index, _)| *index);
        let awards: Vec<_> = awards.into_iter().map(|(_, award)| award).collect();
        Outcome { unfilled: self.blocks - awards.iter().map(|award| award.blocks).sum::<u32>(), awards }
    }

    /// As published: the lowest one-block asks win a block each, and all are paid the second-lowest.
    fn second_lowest_awards(&self, drawn: &[usize]) -> Vec<(usize, Award)> {
        let mut asks: Vec<_> =
            drawn.iter().filter_map(|index| Some((*index, *self.bids[*index].asks_micros.first()?))).collect();
        asks.sort_by_key(|(_, ask)| *ask);
        let payment_micros = asks.get(1).map_or(self.reserve_micros, |(_, second)| self.reserve_micros.min(*second));
        let winners = asks.iter().take_while(|(_, ask)| *ask <= self.reserve_micros).take(self.blocks as usize);
        winners
            .map(|(index, _)| (*index, Award { seller: self.bids[*index].seller.clone(), blocks: 1, payment_micros }))
            .collect()
    }

    /// Vickrey–Clarke–Groves: the cheapest allocation, with each winner paid its ask and what its presence saves.
    fn vcg_awards(&self, drawn: &[usize]) -> Vec<(usize, Award)> {
        // before[i][k] is the best use of k blocks by the first i bidders drawn, and after[i][k] by the others.
        let before = self.best_merits(drawn.iter());
        let mut after = self.best_merits(drawn.iter().rev());
        after.reverse();

        let all = self.blocks as usize;
        let mut left = all;
        let mut awards = Vec::new();
        for (turn, &index) in drawn.iter().enumerate() {
            let bid = &self.bids[index];
            let keeps_best =
                |(blocks, merit): &(usize, Merit)| *merit + after[turn + 1][left - blocks] == after[turn][left];
            let Some((blocks, _)) = self.offers(bid, left).rfind(keeps_best) else { continue };
            let without =
                (0..=all).map(|k| (before[turn][k] + after[turn + 1][all - k]).saving).max().unwrap_or_default();
            let payment_micros = bid.asks_micros[blocks - 1] + (after[0][all].saving - without);
            awards.push((index, Award { seller: bid.seller.clone(), blocks: blocks as u32, payment_micros }));
            left -= blocks;
        }
        awards
    }

    /// Each quantity up to `max_blocks` that a bid offers, with its merit.
    fn offers<'a>(&'a self, bid: &'a Bid, max_blocks: usize) -> impl DoubleEndedIterator<Item = (usize, Merit)> + 'a {
        bid.asks_micros.iter().take(max_blocks).enumerate().map(|(index, ask)| {
            let filled = index as u32 + 1;
            (index + 1, Merit { saving: self.reserve_micros.times(filled) - *ask, filled })
        })
    }

    fn best_merits<'a>(&self, bidders: impl Iterator<Item = &'a usize>) -> Vec<Vec<Merit>> {
        let mut rows = vec![vec![Merit::default(); self.blocks as usize + 1]];
        for index in bidders {
            let last = &rows[rows.len() - 1];
            let best = |k: usize| {
                self.offers(&self.bids[*index], k).map(|(q, merit)| merit + last[k - q]).fold(last[k], Merit::max)
            };
            rows.push((0..last.len()).map(best).collect());
        }
        rows
    }

    /// C: the winners' asks, and the reserve for each block left unfilled.
    pub fn cost(&self, outcome: &Outcome) -> Money {
        let asks = outcome.awards.iter().filter_map(|award| self.ask(&award.seller, award.blocks));
        asks.sum::<Money>() + self.reserve_micros.times(outcome.unfilled)
    }

    pub fn ask(&self, seller: &Name, blocks: u32) -> Option<Money> {
        let bid = self.bids.iter().find(|bid| bid.seller == *seller)?;
        bid.asks_micros.get((blocks as usize).checked_sub(1)?).copied()
    }

    /// The same auction, had this seller not bid.
    pub fn without(&self, seller: &Name) -> Self {
        let bids = self.bids.iter().filter(|bid| bid.seller != *seller).cloned().collect();
        Self { bids, ..*self }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// Small amounts, so that ties and non-convex asks are common.
    fn auctions() -> impl Strategy<Value = Auction> {
        let bids = prop::collection::vec(prop::collection::vec(0..60_i64, 0..4), 0..5);
        (1..6_u32, 0..25_i64, bids, any::<u32>()).prop_map(|(blocks, reserve, bids, lottery)| {
            let bid = |(index, asks): (usize, Vec<i64>)| Bid {
                seller: format!("s{index}").into(),
                asks_micros: asks.into_iter().map(Money).collect(),
            };
            Auction {
                blocks,
                reserve_micros: Money(reserve),
                bids: bids.into_iter().enumerate().map(bid).collect(),
                lottery,
                payment: Payment::Vcg,
            }
        })
    }

    /// The least (cost, unfilled) over every allocation.
    fn brute_force(bids: &[Bid], blocks: u32, reserve: Money) -> (Money, u32) {
        let Some((bid, rest)) = bids.split_first() else { return (reserve.times(blocks), blocks) };
        let with = (1..=blocks).zip(&bid.asks_micros).map(|(taken, ask)| {
            let (cost, unfilled) = brute_force(rest, blocks - taken, reserve);
            (cost + *ask, unfilled)
        });
        with.fold(brute_force(rest, blocks, reserve), Ord::min)
    }

    fn surplus_of_first(truth: &Auction, stated: &Auction) -> Money {
        let awards = stated.clear().awards;
        let award = awards.iter().find(|award| award.seller == truth.bids[0].seller);
        award.map_or(Money::ZERO, |award| award.payment_micros - truth.ask(&award.seller, award.blocks).unwrap())
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_allocation_is_the_cheapest_and_then_the_fullest(auction in auctions()) {
            let outcome = auction.clear();
            let best = brute_force(&auction.bids, auction.blocks, auction.reserve_micros);
            prop_assert_eq!((auction.cost(&outcome), outcome.unfilled), best);
        }

        #[test]
        fn a_winner_is_paid_between_its_ask_and_the_reserve(auction in auctions()) {
            for award in auction.clear().awards {
                prop_assert!(award.payment_micros >= auction.ask(&award.seller, award.blocks).unwrap());
                prop_assert!(award.payment_micros <= auction.reserve_micros.times(award.blocks));
            }
        }

        #[test]
        fn no_misstated_ask_pays(truth in auctions(), lies in prop::collection::vec(0..80_i64, 0..4)) {
            if let Some(first) = truth.bids.first() {
                let mut stated = truth.clone();
                stated.bids[0].asks_micros = lies.into_iter().take(first.asks_micros.len()).map(Money).collect();
                prop_assert!(surplus_of_first(&truth, &stated) <= surplus_of_first(&truth, &truth));
            }
        }
    }

    #[test]
    fn the_lottery_shares_ties_about_evenly() {
        let bids = ["a", "b"].map(|seller| Bid { seller: seller.into(), asks_micros: vec![Money(5)] }).to_vec();
        let winner = |lottery| {
            Auction { blocks: 1, reserve_micros: Money(9), bids: bids.clone(), lottery, payment: Payment::Vcg }
                .clear()
                .awards
                .remove(0)
        };
        let wins = (0..1000).filter(|lottery| &*winner(*lottery).seller == "a").count();
        assert!((440..560).contains(&wins), "{wins}");
    }
}
