//! What the words of a series' name say: a direction, a total, a figure that is no load, or a place.

use super::unit::{is_unit_word, words};

/// `in` is an everyday word and a country's code too, so it is not among these.
const INBOUND_WORDS: &str = "inbound incoming ingress input rx received receive recv uploaded";
const OUTBOUND_WORDS: &str = "out outbound outgoing egress output tx sent trans transmit transmitted downloaded";
const TOTAL_WORDS: &str = "total totals sum all global world worldwide overall gesamt summe totaal totale";
/// Words that say what is measured, and not where.
const TRAFFIC_WORDS: &str = "traffic bandwidth throughput load rate value avg average mean speed volume";
/// Words of a series that is worked out from the load, or is something else.
const OTHER_FIGURE_WORDS: &str = "max maximum peak min minimum percentile 95th p95 p99 capacity limit commit % percent \
    pct ratio utilisation utilization cost price usd errors latency";

/// The words of a name that could say where its traffic is: those of `EU egress (Gbps)` are `EU`.
pub(crate) fn telling_words(name: &str) -> Vec<String> {
    let words = words(name);
    let has_period = words.iter().any(|word| word == "/");
    let is_telling = |&(index, word): &(usize, &String)| {
        // `GB_Gbps` is Britain's, and `Site B` is in no unit.
        let is_name = (index == 0 && word == "GB") || (word.len() == 1 && !has_period);
        is_name || !(is_unit_word(word) || is_one_of(word, TRAFFIC_WORDS) || is_one_of(word, OUTBOUND_WORDS))
    };
    words.iter().enumerate().filter(is_telling).map(|(_, word)| word.clone()).collect()
}

/// Whether a name says only what is measured, as `bytes` and `egress_gbps` do.
pub(super) fn is_generic(name: &str) -> bool {
    telling_words(name).is_empty()
}

pub(super) fn has_total_word(name: &str) -> bool {
    has_word(name, TOTAL_WORDS)
}

pub(super) fn is_other_figure(name: &str) -> bool {
    has_word(name, OTHER_FIGURE_WORDS)
}

pub(super) fn has_direction(name: &str) -> bool {
    has_word(name, "in") || has_word(name, INBOUND_WORDS) || has_word(name, OUTBOUND_WORDS)
}

/// Whether a series is what comes in on an interface, beside one of `others` that is what goes out.
pub(super) fn is_inbound(name: &str, others: &[String]) -> bool {
    let mut outbound = others.iter().filter(|other| has_word(other, OUTBOUND_WORDS));
    if has_word(name, OUTBOUND_WORDS) {
        false
    } else if has_word(name, INBOUND_WORDS) {
        outbound.next().is_some()
    } else {
        let mut rest = telling_words(name);
        let Some(index) = rest.iter().position(|word| word.eq_ignore_ascii_case("in")) else { return false };
        rest.remove(index);
        outbound.any(|other| telling_words(other) == rest)
    }
}

fn has_word(name: &str, known: &str) -> bool {
    words(name).iter().any(|word| is_one_of(word, known))
}

fn is_one_of(word: &str, known: &str) -> bool {
    known.split(' ').any(|known| word.eq_ignore_ascii_case(known))
}
