//! `peerbid exchange`, and what its operator does beside it.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use serde_json::json;

use super::inputs::number_in;
use super::interrupt;
use super::output::{Output, to_stderr};
use super::show::TextTable;
use crate::Overrides;
use crate::input::{Error, Result};
use crate::live::exchange::operator::{Admission, Dispute, Operator, Provider};
use crate::live::exchange::{self, Settings};
use crate::live::listen::Exposure;
use crate::units::format::count;
use crate::units::{Bytes, LeaseId, Money, Name, Span};

/// Run a live exchange, or manage its providers and disputes
#[derive(Args)]
#[command(after_help = "Example: peerbid exchange --db exchange.db --policies policies")]
pub(super) struct Exchange {
    /// The exchange's database, which it makes when it first starts
    #[arg(long, global = true, value_name = "FILE", default_value = "exchange.db")]
    db: PathBuf,
    /// Any address but loopback needs TLS or --allow-plain-http. Port 0 takes any free one
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:7900")]
    listen: SocketAddr,
    /// Take a new exchange's tick, market, network and regions from this scenario
    #[arg(long, value_name = "SCENARIO")]
    market: Option<String>,
    /// Change one of a new exchange's terms, such as market.bid_window=5s
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// A folder of Cedar files, watched for changes [default: those last in force, or the built-in ones]
    #[arg(long, value_name = "DIR")]
    policies: Option<PathBuf>,
    /// The certificate chain, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// Its private key, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Let tokens and bids cross the network in the clear, as behind your own TLS proxy
    #[arg(long)]
    allow_plain_http: bool,
    /// Requests a second for each provider
    #[arg(long, value_name = "N", default_value_t = 500, value_parser = clap::value_parser!(u32).range(1..))]
    rate_limit: u32,
    #[command(subcommand)]
    command: Option<OperatorCommand>,
}

// What the operator does to the database, beside a running exchange or without one.
#[derive(Subcommand)]
enum OperatorCommand {
    /// Admit a provider, and print its token. For a known one, the new token takes the old one's place
    #[command(
        after_help = "Example: peerbid exchange admit northlight --country NL --domain northlight.example > token"
    )]
    Admit {
        name: String,
        /// Where it is registered, for policies [default: as before]
        #[arg(long, value_name = "CODE")]
        country: Option<String>,
        /// A word for policies to test. With no value, none [default: as before]
        #[arg(long, value_name = "WORD", num_args = 0..)]
        label: Option<Vec<String>>,
        /// A domain that its sites may be on [default: as before, or else loopback only]
        #[arg(long, value_name = "DOMAIN")]
        domain: Option<Vec<String>>,
        /// The most dollars that it may come to owe. With no value, no limit [default: as before]
        #[arg(long, value_name = "DOLLARS", value_parser = |text: &str| number_in(text, 0.0, 1e9))]
        credit: Option<Option<f64>>,
    },
    /// End a provider's token at once, and take its sites off the market
    #[command(after_help = "Example: peerbid exchange revoke northlight")]
    Revoke { name: String },
    /// List the providers and their balances
    #[command(after_help = "Example: peerbid exchange providers")]
    Providers,
    /// List the leases whose money waits for you
    #[command(after_help = "Example: peerbid exchange disputes")]
    Disputes,
    /// Settle a disputed or overdue lease
    #[command(after_help = "Example: peerbid exchange settle 12 --pay 0.5")]
    Settle {
        lease: LeaseId,
        /// The share of what is at stake that the seller gets, from 0 to 1
        #[arg(long, value_name = "SHARE", value_parser = |text: &str| number_in(text, 0.0, 1.0))]
        pay: f64,
    },
    /// Delete the logs and lots of leases that ended long ago. The ledger and the record of each auction stay
    #[command(after_help = "Example: peerbid exchange prune --older-than 90d")]
    Prune {
        /// How long ago a lease must have ended
        #[arg(long, value_name = "TIME")]
        older_than: Span,
    },
    /// Print the API's OpenAPI document
    #[command(after_help = "Example: peerbid exchange openapi > openapi.json")]
    Openapi,
}

impl Exchange {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let Some(command) = self.command else { return self.serve(out) };
        if self.market.is_some() || !self.set.is_empty() || self.policies.is_some() {
            return Err(Error::new("these are for starting an exchange")
                .at("--market, --set and --policies")
                .fix("leave them out of this command"));
        }
        command.execute(&self.db, out)
    }

    fn serve(self, out: &mut Output) -> Result<()> {
        let exposure = Exposure {
            address: self.listen,
            tls: self.tls_cert.as_deref().zip(self.tls_key.as_deref()),
            allows_plain_http: self.allow_plain_http,
            place: "--listen".to_owned(),
            remedy: "add --tls-cert and --tls-key, or --allow-plain-http",
        };
        let listener = exposure.listen()?;
        let settings = Settings {
            database: self.db,
            market: self.market,
            overrides: Overrides::from_assignments(&self.set)?,
            policies: self.policies,
            requests_per_second: self.rate_limit,
        };
        let url = listener.url.clone();
        exchange::run(&settings, listener, interrupt::flag(), || {
            out.print(&json!({"url": url}), || {
                format!("The exchange is at {url}, and its API at {url}/v1/openapi.json\nPress Ctrl-C to stop it.")
            });
            out.finish()
        })
    }
}

