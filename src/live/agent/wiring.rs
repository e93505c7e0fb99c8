//! The `[live]` table of a profile: where the exchange, the caches and the origins are.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::input::{Error, Result, SourceFile};
use crate::live::address::{BaseUrl, NAME_RULE, is_plain_name};
use crate::live::cdni::acl::Area;
use crate::live::listen::{Exposure, Listener};
use crate::scenario::{Key, without_ending};
use crate::units::{Bytes, Name};

/// The first steps of paths that are no catalogue's.
const RESERVED: [&str; 2] = ["leased", "peerbid"];

#[derive(Deserialize)]
struct Profile {
    live: Option<Wiring>,
    #[serde(default)]
    surrogates: BTreeMap<String, Storage>,
}

#[derive(Deserialize)]
struct Storage {
    storage: Option<Bytes>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Wiring {
    pub exchange: BaseUrl,
    pub token_file: PathBuf,
    /// Certificates to trust in place of the public authorities'.
    pub authorities: Option<PathBuf>,
    /// For clients.
    #[serde(default = "loopback::<7910>")]
    listen: SocketAddr,
    tls_cert: Option<PathBuf>,
    tls_key: Option<PathBuf>,
    /// For the caches, which ask whether a lease allows a request.
    #[serde(default = "loopback::<7911>")]
    pub control: SocketAddr,
    #[serde(default)]
    allow_plain_http: bool,
    #[serde(default)]
    pub state: PathBuf,
    /// All that its caches may fetch from for others.
    #[serde(default)]
    pub origins: Vec<BaseUrl>,
    /// Tables of networks and MaxMind-format databases.
    #[serde(default)]
    pub clients: Vec<PathBuf>,
    /// By how much a seller's log may differ from its own counts.
    #[serde(default = "default_tolerance")]
    pub tolerance: f64,
    pub surrogates: BTreeMap<Name, Site>,
    #[serde(default)]
    pub catalogues: BTreeMap<Name, Catalogue>,
    #[serde(skip)]
    pub name: Name,
    #[serde(skip)]
    source: Option<SourceFile>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Site {
    pub url: BaseUrl,
    pub access_log: PathBuf,
    #[serde(default = "default_cache")]
    pub cache: PathBuf,
    #[serde(skip)]
    pub storage: Option<Bytes>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Catalogue {
    pub origin: BaseUrl,
    #[serde(default)]
    pub allow: Vec<Area>,
    #[serde(default)]
    pub deny: Vec<Area>,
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

impl Wiring {
    pub fn read(path: &Path) -> Result<Self> {
        let source = SourceFile::read(path)?;
        let name = without_ending(source.file_name(), ".toml").filter(|name| is_plain_name(name));
        let name = name.ok_or_else(|| {
            Error::new("a profile's file must be its provider's name and .toml").at(path.display()).fix(NAME_RULE)
        })?;
        let Profile { live, surrogates } = source.deserialize()?;
        let mut wiring = live.ok_or_else(|| {
            Error::new("this profile has no [live] table").at(path.display()).fix("add one, as docs/live.md shows")
        })?;
        if wiring.state.as_os_str().is_empty() {
            wiring.state = format!("{name}.state.db").into();
        }
        let absolute = std::path::absolute(path).map_err(|cause| Error::reading(path, &cause))?;
        let optional = [&mut wiring.authorities, &mut wiring.tls_cert, &mut wiring.tls_key].into_iter().flatten();
        let of_sites = wiring.surrogates.values_mut().flat_map(|site| [&mut site.access_log, &mut site.cache]);
        for path in [&mut wiring.token_file, &mut wiring.state]
            .into_iter()
            .chain(optional)
            .chain(&mut wiring.clients)
            .chain(of_sites)
        {
            *path = absolute.parent().unwrap_or(&absolute).join(&path);
        }
        wiring
            .surrogates
            .iter_mut()
            .for_each(|(name, site)| site.storage = surrogates.get(&**name).and_then(|own| own.storage));
        (wiring.name, wiring.source) = (name.into(), Some(source.clone()));
        wiring.check().map(|()| wiring)
    }

    /// `key` is beneath `live`.
    pub fn locate(&self, key: &[&str], error: Error) -> Error {
        let key = key.iter().fold(Key::of(["live"]), |key, part| key.and(part));
        self.source.iter().fold(error, |error, source| source.locate(&key, error))
    }

    pub fn require(&self, holds: bool, key: &[&str], fault: &str, fix: &str) -> Result<()> {
        if holds {
            Ok(())
        } else {
            Err(self.locate(key, Error::new(format!("`live.{}` {fault}", key.join("."))).fix(fix)))
        }
    }

    fn check(&self) -> Result<()> {
        let is_private = self.exchange.is_https() || self.exchange.is_loopback() || self.allow_plain_http;
        self.require(
            is_private,
            &["exchange"],
            "would send the token in the clear",
            "use https, or set `allow_plain_http = true`",
        )?;
        self.require(
            self.tls_cert.is_some() == self.tls_key.is_some(),
            &["tls_cert"],
            "goes with `tls_key`",
            "give both or neither",
        )?;
        self.require((0.0..=1.0).contains(&self.tolerance), &["tolerance"], "is out of range", "use from 0 to 1")?;
        for (name, site) in &self.surrogates {
            self.require(is_plain_name(name), &["surrogates", name], "is not a plain name", NAME_RULE)?;
            self.require(
                site.url.path().is_empty(),
                &["surrogates", name, "url"],
                "has a path",
                "give a scheme, a host and a port",
            )?;
            let is_own = self
                .surrogates
                .values()
                .filter(|other| other.access_log == site.access_log || other.url == site.url)
                .count()
                == 1;
            self.require(
                is_own,
                &["surrogates", name],
                "shares a URL or a log with another site",
                "give each its own",
            )?;
        }
        for (name, catalogue) in &self.catalogues {
            self.require(is_plain_name(name), &["catalogues", name], "is not a plain name", NAME_RULE)?;
            self.require(
                !RESERVED.contains(&&**name),
                &["catalogues", name],
                "is a path that peerbid uses",
                "choose another name",
            )?;
            let is_by_country =
                catalogue.allow.iter().chain(&catalogue.deny).any(|area| matches!(area, Area::Country(_)));
            let can_tell = !is_by_country || !self.clients.is_empty();
            self.require(
                can_tell,
                &["catalogues", name],
                "names a country, and no client's is known",
                "set `live.clients`",
            )?;
        }
        Ok(())
    }

    /// For the router, and for the gate.
    pub fn listen(&self) -> Result<[Listener; 2]> {
        let listen = |key: &str, address, tls, remedy| {
            let place = format!("`live.{key}` in {}", self.source.as_ref().map_or("", |source| &source.name));
            Exposure { address, tls, allows_plain_http: self.allow_plain_http, place, remedy }.listen()
        };
        let tls = self.tls_cert.as_deref().zip(self.tls_key.as_deref());
        Ok([
            listen("listen", self.listen, tls, "set `tls_cert` and `tls_key`, or `allow_plain_http = true`")?,
            listen("control", self.control, None, "keep it on a private network, and set `allow_plain_http = true`")?,
        ])
    }
}
