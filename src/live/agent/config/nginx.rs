//! The configuration that makes an nginx one of the agent's surrogates: nginx.conf, with its placeholders filled in.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;

use super::live::LiveConfig;
use crate::input::{Result, position};
use crate::live::address::BaseUrl;
use crate::live::secret::sha256;
use crate::units::Bytes;

// These four must agree with nginx.conf.
pub(in crate::live::agent) const HEALTH_PATH: &str = "/peerbid/health";
pub(in crate::live::agent) const PURGE_PATH: &str = "/peerbid/purge";
/// Marks the agent's own requests to its caches.
pub(in crate::live::agent) const SECRET_HEADER: &str = "x-peerbid-secret";
/// Names what to purge.
pub(in crate::live::agent) const CACHE_KEY_HEADER: &str = "x-peerbid-cache-key";

const TEMPLATE: &str = include_str!("nginx.conf");
const PUBLIC_AUTHORITIES: &str = "/etc/ssl/certs/ca-certificates.crt";

/// The name of an origin's `upstream` block. nginx is given no resolver, so it can reach only origins that have one.
pub(in crate::live::agent) fn upstream_name(origin: &BaseUrl) -> String {
    let hash = sha256(format!("{}:{}", origin.host(), origin.port()).as_bytes());
    format!("peerbid_{}", &hash[..16])
}

/// What the nginx of the site `name` must include in its `http` block.
pub(in crate::live::agent) fn configuration(config: &LiveConfig, name: &str) -> Result<String> {
    position("site under `live.surrogates`", name, config.surrogates.keys())
        .map_err(|error| error.at("--print-nginx"))?;
    let site = &config.surrogates[name];

    let own_origins = config.catalogues.values().map(|catalogue| &catalogue.origin);
    let upstreams: BTreeMap<_, _> =
        config.origins.iter().chain(own_origins).map(|origin| (upstream_name(origin), origin)).collect();
    let locations = config.catalogues.iter().map(|(name, catalogue)| catalogue_location(name, &catalogue.origin));

    let authorities = config.authorities.as_deref().unwrap_or(PUBLIC_AUTHORITIES.as_ref());
    let authorities = quotable_path(config, &["authorities"], authorities)?;
    let has_https_origin = upstreams.values().any(|origin| origin.is_https());

    let substitutions = [
        ("@CACHE@", quotable_path(config, &["surrogates", name, "cache"], &site.cache)?),
        ("@ACCESS_LOG@", quotable_path(config, &["surrogates", name, "access_log"], &site.access_log)?),
        ("@MAX_SIZE@", site.storage.map(|storage| format!(" max_size={}", storage.0)).unwrap_or_default()),
        ("@KEY_ZONE@", format!("{}m", key_zone_megabytes(site.storage))),
        ("@SERVER_NAME@", site.url.host()),
        ("@CONTROL@", reachable_address(config.control).to_string()),
        ("@LISTEN@;", listen_arguments(&site.url)),
        ("@TLS@", if has_https_origin { verify_directives(&authorities) } else { String::new() }),
        ("@UPSTREAMS@", upstreams.iter().map(|(name, origin)| upstream_block(name, origin)).collect()),
        ("@CATALOGUES@", locations.collect()),
        ("@SITE@", name.to_owned()),
    ];
    let mut text = TEMPLATE.to_owned();
    for (placeholder, value) in substitutions {
        text = text.replace(placeholder, &value);
    }
    Ok(text)
}

/// Room for the keys of a full cache. A megabyte holds about 8,000, and each is taken to stand for 1 MB of content.
fn key_zone_megabytes(storage: Option<Bytes>) -> u64 {
    const CONTENT_PER_MEGABYTE: u64 = 8_000 * 1_000_000;
    (storage.unwrap_or_default().0 / CONTENT_PER_MEGABYTE).clamp(32, 2_048)
}

/// A path as text that is safe between double quotes. `key` is where the profile sets it.
fn quotable_path(config: &LiveConfig, key: &[&str], path: &Path) -> Result<String> {
    let text = path.display().to_string();
    if text.contains(|c: char| c.is_control() || "\"$\\@".contains(c)) {
        let fix = "use one without quotes, $, @ or backslashes";
        return Err(config.invalid(key, "has a path that nginx would misread", fix));
    }
    Ok(text)
}

/// Where to connect to a server that listens on `address`, which may be a wildcard.
fn reachable_address(mut address: SocketAddr) -> SocketAddr {
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    address
}

/// The rest of the `listen` directive, with its semicolon.
fn listen_arguments(url: &BaseUrl) -> String {
    let address = if url.is_loopback() { format!("{}:{}", url.host(), url.port()) } else { url.port().to_string() };
    if url.is_https() {
        format!("{address} ssl;  # set ssl_certificate and its key in the `http` block")
    } else {
        format!("{address};")
    }
}

fn verify_directives(authorities: &str) -> String {
    format!(
        "
    proxy_ssl_verify on;
    proxy_ssl_verify_depth 4;
    proxy_ssl_trusted_certificate \"{authorities}\";"
    )
}

fn upstream_block(name: &str, origin: &BaseUrl) -> String {
    format!("upstream {name} {{ server {}:{}; keepalive 16; }}\n", origin.host(), origin.port())
}

/// The `location` block that serves one of the provider's own catalogues.
fn catalogue_location(name: &str, origin: &BaseUrl) -> String {
    format!(
        "
    location /{name}/ {{
        limit_except GET {{ deny all; }}
        proxy_cache peerbid_own;
        proxy_cache_key $request_uri;
        proxy_set_header Host {authority};
        proxy_set_header Connection \"\";
        proxy_ssl_name {host};
        proxy_pass {scheme}://{upstream}{path}/;

        # A live playlist changes. Unless its origin says how long it holds, it is kept for a second.
        location ~* \\.(m3u8|mpd)$ {{
            limit_except GET {{ deny all; }}
            proxy_cache_valid 200 1s;
            rewrite (?s)^/[^/]+/(.*) {path}/$1 break;
            proxy_pass {scheme}://{upstream};
        }}
    }}
",
        authority = origin.authority(),
        host = origin.host(),
        scheme = origin.scheme(),
        upstream = upstream_name(origin),
        path = origin.path(),
    )
}
