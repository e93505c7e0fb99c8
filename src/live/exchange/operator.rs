//! What the operator does to an exchange's database, whether the exchange is running or not.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Row, params};
use serde::Serialize;

pub(crate) use super::directory::Admission;
use super::error::{self, Failure};
use super::lease_store::{LogTotals, VerdictProgress, overdue_before_ms};
use super::pruning;
use super::store::{Store, json_column};
use crate::input::{Error, Result, position};
use crate::live::address::{BaseUrl, NAME_RULE, is_plain_name};
use crate::live::api::{Lease, Profile};
use crate::live::epoch::unix_ms_now;
use crate::live::secret;
use crate::network::country_code_advice;
use crate::record::exchange::EXCHANGE_FILE;
use crate::units::{Bytes, LeaseId, Money, Name, Span};

const MAX_PROVIDERS: i64 = 1_000;
/// A running exchange has two seconds to carry out a ruling, before it is taken to be down.
const RULING_POLLS: u32 = 40;
const RULING_POLL_INTERVAL: Duration = Duration::from_millis(50);

/// The operator's own connection to an exchange's database.
pub(crate) struct Operator {
    store: Store,
    path: PathBuf,
}

/// A provider as `peerbid exchange providers` lists it.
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
        let store = Store::open(path).map_err(|failure| failure.into_error(path))?;
        Ok(Self { store, path: path.to_owned() })
    }

    /// Admits a provider, and gives its new token, which takes the place of any earlier one.
    pub fn admit(&self, name: &str, admission: &Admission) -> Result<String> {
        check_admission(name, admission)?;
        let token = secret::token()?;
        self.with_store(|store| {
            if store.number("SELECT count(*) FROM providers WHERE name != ?", [name])? >= MAX_PROVIDERS {
                return Err(Failure::conflict("the exchange has its 1,000 providers", "start another"));
            }
            let query = "INSERT INTO providers VALUES (?1, ?2, ?3, '{}', TRUE)
                         ON CONFLICT (name) DO UPDATE SET token_sha256 = ?2, admission = ?3, is_changed = TRUE";
            store.execute(query, [name, &secret::sha256(token.as_bytes()), &serde_json::to_string(admission)?])
        })?;
        Ok(token)
    }

    pub fn revoke(&self, name: &str) -> Result<()> {
        let providers = self.providers()?;
        let names = providers.iter().map(|provider| &provider.name);
        position("provider", name, names).map_err(|error| error.at(self.path.display()))?;

        let query = "UPDATE providers SET token_sha256 = NULL, is_changed = TRUE WHERE name = ?";
        self.with_store(|store| store.execute(query, [name]))?;
        Ok(())
    }

    pub fn providers(&self) -> Result<Vec<Provider>> {
        self.with_store(|store| store.map_rows(Provider::QUERY, [], Provider::read))
    }

    /// The disputed leases, and those that are long over while their log or verdict has not come.
    pub fn disputes(&self) -> Result<Vec<Dispute>> {
        self.with_store(find_disputes)
    }

    /// Grants the seller a share of what it claims and has not been paid. Gives whether the exchange has done so yet.
    pub fn settle(&self, lease: LeaseId, share: f64) -> Result<bool> {
        if self.disputes()?.iter().all(|dispute| dispute.lease != lease) {
            return Err(Error::new(format!("lease {lease} is neither disputed nor overdue"))
                .at(self.path.display())
                .fix("`peerbid exchange disputes` lists those that are"));
        }
        self.with_store(|store| {
            store.execute("REPLACE INTO orders VALUES (?, ?)", params![lease, share])?;
            for _ in 0..RULING_POLLS {
                if store.number("SELECT count(*) FROM orders WHERE lease = ?", [lease])? == 0 {
                    return Ok(true);
                }
                std::thread::sleep(RULING_POLL_INTERVAL);
            }
            Ok(false)
        })
    }

    /// Deletes the bulk of what ended more than `age` ago, and gives how many bytes that frees for later trade.
    pub fn prune(&self, age: Span) -> Result<Bytes> {
        self.with_store(|store| pruning::prune(store, unix_ms_now().saturating_sub(age.0)))
    }

    fn with_store<T>(&self, work: impl FnOnce(&Store) -> error::Result<T>) -> Result<T> {
        work(&self.store).map_err(|failure| failure.into_error(&self.path))
    }
}

