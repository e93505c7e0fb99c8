//! Trying a provider's set-up from end to end, and saying what to mend. It changes nothing.

use std::collections::BTreeSet;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::time::Duration;

use serde::Serialize;
use ureq::http::Response;

use super::config::nginx::{self, CONFIG_HEADER, HEALTH_PATH};
use super::config::{AgentConfig, LiveConfig};
use super::control::{self, RouterTerms, TERMS_PATH};
use super::exchange_client::ExchangeClient;
use super::join;
use super::purge::NamedObject;
use crate::input::{Error, Result};
use crate::live::address::BaseUrl;
use crate::live::api::Peers;
use crate::live::epoch::unix_ms_now;
use crate::live::{http, secret};
use crate::scenario::{Overrides, ProviderConfig};
use crate::units::{Money, Span};

const TIMEOUT: Duration = Duration::from_secs(5);
/// How long nginx is given to log a request.
const LOG_DELAY: Duration = Duration::from_millis(200);

/// One thing that was tried.
#[derive(Serialize)]
pub(crate) struct Finding {
    pub what: String,
    pub holds: bool,
    pub fault: Option<String>,
    pub fix: Option<String>,
}

/// Tries each part that a trade needs. `sample` is an object to fetch as a client would.
pub(crate) fn check_setup(profile: &Path, overrides: &Overrides, sample: Option<&str>) -> Result<Vec<Finding>> {
    let live = LiveConfig::read(profile)?;
    let sample = sample.map(|text| NamedObject::parse(&live, text)).transpose()?;
    let mut check = SetupCheck { http: http::client(live.authorities.as_deref())?, live, findings: Vec::new() };
    check.market(profile, overrides);
    check.agent();
    for name in check.live.surrogates.keys().cloned().collect::<Vec<_>>() {
        check.site(&name);
    }
    check.origins();
    if let Some(object) = &sample {
        check.object(object);
    }
    Ok(check.findings)
}

struct SetupCheck {
    live: LiveConfig,
    http: ureq::Agent,
    findings: Vec<Finding>,
}

fn fault<T>(fault: impl Into<String>, fix: impl Into<String>) -> Result<T> {
    Err(Error::new(fault.into()).fix(fix.into()))
}

impl SetupCheck {
    /// Notes how something went, and gives its result if it went well.
    fn note<T>(&mut self, what: impl Into<String>, outcome: Result<T>) -> Option<T> {
        let error = outcome.as_ref().err();
        self.findings.push(Finding {
            what: what.into(),
            holds: error.is_none(),
            fault: error.map(|error| error.message().to_owned()),
            fix: error.and_then(Error::advice).map(str::to_owned),
        });
        outcome.ok()
    }

    /// Asks for the first byte at a URL. `fix` is for when nothing answers.
    fn get(&self, url: &str, fix: &str) -> Result<Response<ureq::Body>> {
        let request = self.http.get(url).config().timeout_global(Some(TIMEOUT)).build();
        request.header("range", "bytes=0-0").call().or_else(|cause| fault(cause.to_string(), fix))
    }

    fn market(&mut self, profile: &Path, overrides: &Overrides) -> Option<()> {
        let client = self.note("the token can be read", ExchangeClient::new(&self.live))?;
        let joined = join::fetch_account_and_market(&client)
            .or_else(|error| fault(error.to_string(), "check `live.exchange` and `live.token_file`"))
            .and_then(|(account, market)| join::check_provider(&self.live, &account).map(|()| market));
        let market = self.note(format!("the exchange knows the token as {}'s", self.live.name), joined)?;

        let skew = Span(market.now_ms.abs_diff(unix_ms_now()));
        let clock = if skew.0 > join::MAX_CLOCK_SKEW_MS {
            fault(format!("they differ by {skew}"), "set both by NTP")
        } else {
            Ok(())
        };
        self.note("the clock agrees with the exchange's", clock);

        let config = ProviderConfig::load(&market.terms_toml, profile, overrides)
            .and_then(|provider| AgentConfig::new(LiveConfig::read(profile)?, provider, Money::ZERO));
        let config = self.note("the profile fits the market's terms", config)?;
        let Peers { sites } = self.note(
            "the exchange lists its peers",
            client.get_json("peers").or_else(|error| fault(error.to_string(), "ask its operator to upgrade it")),
        )?;
        for flow in &config.flows {
            let has_seller = sites.iter().any(|peer| config.could_lease(flow, peer));
            let fix = "have a peer start its agent and nginx, or lengthen the catalogue's `deadline`";
            let outcome = if has_seller {
                Ok(())
            } else {
                fault("no pull-through site is in reach, so only lists can be bought", fix)
            };
            self.note(format!("a peer could serve {} in {}", flow.catalogue, flow.region), outcome);
        }
        Some(())
    }

