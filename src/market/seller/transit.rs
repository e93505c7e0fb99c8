//! What a seller expects a site's transit bill to be, and what a sale would add to it.

use std::cell::OnceCell;

use crate::economics::transit::{EgressSamples, TopSamples, TransitContract};
use crate::market::edge::SiteReport;
use crate::market::lot::Lot;
use crate::terms::PublicTerms;
use crate::units::{MonthPart, Span, Time};

/// The rest of a month is expected to be like this many of the last days, or like as many as there have been.
const DAYS_REPEATED: u64 = 7;

/// One site's egress so far, under its contract.
pub(super) struct TransitAccount {
    pub contract: TransitContract,
    start_unix_ms: i64,
    /// No bill runs past this.
    end: Time,
    /// When the first tick that it saw began, and when the last one ended.
    seen: Option<(Time, Time)>,
    all: EgressSamples,
    /// Without what it has sold, which is not expected to come again.
    own: EgressSamples,
    /// Worked out when a bid first needs it in a tick.
    expected: OnceCell<ExpectedMonth>,
}

/// The current month: its samples so far, and days like the last ones for the rest.
pub(super) struct ExpectedMonth {
    pub top: TopSamples,
    /// How much of a whole month is billed.
    share: f64,
}

/// What a site would carry while a lot is served, in bytes per second.
#[derive(Clone, Copy)]
pub(super) struct Usage {
    /// Its own traffic, and what it has promised to others.
    pub without_sale: f64,
    /// The time outside the lot for which it has promised egress.
    pub promised_time: Span,
}

impl TransitAccount {
    pub fn new(contract: TransitContract, public: &PublicTerms, end: Time) -> Self {
        let samples = EgressSamples::new(public.tick);
        Self {
            contract,
            start_unix_ms: public.start.0,
            end,
            seen: None,
            all: samples.clone(),
            own: samples,
            expected: OnceCell::new(),
        }
    }

    pub fn observe(&mut self, now: Time, tick: Span, report: &SiteReport) {
        let period = (now - tick, now);
        let own = report.sent.unwrap_or(report.load);
        self.own.add(period, own * tick.seconds());
        self.all.add(period, (own + report.sold) * tick.seconds());
        self.seen = Some((self.seen.map_or(period.0, |(from, _)| from), now));
        self.expected.take();
    }

    /// The samples that a lot's time takes.
    pub fn samples_in(&self, span: Span) -> usize {
        span.0.div_ceil(self.all.length.0) as usize
    }

    /// Dollars by which the month's bill is expected to rise, if the site sends `added` more bytes per second for a lot.
    pub fn cost(&self, lot: &Lot, usage: Usage, added: f64) -> f64 {
        let ExpectedMonth { top, share } = self.expected();
        let (count, taken) = (self.samples_in(lot.duration()), self.samples_in(usage.promised_time));
        let bill = |level: f64| self.contract.bill(top.percentile_with(level, count, taken), *share);
        bill(usage.without_sale + added) - bill(usage.without_sale)
    }

    pub fn expected(&self) -> &ExpectedMonth {
        self.expected.get_or_init(|| self.expect_month())
    }

    fn expect_month(&self) -> ExpectedMonth {
        let (seen_from, now) = self.seen.unwrap_or_default();
        let unix_ms = |time: Time| self.start_unix_ms.saturating_add_unsigned(time.0);
        let time = |unix_ms: i64| Time(unix_ms.abs_diff(self.start_unix_ms));
        let month = MonthPart::around(unix_ms(now), (unix_ms(seen_from), unix_ms(self.end)));

        let known = self.all.beginning_in((seen_from, now));
        let per_day = self.samples_in(Span::DAY);
        let whole_days = (known.len() / per_day).min(DAYS_REPEATED as usize);
        let repeated = if whole_days > 0 { whole_days * per_day } else { known.len() };
        let rate = |index: usize| match index.checked_sub(known.end) {
            None => self.all.rate(index, now),
            Some(_) if repeated == 0 => 0.0,
            Some(ahead) => self.own.rate(known.end - repeated + ahead % repeated, now),
        };
        let indices = self.all.beginning_in((time(month.start_unix_ms), time(month.end_unix_ms)));
        ExpectedMonth { top: TopSamples::of(indices.map(rate).collect()), share: month.share }
    }
}
