//! One auction, told from its trigger to its settlement.

use super::{Grid, price_per_gb, wrapped};
use crate::Run;
use crate::economics::clearing::{Auction, Award, Outcome};
use crate::journal::{AuctionOutcome, Ending, Entry, Journal, QuoteRow, Standing, Trigger};
use crate::policy::Action;
use crate::record::dossier::{Dossier, LeaseFile};
use crate::units::format::{count, list, percent, plural};
use crate::units::{Money, Name};

struct Story<'a> {
    run: &'a Run,
    journal: &'a Journal,
    dossier: &'a Dossier<'a>,
    id: u32,
}

pub(crate) fn story(run: &Run, dossier: &Dossier<'_>, with_messages: bool) -> String {
    let story = Story { run, journal: &run.journal, dossier, id: dossier.closing.auction };
    let (lot, closing) = (dossier.lot, dossier.closing);
    let title = format!(
        "Auction {} at {}: {} asks for {} of {} in {} ({})\n",
        story.id,
        lot.time,
        lot.buyer,
        plural(lot.blocks, "block"),
        lot.block_bps,
        lot.region,
        closing.outcome
    );
    let sections = [
        ("Why it was called", story.trigger()),
        ("The lot", story.lot()),
        ("The reserve, for the last block", story.reserve()),
        ("The bids", story.bids()),
        ("Who did not bid", story.absences()),
        ("Who won, and what set the price", story.awards()),
        ("What was delivered", story.delivery()),
        ("Messages", if with_messages { story.messages() } else { String::new() }),
    ];
    sections
        .into_iter()
        .filter(|(_, body)| !body.is_empty())
        .fold(title, |text, (heading, body)| format!("{text}\n{heading}\n{body}"))
}

fn paragraph(text: &str) -> String {
    wrapped("  ", text)
}

