//! What the operator does to an exchange's database, whether the exchange is running or not.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::params;
use serde::Serialize;

pub(crate) use super::members::Admission;
use super::outcome::{Outcome, require};
use super::settlement::Totals;
use super::store::Store;
use crate::input::{Error, Result, position};
use crate::live::address::{BaseUrl, NAME_RULE, is_plain_name};
use crate::live::api::{Lease, Profile};
use crate::live::epoch::unix_ms_now;
use crate::live::secret;
use crate::network::country_code_advice;
use crate::record::exchange::{EXCHANGE_FILE, present_era};
use crate::units::{LeaseId, Money, Name, Span};

const MAX_PROVIDERS: i64 = 1_000;
/// A sound agent sends its last log within two ticks of the end, and a sound buyer judges it at once.
const TICKS_OF_PATIENCE: u64 = 10;

/// An open lease that ended before this waits for the operator.
pub(super) fn overdue_before_ms(tick: Span) -> u64 {
    unix_ms_now().saturating_sub(tick.times(TICKS_OF_PATIENCE).0)
}

pub(crate) struct Operator {
    store: Store,
    path: PathBuf,
}

#[derive(Serialize)]
pub(crate) struct Provider {
    pub name: String,
    pub revoked: bool,
    #[serde(flatten)]
    pub admission: Admission,
    pub sites: Vec<String>,
    pub balance_micros: Money,
}

/// A lease whose money waits for the operator.
#[derive(Serialize)]
pub(crate) struct Dispute {
    pub lease: LeaseId,
    pub auction: u32,
    pub buyer: Name,
    pub seller: Name,
    pub reason: String,
    pub claimed_requests: u64,
    pub claimed_bytes: u64,
    pub redirects: u64,
    /// What the seller would get if all that it claims were granted.
    pub at_stake_micros: Money,
}

impl Operator {
    pub fn open(path: &Path) -> Result<Self> {
        if !path.exists() {
            return Err(Error::new("there is no exchange here")
                .at(path.display())
                .fix("start `peerbid exchange` once, or give its --db"));
        }
        EXCHANGE_FILE.check(path)?;
        Ok(Self { store: Store::open(path).map_err(|failure| failure.at(path))?, path: path.to_owned() })
    }

    fn with_store<T>(&self, act: impl FnOnce(&Store) -> Outcome<T>) -> Result<T> {
        act(&self.store).map_err(|failure| failure.at(&self.path))
    }

    /// Gives a new token, in place of any earlier one.
    pub fn admit(&self, name: &str, admission: &Admission) -> Result<String> {
        if !is_plain_name(name) {
            return Err(Error::new("this is not a provider's name").at(name).fix(NAME_RULE));
        }
        if let Some(fix) = country_code_advice(&admission.country) {
            return Err(Error::new(format!("`{}` is not a country code", admission.country)).at("--country").fix(fix));
        }
        let is_host =
            |host: &&String| BaseUrl::try_from(format!("https://{host}")).is_ok_and(|url| url.host() == **host);
        if let Some(host) = admission.domains.iter().find(|host| !is_host(host)) {
            return Err(Error::new(format!("`{host}` is not a host"))
                .at("--domain")
                .fix("write it like edge.example.net, in lower case"));
        }
        if !admission.labels.iter().all(|label| Name::admits(label)) {
            return Err(Error::new("this is not a label").at("--label").fix("use 1 to 100 printable characters"));
        }
        let token = secret::token()?;
        self.with_store(|store| {
            let others = store.number("SELECT count(*) FROM providers WHERE name != ?", [name])?;
            require(others < MAX_PROVIDERS, 409, "the exchange has its 1,000 providers; start another")?;
            let query = "INSERT INTO providers VALUES (?1, ?2, ?3, '{}', TRUE)
                         ON CONFLICT (name) DO UPDATE SET token_sha256 = ?2, admission = ?3, is_changed = TRUE";
            store.change(query, [name, &secret::sha256(token.as_bytes()), &serde_json::to_string(admission)?])
        })?;
        Ok(token)
    }

