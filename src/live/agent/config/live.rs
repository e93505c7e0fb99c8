//! The `[live]` table of a profile: where the exchange, the caches and the origins are.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::events::LiveEvent;
use crate::input::{Error, Result, SourceFile};
use crate::live::address::{BaseUrl, NAME_RULE, is_plain_name};
use crate::live::api::check_prefixes;
use crate::live::cdni::acl::Area;
use crate::live::listen::{Exposure, Listener};
use crate::scenario::{Key, without_ending};
use crate::traffic::cache_key::CacheKeyRule;
use crate::units::{Bytes, Name};

/// The first path segments that peerbid uses itself, and so no catalogue may be named.
const RESERVED_NAMES: [&str; 2] = ["leased", "peerbid"];

/// The keys of a profile that can be read without the exchange's terms.
#[derive(Deserialize)]
struct ProfileFile {
    live: Option<LiveConfig>,
    #[serde(default)]
    surrogates: BTreeMap<String, SurrogateStorage>,
}

/// The one key of a profile's surrogate that nginx needs.
#[derive(Deserialize)]
struct SurrogateStorage {
    storage: Option<Bytes>,
}

/// A profile's `[live]` table. Once it is read, its paths are absolute.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::live::agent) struct LiveConfig {
    pub exchange: BaseUrl,
    pub token_file: PathBuf,
    /// Certificates to trust in place of the public authorities'.
    pub authorities: Option<PathBuf>,
    /// The router's address, for clients.
    #[serde(default = "loopback::<7910>")]
    pub listen: SocketAddr,
    /// Where clients reach the routers.
    pub url: Option<BaseUrl>,
    tls_cert: Option<PathBuf>,
    tls_key: Option<PathBuf>,
    /// The control server's address, where the caches ask whether a lease allows a request.
    #[serde(default = "loopback::<7911>")]
    pub control: SocketAddr,
    #[serde(default)]
    allow_plain_http: bool,
    #[serde(default)]
    pub state: PathBuf,
    /// The only origins that the caches may fetch from for other providers.
    #[serde(default)]
    pub origins: Vec<BaseUrl>,
    /// Tables of networks and MaxMind-format databases, which say where clients are.
    #[serde(default)]
    pub clients: Vec<PathBuf>,
    /// The share by which a seller's log may differ from the agent's own counts.
    #[serde(default = "default_tolerance")]
    pub tolerance: f64,
    /// Query parameters that are no part of an object's key, beside the usual ones.
    #[serde(default)]
    ignore_params: Vec<Name>,
    /// Those that are a part of it, whatever else says.
    #[serde(default)]
    keep_params: Vec<Name>,
    /// The name servers that nginx asks for the origins' addresses.
    #[serde(default)]
    pub resolvers: Vec<IpAddr>,
    pub surrogates: BTreeMap<Name, LiveSite>,
    #[serde(default)]
    pub events: BTreeMap<Name, LiveEvent>,
    #[serde(default)]
    pub catalogues: BTreeMap<Name, LiveCatalogue>,
    /// The provider's name, which is that of the profile's file.
    #[serde(skip)]
    pub name: Name,
    #[serde(skip)]
    source: Option<SourceFile>,
}

/// The nginx that is one of the profile's surrogates.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::live::agent) struct LiveSite {
    pub url: BaseUrl,
    pub access_log: PathBuf,
    #[serde(default = "default_cache")]
    pub cache: PathBuf,
    /// Copied from the profile's surrogate of the same name.
    #[serde(skip)]
    pub storage: Option<Bytes>,
}

/// Where one of the profile's catalogues is fetched from, and which clients may have it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::live::agent) struct LiveCatalogue {
    pub origin: BaseUrl,
    /// Where sellers fetch, if `origin` serves only viewers that it knows. Then it is asked about every request.
    pub lease_origin: Option<BaseUrl>,
    /// The starts of the paths that may be leased. With none, all may.
    #[serde(default)]
    pub prefixes: Vec<String>,
    #[serde(default)]
    pub allow: Vec<Area>,
    #[serde(default)]
    pub deny: Vec<Area>,
}

impl LiveCatalogue {
    pub fn origin_for_sellers(&self) -> &BaseUrl {
        self.lease_origin.as_ref().unwrap_or(&self.origin)
    }