    fn agent(&mut self) {
        let terms: Result<RouterTerms> = control::ask(&self.live, &self.http, TERMS_PATH, &());
        self.note("the agent is running", terms);
        if self.live.catalogues.is_empty() {
            let outcome = if self.live.origins.is_empty() {
                fault("it has no catalogue and no `origins`", "list the origins that its caches may fetch from")
            } else {
                Ok(())
            };
            self.note("the provider can trade", outcome);
            return;
        }
        let url = self.live.router_url();
        let outcome =
            self.get(&format!("{url}{HEALTH_PATH}"), "start the agent, and set `live.url` to where clients reach it");
        self.note(format!("the router answers at {url}"), outcome);
        if self.live.url.is_none() && !self.live.is_reached_at(self.live.listen) {
            self.note::<()>(
                "DASH players can be steered",
                fault("the router does not know its own URL", "set `live.url`"),
            );
        }
    }

    fn site(&mut self, name: &str) -> Option<()> {
        let url = self.live.surrogates[name].url.clone();
        let print = format!("include what `--print-nginx {name}` prints in its `http` block, and reload nginx");
        let health = self.get(&format!("{url}{HEALTH_PATH}"), &format!("start nginx there; {print}"));
        let health = self.note(format!("site {name} answers at {url}"), health)?;

        let running = health.headers().get(CONFIG_HEADER);
        let is_current = nginx::fingerprint(&self.live, name).and_then(|expected| match running {
            Some(running) if *running == expected => Ok(()),
            Some(_) => fault("its file was printed for another profile or release", &print),
            None => fault("it runs no printed file, or one from an earlier release", &print),
        });
        self.note(format!("site {name} runs the current nginx file"), is_current);
        let reaches_agent = match health.status() {
            status if status.is_success() => Ok(()),
            status => fault(
                format!("its health check answers {status}"),
                "start the agent, and let nginx reach `live.control`",
            ),
        };
        self.note(format!("site {name} reaches the agent"), reaches_agent);
        if self.live.needs_https() && !url.is_https() {
            self.note::<()>(
                format!("site {name} has HTTPS"),
                fault("browsers refuse plain HTTP after the router's HTTPS", "give it an https `url`"),
            );
        }
        self.note(format!("site {name} logs where the agent reads"), self.logs_requests(name, &url))
    }

    /// Asks a site for what it cannot have, and looks for that in its log.
    fn logs_requests(&self, name: &str, url: &BaseUrl) -> Result<()> {
        let path = &self.live.surrogates[name].access_log;
        let fix = "point `access_log` at the file that nginx writes, and let the agent read it";
        let unreadable = |cause| Error::new(format!("{}: {cause}", path.display())).fix(fix);
        let mut file = std::fs::File::open(path).map_err(unreadable)?;
        file.seek(SeekFrom::End(0)).map_err(unreadable)?;

        let marker = format!("/peerbid/check-{}", secret::hex(&secret::random::<8>()?));
        self.get(&format!("{url}{marker}"), "start nginx there")?;
        std::thread::sleep(LOG_DELAY);
        let mut new_lines = Vec::new();
        file.read_to_end(&mut new_lines).map_err(unreadable)?;
        if !String::from_utf8_lossy(&new_lines).contains(&marker) {
            return fault(format!("a request did not show in {}", path.display()), fix);
        }
        Ok(())
    }

    fn origins(&mut self) {
        let own =
            self.live.catalogues.values().flat_map(|catalogue| [&catalogue.origin, catalogue.origin_for_sellers()]);
        let origins: BTreeSet<_> = own.chain(&self.live.origins).cloned().collect();
        for origin in origins {
            let outcome = self.get(&format!("{origin}/"), "check its URL, and that the caches can reach it");
            self.note(format!("the origin {origin} answers"), outcome);
        }
    }

    /// Fetches an object as a seller would, and as a client would.
    fn object(&mut self, object: &NamedObject<'_>) {
        let NamedObject { catalogue, path, key } = object;
        let origin = self.live.catalogues[*catalogue].origin_for_sellers();
        let fix = "name an object that exists; if it needs a token, set the catalogue's `lease_origin`";
        let for_seller = self.get(&format!("{origin}{key}"), fix).and_then(|response| require_content(&response, fix));
        self.note(format!("a seller could fetch {origin}{key}"), for_seller);

        let fix = "mend what is above, and then read nginx's error log";
        let for_client =
            self.get(&format!("{}/{catalogue}{path}", self.live.router_url()), fix).and_then(|response| match response
                .headers()
                .get("location")
                .and_then(|location| location.to_str().ok())
            {
                Some(location) => require_content(&self.get(location, fix)?, fix),
                None => require_content(&response, fix),
            });
        self.note(format!("a client gets /{catalogue}{key} by way of the router"), for_client);
    }
}

fn require_content(response: &Response<ureq::Body>, fix: &str) -> Result<()> {
    match response.status() {
        status if status.is_success() => Ok(()),
        status => fault(format!("the answer is {status}"), fix),
    }
}