impl Story<'_> {
    fn trigger(&self) -> String {
        let terms = self.dossier.reserve;
        let cause = match terms.trigger {
            Trigger::Overload => {
                format!("In the last tick {} of a load of {} was late.", terms.late_bps, terms.load_bps)
            }
            Trigger::Forecast => {
                format!("Nothing was late yet, but the load of {} was near the limit.", terms.load_bps)
            }
            Trigger::Renewal => format!("A lease was about to end, with the load still at {}.", terms.load_bps),
            Trigger::PlannedEvent => "A planned event lay ahead.".to_owned(),
        };
        let retry = if terms.retry > 0 {
            format!("This was retry {}, after blocks were left unfilled.", terms.retry)
        } else {
            String::new()
        };
        paragraph(&format!(
            "{cause} On time, the buyer's own servers could carry {} and its other leases {}. \
             It forecast a mean load of {}, of which {} would be late without more. {retry}",
            terms.own_capacity_bps, terms.leased_capacity_bps, terms.forecast_load_bps, terms.forecast_late_bps
        ))
    }

    fn lot(&self) -> String {
        let lot = self.dossier.lot;
        let services = if lot.services.is_empty() { String::new() } else { format!(", with {}", list(&lot.services)) };
        paragraph(&format!(
            "{} of `{}` ({}, copied at {}), to be served within {}{services}, from {} to {} ({}). \
             A block can deliver {} in that time, and earns a fee of {} for each GB that it does. The {} scheduler held it.",
            plural(lot.objects.len(), "object"),
            lot.catalogue,
            lot.storage_bytes,
            lot.upload_bps,
            lot.deadline_ms,
            lot.start_ms,
            lot.end_ms,
            lot.term,
            self.dossier.block_bytes(),
            price_per_gb(lot.fee_per_gb),
            self.dossier.closing.tier
        ))
    }

    fn reserve(&self) -> String {
        let (terms, closing, buyer) = (self.dossier.reserve, self.dossier.closing, &self.dossier.lot.buyer);
        let scenario = &self.run.scenario;
        let Some(pricing) = scenario.spec.agents.contains_key(buyer).then(|| scenario.pricing(buyer)) else {
            return String::new();
        };
        let prevented =
            format!("{} late requests prevented, at alpha = {}", count(terms.prevented_requests as u64), pricing.alpha);
        let mut grid =
            Grid::new("<><", ["penalty avoided".to_owned(), terms.penalty_avoided_micros.to_string(), prevented]);
        let mut row =
            |label: &str, amount: Money, note: &str| grid.row([label.to_owned(), amount.to_string(), note.to_owned()]);
        row("+ revenue kept", terms.revenue_kept_micros, "on requests that would have found no server");
        row("+ own delivery saved", terms.cost_saved_micros, "");
        row("- fees", terms.fees_micros, "");
        row("= value V", terms.value_micros, "");
        let how = if terms.past_weight > 0.0 {
            let note = format!(
                "with gamma = {}; their weight is {:.2} at lambda = {}",
                pricing.gamma, terms.past_weight, pricing.lambda
            );
            row("past prices H", terms.past_price_micros, &note);
            let pull = pricing.beta * terms.past_weight.min(1.0) * (1.0 - terms.concession);
            let retry = if terms.concession > 0.0 {
                format!(", less {} for retries", percent(terms.concession))
            } else {
                String::new()
            };
            if terms.past_price_micros < terms.value_micros {
                format!("{} of the way from V to H (beta = {}{retry})", percent(pull), pricing.beta)
            } else {
                "V, since H is no lower".to_owned()
            }
        } else {
            "V, since no past purchase is like this one".to_owned()
        };
        row("reserve", terms.reserve_micros, &how);
        if closing.reserve_micros < terms.reserve_micros {
            row("lowered to", closing.reserve_micros, &format!("by policy {}", self.policies_on_buying()));
        }
        grid.to_string()
    }

    fn policies_on_buying(&self) -> String {
        let decision =
            self.journal.decisions.iter().rfind(|row| row.auction == Some(self.id) && row.action == Action::Buy);
        decision
            .filter(|row| !row.policies.is_empty())
            .map_or("(none permits it)".to_owned(), |row| list(&row.policies))
    }

    /// Each bid at the quantity that it won, or else at its cheapest per block.
    fn bids(&self) -> String {
        if self.dossier.bids.is_empty() {
            return String::new();
        }
        let headings = [
            "seller",
            "offered",
            "for",
            "storage",
            "+ copy",
            "+ delivery",
            "- fees",
            "+ displaced",
            "+ margin",
            "= ask",
            "per block",
        ];
        let mut rows = Vec::new();
        for bid in &self.dossier.bids {
            let per_block = |blocks: &usize| bid.asks_micros[blocks - 1].pro_rata(1, *blocks as u64);
            let won =
                self.dossier.awards.iter().find(|award| award.seller == bid.seller).map(|award| award.blocks as usize);
            let offered = 1..=bid.asks_micros.len();
            let Some(blocks) = won.filter(|blocks| offered.contains(blocks)).or(offered.min_by_key(per_block)) else {
                continue;
            };
            let quote = self.journal.quotes.iter().find(|quote| quote.auction == self.id && quote.seller == bid.seller);
            let sizes = [bid.seller.to_string(), bid.asks_micros.len().to_string(), blocks.to_string()];
            let amounts =
                quote_terms(quote, blocks).into_iter().chain([bid.asks_micros[blocks - 1], per_block(&blocks)]);
            rows.push((
                per_block(&blocks),
                sizes.into_iter().chain(amounts.map(|amount| amount.to_string())).collect::<Vec<_>>(),
            ));
        }
        rows.sort();
        let mut grid = Grid::new("<>>>>>>>>>>", headings);
        rows.into_iter().for_each(|(_, cells)| grid.row(cells));
        let note = "Each row is for the blocks won, or else the seller's cheapest quantity. Displaced is what the storage \
                    and egress would have earned for the seller's own customers. An ask is never under zero.";
        grid.to_string() + &paragraph(note)
    }

    fn absences(&self) -> String {
        let mut by_reason = std::collections::BTreeMap::<_, Vec<&Name>>::new();
        for absence in self.journal.absences.iter().filter(|absence| absence.auction == self.id) {
            by_reason.entry((std::cmp::Reverse(absence.standing), &absence.reason)).or_default().push(&absence.seller);
        }
        let line = |((standing, reason), sellers): ((std::cmp::Reverse<Standing>, &Name), Vec<&Name>)| {
            let what = match standing.0 {
                Standing::Unmatched => "not invited",
                Standing::Barred => "barred",
                Standing::Declined => "declined",
                Standing::Silent => "silent",
            };
            paragraph(&format!("{}, {what}: {reason}.", list(sellers)))
        };
        by_reason.into_iter().map(line).collect()
    }

    fn awards(&self) -> String {
        let (auction, outcome) = (self.dossier.auction(), self.dossier.outcome());
        let reserve = auction.reserve_micros;
        match self.dossier.closing.outcome {
            AuctionOutcome::Barred => {
                return paragraph(&format!("Nobody. The buyer was barred by policy {}.", self.policies_on_buying()));
            }
            AuctionOutcome::Abandoned => return paragraph("Nobody. The scheduler could not complete the auction."),
            AuctionOutcome::NoBids => return paragraph("Nobody, since there was no bid."),
            AuctionOutcome::Unfilled => {
                return paragraph(&format!("Nobody. Every ask was above the reserve of {reserve} a block."));
            }
            _ if auction.check().is_err() => {
                return paragraph("The logged bids cannot be cleared. Run `peerbid audit`.");
            }
            AuctionOutcome::Filled | AuctionOutcome::Partial => {}
        }
        let cost = auction.cost(&outcome);
        let opening =
            format!("The cheapest way to cover the lot costs {cost} in asks: {}.", allocation(&outcome, reserve));
        paragraph(&opening)
            + &outcome.awards.iter().map(|award| paragraph(&self.price(&auction, cost, award))).collect::<String>()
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

    fn delivery(&self) -> String {
        let leases = LeaseFile::all(self.journal);
        let told =
            leases.values().filter(|lease| lease.offer.auction == self.id).map(|lease| paragraph(&lease_story(lease)));
        told.collect::<String>() + &self.forecast()
    }

    fn forecast(&self) -> String {
        let lot = self.dossier.lot;
        let forecast =
            self.journal.forecasts.iter().find(|row| row.lot == lot.lot && row.agent == lot.buyer && row.used);
        let (Some(forecast), Some(arrival)) = (forecast, self.journal.arrivals.iter().find(|row| row.lot == lot.lot))
        else {
            return String::new();
        };
        paragraph(&format!(
            "The buyer forecast {} requests for this content, and {} came.",
            count(forecast.requests as u64),
            count(arrival.requests)
        ))
    }

    fn messages(&self) -> String {
        let lot = self.dossier.lot;
        let mut grid = Grid::new("><<<>", ["sent", "message", "from", "to", "took"]);
        for row in self.journal.messages.iter().filter(|row| row.lot.as_ref() == Some(&lot.lot)) {
            let took = row.arrives_ms.map_or("lost".to_owned(), |arrives| (arrives - row.time).to_string());
            grid.row([
                format!("+{}", row.time - lot.time),
                row.kind.to_string(),
                row.sender.to_string(),
                row.receiver.to_string(),
                took,
            ]);
        }
        grid.to_string()
    }
}