    /// Whether every request must be approved by the origin, with a token or without.
    pub fn is_guarded(&self) -> bool {
        self.lease_origin.is_some()
    }

    pub fn may_lease(&self, path: &str) -> bool {
        self.prefixes.is_empty() || self.prefixes.iter().any(|prefix| path.starts_with(prefix))
    }
}

/// The bound sockets of an agent's two servers.
pub(in crate::live::agent) struct Listeners {
    pub router: Listener,
    pub control: Listener,
}

fn loopback<const PORT: u16>() -> SocketAddr {
    (Ipv4Addr::LOCALHOST, PORT).into()
}

fn default_tolerance() -> f64 {
    0.05
}

fn default_cache() -> PathBuf {
    "/var/cache/peerbid".into()
}

impl LiveConfig {
    pub fn read(profile: &Path) -> Result<Self> {
        let source = SourceFile::read(profile)?;
        let Some(name) = without_ending(source.file_name(), ".toml").filter(|name| is_plain_name(name)) else {
            let error = Error::new("a profile's file must be its provider's name and .toml");
            return Err(error.at(profile.display()).fix(NAME_RULE));
        };
        let ProfileFile { live, surrogates } = source.deserialize()?;
        let Some(mut config) = live else {
            let error = Error::new("this profile has no [live] table");
            return Err(error.at(profile.display()).fix("add one, as docs/live.md shows"));
        };

        if config.state.as_os_str().is_empty() {
            config.state = format!("{name}.state.db").into();
        }
        let absolute = std::path::absolute(profile).map_err(|cause| Error::reading(profile, &cause))?;
        config.resolve_paths(absolute.parent().unwrap_or(&absolute));
        for (name, site) in &mut config.surrogates {
            site.storage = surrogates.get(&**name).and_then(|surrogate| surrogate.storage);
        }
        config.name = name.into();
        config.source = Some(source);

        config.check()?;
        Ok(config)
    }

    /// Makes each relative path count from `folder`.
    fn resolve_paths(&mut self, folder: &Path) {
        let mut paths = vec![&mut self.token_file, &mut self.state];
        paths.extend([&mut self.authorities, &mut self.tls_cert, &mut self.tls_key].into_iter().flatten());
        paths.extend(&mut self.clients);
        paths.extend(self.surrogates.values_mut().flat_map(|site| [&mut site.access_log, &mut site.cache]));
        for path in paths {
            *path = folder.join(&path);
        }
    }

    /// Places an error at the line that set `key`, which is beneath `live`.
    pub fn locate(&self, key: &[&str], error: Error) -> Error {
        let key = key.iter().fold(Key::of(["live"]), |key, part| key.and(part));
        match &self.source {
            Some(source) => source.locate(&key, error),
            None => error,
        }
    }

    /// The error for a key beneath `live`. `fault` goes on from the key's name.
    pub fn invalid(&self, key: &[&str], fault: &str, fix: &str) -> Error {
        self.locate(key, Error::new(format!("`live.{}` {fault}", key.join("."))).fix(fix))
    }

    fn check(&self) -> Result<()> {
        if !(self.exchange.is_https() || self.exchange.is_loopback() || self.allow_plain_http) {
            let fix = "use https, or set `allow_plain_http = true`";
            return Err(self.invalid(&["exchange"], "would send the token in the clear", fix));
        }
        if self.tls_cert.is_some() != self.tls_key.is_some() {
            return Err(self.invalid(&["tls_cert"], "goes with `tls_key`", "give both or neither"));
        }
        if !(0.0..=1.0).contains(&self.tolerance) {
            return Err(self.invalid(&["tolerance"], "is out of range", "use from 0 to 1"));
        }
        for (name, site) in &self.surrogates {
            self.check_site(name, site)?;
        }
        for (name, catalogue) in &self.catalogues {
            self.check_catalogue(name, catalogue)?;
        }
        for (key, patterns) in [("ignore_params", &self.ignore_params), ("keep_params", &self.keep_params)] {
            if !patterns.iter().all(|pattern| is_parameter_pattern(pattern)) {
                let fix = "use letters, digits, dots, dashes and underscores, and perhaps a final `*`";
                return Err(self.invalid(&[key], "has what is no parameter's name", fix));
            }
        }
        Ok(())
    }