impl OperatorCommand {
    fn execute(self, database: &Path, out: &mut Output) -> Result<()> {
        match self {
            Self::Admit { name, country, label, domain, credit } => {
                let operator = Operator::open(database)?;
                let mut admission = updated_admission(&operator, &name, country, label, domain)?;
                if let Some(dollars) = credit {
                    admission.credit_micros = dollars.map(Money::from_dollars);
                }
                let token = operator.admit(&name, &admission)?;
                to_stderr(&format!("Admitted {name}. Only a hash of its token is kept, so pass it on now."));
                out.print(&json!({"provider": name, "token": token}), || token.clone());
            }
            Self::Revoke { name } => {
                Operator::open(database)?.revoke(&name)?;
                out.print(&json!({"revoked": name}), || format!("Revoked {name}'s token."));
            }
            Self::Providers => {
                let providers = Operator::open(database)?.providers()?;
                out.print(&json!({"providers": providers}), || providers_table(&providers));
            }
            Self::Disputes => {
                let disputes = Operator::open(database)?.disputes()?;
                out.print(&json!({"disputes": disputes}), || disputes_table(&disputes));
            }
            Self::Settle { lease, pay } => {
                let is_settled = Operator::open(database)?.settle(lease, pay)?;
                let status = if is_settled { "is settled" } else { "will be settled when the exchange next runs" };
                out.print(&json!({"lease": lease, "settled": is_settled}), || format!("Lease {lease} {status}."));
            }
            Self::Prune { older_than } => {
                let freed = Operator::open(database)?.prune(older_than)?;
                out.print(&json!({"freed_bytes": freed}), || format!("Freed {freed}, which later trade will use."));
            }
            Self::Openapi => out.line(&exchange::openapi().to_pretty_json().unwrap_or_default()),
        }
        Ok(())
    }
}

/// A provider's earlier admission, if it has one, with the parts that are given in their place.
fn updated_admission(
    operator: &Operator,
    name: &str,
    country: Option<String>,
    labels: Option<Vec<String>>,
    domains: Option<Vec<String>>,
) -> Result<Admission> {
    let known = operator.providers()?.into_iter().find(|provider| provider.name == name);
    if known.is_none() && country.is_none() {
        return Err(Error::new("a new provider needs a country").at(name).fix("add one, such as --country NL"));
    }
    let mut admission = known.map(|provider| provider.admission).unwrap_or_default();
    if let Some(country) = country {
        admission.country = country.into();
    }
    if let Some(labels) = labels {
        admission.labels = labels.into_iter().map(Name::from).collect();
    }
    if let Some(domains) = domains {
        admission.domains = domains;
    }
    Ok(admission)
}

fn providers_table(providers: &[Provider]) -> String {
    if providers.is_empty() {
        return "Nobody is admitted yet.".to_owned();
    }
    let mut table =
        TextTable::new("<<<<<<>>", ["provider", "token", "country", "labels", "domains", "sites", "balance", "credit"]);
    for provider in providers {
        let Admission { country, labels, domains, credit_micros } = &provider.admission;
        table.row([
            provider.name.clone(),
            if provider.revoked { "revoked" } else { "valid" }.to_owned(),
            country.to_string(),
            labels.join(", "),
            if domains.is_empty() { "loopback".to_owned() } else { domains.join(", ") },
            provider.sites.join(", "),
            provider.balance_micros.signed(),
            credit_micros.map_or("no limit".to_owned(), |credit| credit.to_string()),
        ]);
    }
    table.to_string()
}

fn disputes_table(disputes: &[Dispute]) -> String {
    if disputes.is_empty() {
        return "No lease waits for you.".to_owned();
    }
    let mut table = TextTable::new(
        ">><<>>>><",
        ["lease", "auction", "buyer", "seller", "redirects", "logged", "bytes", "at stake", "why"],
    );
    for dispute in disputes {
        table.row([
            dispute.lease.to_string(),
            dispute.auction.to_string(),
            dispute.buyer.to_string(),
            dispute.seller.to_string(),
            count(dispute.redirects),
            count(dispute.claimed_requests),
            Bytes(dispute.claimed_bytes).to_string(),
            dispute.at_stake_micros.to_string(),
            dispute.reason.clone(),
        ]);
    }
    format!("{table}Settle one with `peerbid exchange settle LEASE --pay SHARE`.")
}
