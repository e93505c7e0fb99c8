//! `peerbid agent`.

use std::net::SocketAddr;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::output::Output;
use super::{Verdict, interrupt};
use crate::Overrides;
use crate::input::Result;
use crate::live::agent::{self, Finding, PurgeResult};

/// Buy and sell live for one provider, and route its clients
#[derive(Args)]
#[command(after_help = "Example: peerbid agent agents/northlight.toml --set pricing.psi=0.2")]
pub(super) struct Agent {
    /// A provider's profile with a [live] table
    profile: PathBuf,
    /// Change a key of the agent's own, such as market.lease=30m or agents.NAME.budget=500
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Print what this site's nginx must include, and stop
    #[arg(long, value_name = "SITE", group = "task")]
    print_nginx: Option<String>,
    /// Try the whole set-up and say what to mend, and stop. With an object such as /video/a.ts, fetch that too
    #[arg(long, value_name = "OBJECT", group = "task")]
    check: Option<Option<String>>,
    /// Remove objects such as /video/a.ts from all own and leased caches, and stop
    #[arg(long, value_name = "OBJECT", num_args = 1.., group = "task")]
    purge: Vec<String>,
    /// Only route clients, at this address, by the table of the agent that is running
    #[arg(long, value_name = "ADDRESS:PORT", group = "task")]
    second_router: Option<SocketAddr>,
}

impl Agent {
    pub fn execute(self, out: &mut Output) -> Result<Verdict> {
        let overrides = Overrides::from_assignments(&self.set)?;
        if let Some(site) = &self.print_nginx {
            let text = agent::nginx_configuration(&self.profile, site)?;
            out.print(&json!({"nginx": text}), || text.clone());
            return Ok(Verdict::Success);
        }
        if let Some(object) = &self.check {
            let findings = agent::check_setup(&self.profile, &overrides, object.as_deref())?;
            out.print(&json!({"checks": findings}), || findings.iter().map(describe_finding).collect());
            return Ok(verdict(findings.iter().all(|finding| finding.holds)));
        }
        if !self.purge.is_empty() {
            let results = agent::purge(&self.profile, &self.purge)?;
            let line = |result: &PurgeResult| {
                format!(
                    "{}: {} ({})\n",
                    result.cache,
                    if result.is_purged { "purged" } else { "NOT purged" },
                    result.detail
                )
            };
            out.print(&json!({"caches": results}), || results.iter().map(line).collect());
            return Ok(verdict(results.iter().all(|result| result.is_purged)));
        }

        let on_ready = |url: &str| {
            out.print(&json!({"url": url}), || format!("The router is at {url}\nPress Ctrl-C to stop it."));
            out.finish()
        };
        match self.second_router {
            Some(address) => agent::run_second_router(&self.profile, &overrides, address, interrupt::flag(), on_ready)?,
            None => agent::run(&self.profile, &overrides, interrupt::flag(), on_ready)?,
        }
        Ok(Verdict::Success)
    }
}

fn describe_finding(finding: &Finding) -> String {
    let mut text = format!("{}  {}\n", if finding.holds { "yes" } else { "NO " }, finding.what);
    if let Some(fault) = &finding.fault {
        text += &format!("     {fault}\n");
    }
    if let Some(fix) = &finding.fix {
        text += &format!("     fix: {fix}\n");
    }
    text
}

fn verdict(holds: bool) -> Verdict {
    if holds { Verdict::Success } else { Verdict::FaultFound }
}
