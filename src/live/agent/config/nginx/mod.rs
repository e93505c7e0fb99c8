//! The configuration that makes an nginx one of the agent's surrogates: site.conf, with its placeholders filled in.

mod key_maps;
mod origins;

use std::path::Path;

use super::live::{LiveCatalogue, LiveConfig};
use crate::input::{Result, position};
use crate::live::address::{BaseUrl, PLAYLIST_EXTENSIONS};
use crate::live::secret::sha256;
use crate::units::Bytes;
use key_maps::key_maps;
use origins::OriginDirectives;
pub(in crate::live::agent) use origins::upstream_name;

// These must agree with site.conf.
pub(in crate::live::agent) const HEALTH_PATH: &str = "/peerbid/health";
pub(in crate::live::agent) const PURGE_LEASED_PATH: &str = "/peerbid/purge";
pub(in crate::live::agent) const PURGE_OWN_PATH: &str = "/peerbid/purge-own";
/// Where a steered DASH player reads its manifest again.
pub(in crate::live::agent) const STEERED_PATH: &str = "/peerbid/steered/";
/// Marks the agent's own requests to its caches.
pub(in crate::live::agent) const SECRET_HEADER: &str = "x-peerbid-secret";
/// Names what to purge.
pub(in crate::live::agent) const CACHE_KEY_HEADER: &str = "x-peerbid-cache-key";
/// Has the [`fingerprint`] of the file that an nginx runs with. A file from the first release sends none.
pub(in crate::live::agent) const CONFIG_HEADER: &str = "x-peerbid-config";
/// Is in an answer that came from a site's cache or from the origin, and not in one that the site made by itself.
pub(in crate::live::agent) const CACHE_STATUS_HEADER: &str = "x-cache-status";
/// Objects are fetched and cached in parts of this size, so that a range need not wait for all that is before it.
pub(in crate::live::agent) const SLICE_BYTES: u64 = 1 << 20;

const SITE_TEMPLATE: &str = include_str!("site.conf");
const CATALOGUE_TEMPLATE: &str = include_str!("catalogue.conf");
const PUBLIC_AUTHORITIES: &str = "/etc/ssl/certs/ca-certificates.crt";

/// What the nginx of the site `name` must include in its `http` block.
pub(in crate::live::agent) fn configuration(config: &LiveConfig, name: &str) -> Result<String> {
    Ok(without_fingerprint(config, name)?.replace("@FINGERPRINT@", &fingerprint(config, name)?))
}

/// What tells a site's file from any that was printed for another profile, or by another release.
pub(in crate::live::agent) fn fingerprint(config: &LiveConfig, name: &str) -> Result<String> {
    Ok(sha256(without_fingerprint(config, name)?.as_bytes())[..12].to_owned())
}

/// The keys that an own cache may have an object under, before the range of a slice. See catalogue.conf.
pub(in crate::live::agent) fn own_cache_keys(key: &str) -> [String; 2] {
    [format!("{key}#"), format!("1{key}#")]
}

fn without_fingerprint(config: &LiveConfig, name: &str) -> Result<String> {
    position("site under `live.surrogates`", name, config.surrogates.keys())
        .map_err(|error| error.at("--print-nginx"))?;
    let site = &config.surrogates[name];
    let origins = OriginDirectives::new(config);
    let locations = config.catalogues.iter().map(|(name, catalogue)| catalogue_locations(name, catalogue));
    let authorities = config.authorities.as_deref().unwrap_or(PUBLIC_AUTHORITIES.as_ref());
    let authorities = quotable_path(config, &["authorities"], authorities)?;
    let id = sha256(format!("{} {name}", config.name).as_bytes());

    let substitutions = [
        ("@CATALOGUES@", locations.collect()),
        ("@KEY_MAPS@", key_maps(&config.cache_key_rule())),
        ("@UPSTREAMS@", origins.upstreams),
        ("@ORIGINS@", origins.map),
        ("@RESOLVER@", origins.resolver),
        ("@TLS@", if origins.has_https { verify_directives(&authorities) } else { String::new() }),
        ("@CACHE@", cache_prefix(config, name)?),
        ("@ACCESS_LOG@", quotable_path(config, &["surrogates", name, "access_log"], &site.access_log)?),
        ("@MAX_SIZE@", site.storage.map(|storage| format!(" max_size={}", storage.0)).unwrap_or_default()),
        ("@KEY_ZONE@", format!("{}m", key_zone_megabytes(site.storage))),
        ("@SERVER_NAME@", site.url.host()),
        ("@CONTROL@", config.control_address().to_string()),
        ("@LISTEN@;", listen_arguments(&site.url)),
        ("@SLICE@", SLICE_BYTES.to_string()),
        ("@PLAYLISTS@", PLAYLIST_EXTENSIONS.join("|")),
        ("@SITE@", name.to_owned()),
        ("@ID@", format!("peerbid_{}", &id[..8])),
    ];
    Ok(fill(SITE_TEMPLATE, &substitutions))
}

fn fill(template: &str, substitutions: &[(&str, String)]) -> String {
    let mut text = template.to_owned();
    for (placeholder, value) in substitutions {
        text = text.replace(placeholder, value);
    }
    text
}

/// The `location` blocks that serve one of the provider's own catalogues.
fn catalogue_locations(name: &str, catalogue: &LiveCatalogue) -> String {
    let origin = &catalogue.origin;
    let unless_token = if catalogue.is_guarded() { "" } else { "\n        if ($@ID@_token = \"\") { return 204; }" };
    let substitutions = [
        ("@NAME@", name.to_owned()),
        ("@ORIGIN@", upstream_name(origin)),
        ("@AUTHORITY@", origin.authority()),
        ("@HOST@", origin.host()),
        ("@PATH@", origin.path()),
        ("@UNLESS_TOKEN@", unless_token.to_owned()),
    ];
    fill(CATALOGUE_TEMPLATE, &substitutions)
}

/// What goes before `own` and `leased`, in the paths of a site's caches. Sites that name one folder get their own in it.
fn cache_prefix(config: &LiveConfig, name: &str) -> Result<String> {
    let cache = &config.surrogates[name].cache;
    let folder = quotable_path(config, &["surrogates", name, "cache"], cache)?;
    let is_shared = config.surrogates.values().filter(|site| site.cache == *cache).count() > 1;
    Ok(if is_shared { format!("{folder}/{name}-") } else { format!("{folder}/") })
}

/// Room for the keys of a full cache. A megabyte holds about 8,000, and each is taken to stand for 500 kB of content.
fn key_zone_megabytes(storage: Option<Bytes>) -> u64 {
    const CONTENT_PER_MEGABYTE: u64 = 8_000 * 500_000;
    (storage.unwrap_or_default().0 / CONTENT_PER_MEGABYTE).clamp(32, 8_192)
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