impl Provider {
    const QUERY: &str = "SELECT name, token_sha256 IS NULL, admission, profile, coalesce(balance_micros, 0)
                         FROM providers LEFT JOIN accounts ON account = 'provider:' || name ORDER BY name";

    fn read(row: &Row<'_>) -> error::Result<Self> {
        let profile: Profile = json_column(row, 3)?;
        Ok(Self {
            name: row.get(0)?,
            revoked: row.get(1)?,
            admission: json_column(row, 2)?,
            sites: profile.sites.into_keys().collect(),
            balance_micros: Money(row.get(4)?),
        })
    }
}

fn check_admission(name: &str, admission: &Admission) -> Result<()> {
    if !is_plain_name(name) {
        return Err(Error::new("this is not a provider's name").at(name).fix(NAME_RULE));
    }
    if let Some(fix) = country_code_advice(&admission.country) {
        return Err(Error::new(format!("`{}` is not a country code", admission.country)).at("--country").fix(fix));
    }
    if let Some(domain) = admission.domains.iter().find(|domain| !is_host(domain)) {
        return Err(Error::new(format!("`{domain}` is not a host"))
            .at("--domain")
            .fix("write it like edge.example.net, in lower case"));
    }
    if !admission.labels.iter().all(|label| Name::admits(label)) {
        return Err(Error::new("this is not a label").at("--label").fix("use 1 to 100 printable characters"));
    }
    Ok(())
}

/// Whether the text is a host in its normal form, and nothing more.
fn is_host(text: &str) -> bool {
    BaseUrl::try_from(format!("https://{text}")).is_ok_and(|url| url.host() == text)
}

fn find_disputes(store: &Store) -> error::Result<Vec<Dispute>> {
    let overdue_ms = overdue_before_ms(store.config()?.market().public.tick);
    let query = "SELECT json, dispute FROM lease_states WHERE is_open ORDER BY lease";
    let mut disputes = Vec::new();
    for (json, buyers_reason) in store.rows::<(String, Option<String>)>(query, [])? {
        let lease: Lease = serde_json::from_str(&json)?;
        if buyers_reason.is_some() || lease.end_ms < overdue_ms {
            disputes.push(describe_dispute(store, lease, buyers_reason)?);
        }
    }
    Ok(disputes)
}

/// Without a reason from its buyer, the lease is overdue.
fn describe_dispute(store: &Store, lease: Lease, buyers_reason: Option<String>) -> error::Result<Dispute> {
    let progress = VerdictProgress::read(store, lease.id)?;
    let claimed = LogTotals::latest(store, lease.id)?;
    // What the buyer accepted is owed whatever the ruling, even where its instalment has not been paid yet.
    let accepted = LogTotals::through(store, lease.id, progress.paid_logs)?;
    Ok(Dispute {
        reason: buyers_reason.unwrap_or_else(|| overdue_reason(&lease, claimed, progress.judged_logs)),
        at_stake_micros: earnings(&lease, claimed) - earnings(&lease, accepted),
        redirects: store.number("SELECT max(redirects) FROM verdicts WHERE lease = ?", [lease.id])?.unsigned_abs(),
        lease: lease.id,
        auction: lease.auction,
        buyer: lease.buyer,
        seller: lease.seller,
        claimed_requests: claimed.requests,
        claimed_bytes: claimed.bytes,
    })
}

fn overdue_reason(lease: &Lease, claimed: LogTotals, judged_logs: u32) -> String {
    if judged_logs < claimed.logs {
        return "the buyer's verdict is overdue".to_owned();
    }
    let unlogged = claimed.unlogged(lease);
    format!("the seller's last log is overdue, and no ruling pays for the {unlogged} that no log covers")
}

/// What a seller earns by these totals: the payment for the time served, and the fees.
fn earnings(lease: &Lease, totals: LogTotals) -> Money {
    let for_time = lease.payment_micros.pro_rata(totals.served_ms, lease.terms.end_ms - lease.terms.start_ms);
    let fees = Money::from_dollars(lease.terms.fee_per_gb * totals.payable_bytes(lease).gb());
    for_time + fees
}
