//! Did every lease have the policies' leave? They are evaluated again, and the logged answers are not trusted.

use std::collections::{BTreeMap, HashMap};

use super::capacity::claims_by_site;
use super::{Evidence, Faults};
use crate::input::Result;
use crate::policy::{Decision, Policies, Question};

pub(super) fn check(evidence: &Evidence<'_>, faults: &mut Faults) -> Result<()> {
    let (scenario, network) = (evidence.scenario, &evidence.scenario.network);
    let policies = evidence.eras.iter().map(|(_, era)| Policies::load(era)).collect::<Result<Vec<_>>>()?;
    let mut decided = HashMap::<(usize, Question), Decision>::new();
    let mut require = |era: usize, subject: &str, question: Question| {
        let action = question.action;
        let decision =
            decided.entry((era, question)).or_insert_with_key(|(_, question)| policies[era].decide(question));
        if !decision.allowed {
            faults.add(subject, format!("`{action}` is denied: {}", decision.reason()));
        }
    };
    let is_placed =
        |dossier: &&crate::record::auction::AuctionRecord<'_>| network.places.contains_key(&dossier.lot.region);
    for (id, dossier) in
        evidence.auctions.iter().filter(|(_, dossier)| !dossier.awards.is_empty() && is_placed(dossier))
    {
        let lot = dossier.lot;
        let per_gb = (dossier.per_gb(dossier.closing.reserve_micros, 1) * 1e6 * (1.0 - 1e-6)) as i64;
        require(
            evidence.era_of(*id),
            &format!("auction {id}"),
            Question::buy(&lot.buyer, &lot.catalogue, network, &lot.region, per_gb),
        );
    }
    for row in evidence.journal.site_traffic.iter().filter(|row| network.places.contains_key(&row.region)) {
        let holding = Question::replicate(&row.provider, &row.site, &row.provider, &row.catalogue);
        let subject = format!("site {}/{}, for its own `{}`", row.provider, row.site, row.catalogue);
        [holding.serve(network, &row.region), holding].into_iter().for_each(|question| require(0, &subject, question));
    }
    for row in &evidence.journal.placements {
        let subject = format!("site {}/{}, where `{}` is placed", row.provider, row.site, row.catalogue);
        require(0, &subject, Question::replicate(&row.provider, &row.site, &row.provider, &row.catalogue));
    }
    for row in &evidence.journal.replica_moves {
        let subject = format!("site {}/{}, where `{}` is attracted", row.provider, row.to_site, row.catalogue);
        require(0, &subject, Question::replicate(&row.provider, &row.to_site, &row.provider, &row.catalogue));
    }
    // A reputation takes a message to reach the decision point, so it is the one that it knew that counts.
    let permits = evidence.journal.decisions.iter().filter(|row| row.allowed);
    let reputations = permits.filter_map(|row| Some(((&row.provider, row.auction?), row.reputation?)));
    let reputations: BTreeMap<_, _> = reputations.collect();
    for ((seller, site), claims) in claims_by_site(evidence) {
        for claim in &claims {
            let lot = evidence.auctions.get(&claim.auction).filter(is_placed).map(|dossier| dossier.lot);
            let Some((lot, surrogate)) = lot.zip(evidence.surrogate(claim.auction, seller, site)) else { continue };
            let sold = claim.sold_with(&claims, |claim| claim.egress);
            let share_percent =
                (sold.unsigned_abs() * 100).div_ceil(u128::from(surrogate.egress.0.max(1))).min(1_000) as i64;
            let holding = Question::replicate(seller, site, &lot.buyer, &lot.catalogue);
            let bids = scenario.public_terms().hours_touched(claim.period).map(|hour| {
                holding.bid(hour, reputations.get(&(seller, claim.auction)).copied().unwrap_or(0).into(), share_percent)
            });
            let subject = format!("auction {}, site {seller}/{site}", claim.auction);
            for question in [Question::list(seller, site), holding.clone(), holding.serve(network, &lot.region)]
                .into_iter()
                .chain(bids)
            {
                require(evidence.era_of(claim.auction), &subject, question);
            }
        }
    }
    Ok(())
}
