//! Why the winners won, and what set their prices.

use super::{Passage, Story, paragraph, price_per_gb};
use crate::economics::clearing::{Auction, Award, Outcome};
use crate::journal::AuctionStatus;
use crate::terms::Payment;
use crate::units::Money;
use crate::units::format::{list, plural};

impl Story<'_> {
    pub(super) fn awards(&self) -> Passage {
        let (auction, outcome) = (self.dossier.auction(), self.dossier.outcome());
        let reserve = auction.reserve_micros;
        match self.dossier.closing.status {
            AuctionStatus::Barred => {
                return paragraph(&format!("Nobody. The buyer was barred by policy {}.", self.policies_on_buying()));
            }
            AuctionStatus::Abandoned => {
                return paragraph("Nobody. The scheduler crashed, or a message that it needed did not come.");
            }
            AuctionStatus::NoBids => return paragraph("Nobody, since there was no bid."),
            AuctionStatus::Unfilled => {
                return paragraph(&format!("Nobody. Every ask was above the reserve of {reserve} a block."));
            }
            _ if auction.check().is_err() => {
                return paragraph("The logged bids cannot be cleared. Run `peerbid audit`.");
            }
            _ if auction.payment == Payment::SecondLowest => return second_lowest(&auction, &outcome),
            AuctionStatus::Filled | AuctionStatus::Partial => {}
        }
        let cost = auction.cost(&outcome);
        let opening =
            format!("The cheapest way to cover the lot costs {cost} in asks: {}.", allocation(&outcome, reserve));
        paragraph(&opening) + outcome.awards.iter().map(|award| paragraph(&self.price(&auction, cost, award))).collect()
    }

    fn price(&self, auction: &Auction, cost: Money, award: &Award) -> String {
        let rivals = auction.without(&award.seller);
        let (instead, ask) = (rivals.clear(), auction.ask(&award.seller, award.blocks).unwrap_or_default());
        let saving = rivals.cost(&instead) - cost;
        let draw = if saving == Money::ZERO { " That is a tie, which the lottery settled." } else { "" };
        format!(
            "{} is paid {} ({} per GB of capacity): its ask of {ask}, and the {saving} that it saves. Without it the cheapest way would cost {}: {}.{draw}",
            award.seller,
            award.payment_micros,
            price_per_gb(self.dossier.per_gb(award.payment_micros, award.blocks)),
            rivals.cost(&instead),
            allocation(&instead, auction.reserve_micros)
        )
    }
}

fn second_lowest(auction: &Auction, outcome: &Outcome) -> Passage {
    let rule = "Under the published rule the lowest one-block asks win a block each. All are paid the second-lowest ask, \
                or the reserve if that is lower or there is no second.";
    let winner = |award: &Award| {
        let ask = auction.ask(&award.seller, 1).unwrap_or_default();
        let loss = if ask > award.payment_micros { ", which is less" } else { "" };
        paragraph(&format!("{} asked {ask} and is paid {}{loss}.", award.seller, award.payment_micros))
    };
    paragraph(rule) + outcome.awards.iter().map(winner).collect()
}

fn allocation(outcome: &Outcome, reserve: Money) -> String {
    let won = outcome.awards.iter().map(|award| format!("{} from {}", plural(award.blocks, "block"), award.seller));
    list(
        won.chain(
            (outcome.unfilled > 0)
                .then(|| format!("{} unfilled at the reserve of {reserve}", plural(outcome.unfilled, "block"))),
        ),
    )
}