    fn check_site(&self, name: &str, site: &LiveSite) -> Result<()> {
        let key = ["surrogates", name];
        if !is_plain_name(name) {
            return Err(self.invalid(&key, "is not a plain name", NAME_RULE));
        }
        if !site.url.path().is_empty() {
            return Err(self.invalid(&["surrogates", name, "url"], "has a path", "give a scheme, a host and a port"));
        }
        let sharing =
            self.surrogates.values().filter(|other| other.access_log == site.access_log || other.url == site.url);
        if sharing.count() > 1 {
            return Err(self.invalid(&key, "shares a URL or a log with another site", "give each its own"));
        }
        Ok(())
    }

    fn check_catalogue(&self, name: &str, catalogue: &LiveCatalogue) -> Result<()> {
        let key = ["catalogues", name];
        if !is_plain_name(name) {
            return Err(self.invalid(&key, "is not a plain name", NAME_RULE));
        }
        if RESERVED_NAMES.contains(&name) {
            return Err(self.invalid(&key, "is a path that peerbid uses", "choose another name"));
        }
        if !catalogue.prefixes.is_empty() {
            let key = ["catalogues", name, "prefixes"];
            check_prefixes(&catalogue.prefixes)
                .map_err(|refusal| self.locate(&key, Error::refused(refusal, "give paths such as /live/")))?;
        }
        let names_country = catalogue.allow.iter().chain(&catalogue.deny).any(|area| matches!(area, Area::Country(_)));
        if names_country && !self.can_locate_clients() {
            return Err(self.invalid(&key, "names a country, and no client's is known", "set `live.clients`"));
        }
        Ok(())
    }

    pub fn can_locate_clients(&self) -> bool {
        !self.clients.is_empty()
    }

    /// What makes two requests the same object, for the router, the meter and nginx alike.
    pub fn cache_key_rule(&self) -> CacheKeyRule {
        CacheKeyRule { ignore: self.ignore_params.clone(), keep: self.keep_params.clone() }
    }

    /// Whether its clients are on HTTPS pages, which may load nothing over plain HTTP.
    pub fn needs_https(&self) -> bool {
        self.tls_cert.is_some() || self.url.as_ref().is_some_and(BaseUrl::is_https)
    }

    /// Where a program on the agent's machine reaches its control server, which may listen on a wildcard.
    pub fn control_address(&self) -> SocketAddr {
        reachable_address(self.control)
    }

    /// Where a client reaches the router: at `url`, or else where it listens.
    pub fn router_url(&self) -> String {
        let scheme = if self.tls_cert.is_some() { "https" } else { "http" };
        self.url.as_ref().map_or_else(|| format!("{scheme}://{}", reachable_address(self.listen)), BaseUrl::to_string)
    }

    /// Whether clients can use the address that a router listens on. A certificate is for a name.
    pub fn is_reached_at(&self, address: SocketAddr) -> bool {
        !address.ip().is_unspecified() && self.tls_cert.is_none()
    }

    /// Binds a router's socket. `place` is the key or the option that gave the address.
    pub fn listen_for_clients(&self, address: SocketAddr, place: String) -> Result<Listener> {
        let router = Exposure {
            address,
            tls: self.tls_cert.as_deref().zip(self.tls_key.as_deref()),
            allows_plain_http: self.allow_plain_http,
            place,
            remedy: "set `tls_cert` and `tls_key`, or `allow_plain_http = true`",
        };
        router.listen()
    }

    /// Binds the router's and the control server's sockets.
    pub fn listen(&self) -> Result<Listeners> {
        let file = self.source.as_ref().map_or("", |source| &source.name);
        let router = self.listen_for_clients(self.listen, format!("`live.listen` in {file}"))?;
        let control = Exposure {
            address: self.control,
            tls: None,
            allows_plain_http: self.allow_plain_http,
            place: format!("`live.control` in {file}"),
            remedy: "keep it on a private network, and set `allow_plain_http = true`",
        };
        Ok(Listeners { router, control: control.listen()? })
    }
}

/// Whether text is a parameter's name or its start, and can stand in nginx's configuration.
fn is_parameter_pattern(pattern: &str) -> bool {
    let name = pattern.strip_suffix('*').unwrap_or(pattern);
    name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(&byte))
}

fn reachable_address(mut address: SocketAddr) -> SocketAddr {
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    address
}
