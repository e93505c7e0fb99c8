//! The configuration that makes an nginx one of the agent's surrogates.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use super::wiring::Wiring;
use crate::input::{Result, position};
use crate::live::address::BaseUrl;
use crate::live::secret::sha256;

const VERIFY: &str = "
    proxy_ssl_verify on;
    proxy_ssl_verify_depth 4;
    proxy_ssl_trusted_certificate";
const PUBLIC_AUTHORITIES: &str = "/etc/ssl/certs/ca-certificates.crt";

/// nginx is given no resolver, so it can reach only the origins that have such a name in its configuration.
pub(super) fn upstream_name(origin: &BaseUrl) -> String {
    format!("peerbid_{}", &sha256(format!("{}:{}", origin.host(), origin.port()).as_bytes())[..16])
}

pub(super) fn configuration(wiring: &Wiring, name: &str) -> Result<String> {
    position("site under `live.surrogates`", name, wiring.surrogates.keys())
        .map_err(|error| error.at("--print-nginx"))?;
    let site = &wiring.surrogates[name];
    let quotable = |key: &[&str], path: &std::path::Path| {
        let text = path.display().to_string();
        let is_plain = !text.contains(|c: char| c.is_control() || "\"$\\@".contains(c));
        wiring
            .require(
                is_plain,
                key,
                "has a path that nginx would misread",
                "use one without quotes, $, @ or backslashes",
            )
            .map(|()| text)
    };
    let origins = wiring.origins.iter().chain(wiring.catalogues.values().map(|catalogue| &catalogue.origin));
    let origins = BTreeMap::from_iter(origins.map(|origin| (upstream_name(origin), origin)));
    let upstreams = origins.iter().map(|(name, origin)| {
        format!("upstream {name} {{ server {}:{}; keepalive 16; }}\n", origin.host(), origin.port())
    });
    let catalogues = wiring.catalogues.iter().map(|(name, catalogue)| {
        let origin = &catalogue.origin;
        format!(
            "
    location /{name}/ {{
        limit_except GET {{ deny all; }}
        proxy_cache peerbid_own;
        proxy_cache_key $request_uri;
        proxy_set_header Host {};
        proxy_set_header Connection \"\";
        proxy_ssl_name {};
        proxy_pass {}://{}{}/;
    }}
",
            origin.authority(),
            origin.host(),
            origin.scheme(),
            upstream_name(origin),
            origin.path()
        )
    });
    let authorities = quotable(&["authorities"], wiring.authorities.as_deref().unwrap_or(PUBLIC_AUTHORITIES.as_ref()))?;
    let (url, mut control) = (&site.url, wiring.control);
    if control.ip().is_unspecified() {
        control.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    let address = if url.is_loopback() { format!("{}:{}", url.host(), url.port()) } else { url.port().to_string() };
    let values = [
        ("@CACHE@", quotable(&["surrogates", name, "cache"], &site.cache)?),
        ("@ACCESS_LOG@", quotable(&["surrogates", name, "access_log"], &site.access_log)?),
        ("@MAX_SIZE@", site.storage.map(|storage| format!(" max_size={}", storage.0)).unwrap_or_default()),
        ("@CONTROL@", control.to_string()),
        (
            "@LISTEN@;",
            if url.is_https() {
                format!("{address} ssl;  # set ssl_certificate and its key in the `http` block")
            } else {
                address + ";"
            },
        ),
        (
            "@TLS@",
            if origins.values().any(|origin| origin.is_https()) {
                format!("{VERIFY} \"{authorities}\";")
            } else {
                String::new()
            },
        ),
        ("@UPSTREAMS@", upstreams.collect()),
        ("@CATALOGUES@", catalogues.collect()),
        ("@SITE@", name.to_owned()),
    ];
    Ok(values.iter().fold(include_str!("nginx.conf").to_owned(), |text, (mark, value)| text.replace(mark, value)))
}