fn quote_terms(quote: Option<&Entry<QuoteRow>>, blocks: usize) -> [Money; 6] {
    let Some(quote) = quote else { return [Money::ZERO; 6] };
    let at = |column: &[Money]| column.get(blocks - 1).copied().unwrap_or_default();
    let displaced = at(&quote.displaced_content_micros) + at(&quote.displaced_egress_micros);
    [
        at(&quote.storage_micros),
        at(&quote.copy_micros),
        at(&quote.delivery_micros),
        at(&quote.fees_micros),
        displaced,
        at(&quote.margin_micros),
    ]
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

fn lease_story(lease: &LeaseFile<'_>) -> String {
    let (id, seller) = (lease.offer.lease, &lease.offer.seller);
    let Some(settled) = lease.settlement else { return format!("Lease {id} with {seller} was never settled.") };
    if lease.sites.is_empty() {
        return format!(
            "Lease {id} with {seller} was never signed ({}), and its {} went back.",
            settled.ending, settled.refund_micros
        );
    }
    let ending = match settled.ending {
        Ending::Completed => "It ran its term".to_owned(),
        ending => format!("It ended at {} ({ending})", settled.ended_ms),
    };
    let refund = if settled.refund_micros > Money::ZERO {
        format!(", and {} went back to the buyer", settled.refund_micros)
    } else {
        String::new()
    };
    format!(
        "Lease {id}: {seller} delivered {} from {}. {ending}. It was paid {} and {} in fees{refund}. That is {} per GB, and {} after its costs of {}.",
        settled.delivered_bytes,
        list(lease.sites.iter().map(|part| format!("{} at {}", part.site, part.egress_bps))),
        settled.paid_micros,
        settled.fees_micros,
        price_per_gb(lease.income().dollars() / settled.delivered_bytes.gb()),
        (lease.income() - lease.direct_cost()).signed(),
        lease.direct_cost()
    )
}