    pub fn revoke(&self, name: &str) -> Result<()> {
        position("provider", name, self.providers()?.iter().map(|provider| &provider.name))
            .map_err(|error| error.at(self.path.display()))?;
        self.with_store(|store| {
            store.change("UPDATE providers SET token_sha256 = NULL, is_changed = TRUE WHERE name = ?", [name]).map(drop)
        })
    }

    pub fn providers(&self) -> Result<Vec<Provider>> {
        let query = "SELECT name, token_sha256 IS NULL, admission, profile, coalesce(balance_micros, 0)
                     FROM providers LEFT JOIN accounts ON account = 'provider:' || name ORDER BY name";
        let provider = |(name, revoked, admission, profile, balance): (String, bool, String, String, i64)| {
            let sites = serde_json::from_str::<Profile>(&profile)?.sites.into_keys().collect();
            Ok(Provider {
                name,
                revoked,
                admission: serde_json::from_str(&admission)?,
                sites,
                balance_micros: Money(balance),
            })
        };
        self.with_store(|store| store.rows(query, [])?.into_iter().map(provider).collect())
    }

    /// With the leases that are long over, and whose log or verdict has not come.
    pub fn disputes(&self) -> Result<Vec<Dispute>> {
        self.with_store(|store| {
            let overdue_ms = overdue_before_ms(present_era(&store.0)?.market().public.tick);
            let query = "SELECT json, verdicts, dispute FROM lease_states WHERE is_open ORDER BY lease";
            let mut disputes = Vec::new();
            for (json, verdicts, dispute) in store.rows::<(String, u32, Option<String>)>(query, [])? {
                let lease: Lease = serde_json::from_str(&json)?;
                let claimed = Totals::of(store, lease.id, u32::MAX)?;
                let silence = if verdicts < claimed.logs {
                    "the buyer's verdict is overdue".to_owned()
                } else {
                    let term_ms = lease.end_ms.saturating_sub(lease.terms.start_ms);
                    let unlogged = Span(term_ms.saturating_sub(claimed.served_ms + claimed.down_ms));
                    format!(
                        "the seller's last log is overdue, and no ruling pays for the {unlogged} that no log covers"
                    )
                };
                if let Some(reason) = dispute.or((lease.end_ms < overdue_ms).then_some(silence)) {
                    disputes.push(describe(store, lease, claimed, reason)?);
                }
            }
            Ok(disputes)
        })
    }

    /// Grants the seller a share of what it claims and has not been paid. Gives whether the exchange has done so yet.
    pub fn settle(&self, lease: LeaseId, share: f64) -> Result<bool> {
        if self.disputes()?.iter().all(|dispute| dispute.lease != lease) {
            let error = Error::new(format!("lease {lease} is neither disputed nor overdue")).at(self.path.display());
            return Err(error.fix("`peerbid exchange disputes` lists those that are"));
        }
        self.with_store(|store| {
            store.change("REPLACE INTO orders VALUES (?, ?)", params![lease, share])?;
            for _ in 0..40 {
                if store.number("SELECT count(*) FROM orders WHERE lease = ?", [lease])? == 0 {
                    return Ok(true);
                }
                std::thread::sleep(Duration::from_millis(50));
            }
            Ok(false)
        })
    }
}

fn describe(store: &Store, lease: Lease, claimed: Totals, reason: String) -> Outcome<Dispute> {
    let worth = |totals: Totals| {
        lease.payment_micros.pro_rata(totals.served_ms, lease.terms.end_ms - lease.terms.start_ms)
            + Money::from_dollars(lease.terms.fee_per_gb * totals.payable(&lease).gb())
    };
    // What the buyer accepted is owed whatever the ruling, even where its instalment has not been paid yet.
    let accepted_logs = store.number("SELECT paid_logs FROM lease_states WHERE lease = ?", [lease.id])?;
    Ok(Dispute {
        at_stake_micros: worth(claimed) - worth(Totals::of(store, lease.id, accepted_logs as u32)?),
        redirects: store.number("SELECT max(redirects) FROM verdicts WHERE lease = ?", [lease.id])?.unsigned_abs(),
        lease: lease.id,
        auction: lease.auction,
        buyer: lease.buyer,
        seller: lease.seller,
        reason,
        claimed_requests: claimed.requests,
        claimed_bytes: claimed.bytes,
    })
}
