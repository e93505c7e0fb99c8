//! The names, URLs and paths that providers give each other. They are kept so plain that every reader agrees on them.

use serde::{Deserialize, Deserializer, Serialize};
use url::{Host, Url};

use crate::traffic::cache_key::without_query;
use crate::units::Refusal;

const MAX_PATH_BYTES: usize = 2_000;
const MAX_NAME_BYTES: usize = 64;
/// Not counting the scheme.
const MAX_URL_BYTES: usize = 300;
/// Those of HLS and DASH.
pub(crate) const PLAYLIST_EXTENSIONS: [&str; 2] = ["m3u8", "mpd"];
/// The fix for a name that [`is_plain_name`] refuses.
pub(crate) const NAME_RULE: &str =
    "use up to 64 letters, digits, dots, dashes and underscores, starting with a letter or digit";

/// Whether a name can stand in a URL, a header and nginx's configuration as it is.
pub(crate) fn is_plain_name(name: &str) -> bool {
    name.len() <= MAX_NAME_BYTES
        && name.starts_with(|first: char| first.is_ascii_alphanumeric())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(&byte))
}

/// Whether the text is a path, perhaps with a query, that stays beneath any URL that it is added to.
pub(crate) fn is_object_path(text: &str) -> bool {
    let is_allowed = |byte: u8| byte.is_ascii_graphic() && !b"\"#<>\\`".contains(&byte);
    let path = without_query(text);
    text.len() <= MAX_PATH_BYTES
        && text.starts_with('/')
        && text.bytes().all(is_allowed)
        && !path.contains("//")
        && !path.split('%').skip(1).any(starts_with_unsafe_escape)
        && !path.split('/').any(is_dot_segment)
}

/// Whether a path, perhaps with a query, is that of an HLS or DASH playlist.
pub(crate) fn is_playlist(path: &str) -> bool {
    PLAYLIST_EXTENSIONS.iter().any(|extension| has_extension(path, extension))
}

/// Whether a path, perhaps with a query, ends in this extension in any case of letters.
pub(crate) fn has_extension(path: &str, extension: &str) -> bool {
    without_query(path).rsplit_once('.').is_some_and(|(_, ending)| ending.eq_ignore_ascii_case(extension))
}

/// Whether the text after a `%` is cut short, or encodes `.`, `/`, `\`, NUL or `%`. Some servers decode twice.
fn starts_with_unsafe_escape(text: &str) -> bool {
    let Some(code) = text.get(..2) else { return true };
    ["2e", "2f", "5c", "25", "00"].iter().any(|unsafe_code| code.eq_ignore_ascii_case(unsafe_code))
}

/// Some servers drop what follows a semicolon, so `..;x` counts too.
fn is_dot_segment(segment: &str) -> bool {
    matches!(segment.split(';').next(), Some("." | ".."))
}

/// An HTTP or HTTPS URL in its normal form, with no login, query or closing slash.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, utoipa::ToSchema)]
#[schema(value_type = String, example = "https://edge.example.net")]
pub(crate) struct BaseUrl(String);

impl TryFrom<String> for BaseUrl {
    type Error = Refusal;

    fn try_from(text: String) -> Result<Self, Refusal> {
        match Url::parse(&text) {
            Ok(url) if is_plain_url(&url) => Ok(Self(url.as_str().trim_end_matches('/').to_owned())),
            _ => Err(Refusal::new(
                "this is not a plain URL",
                "write it like https://edge.example.net/video, with no login and no query",
            )),
        }
    }
}

fn is_plain_url(url: &Url) -> bool {
    let after_scheme = &url[url::Position::BeforeUsername..];
    matches!(url.scheme(), "http" | "https")
        && after_scheme.len() <= MAX_URL_BYTES
        && after_scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/.-_~:[]".contains(&byte))
        && is_object_path(url.path())
}

impl<'de> Deserialize<'de> for BaseUrl {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Self::try_from(String::deserialize(from)?).map_err(Refusal::into_serde)
    }
}

impl BaseUrl {
    /// Reads a part of the parsed URL. It was parsed when it was made, so the default is never used.
    fn parsed<T: Default>(&self, part: impl FnOnce(Url) -> T) -> T {
        Url::parse(&self.0).map(part).unwrap_or_default()
    }

    pub fn is_https(&self) -> bool {
        self.0.starts_with("https:")
    }

    pub fn scheme(&self) -> &'static str {
        if self.is_https() { "https" } else { "http" }
    }

    /// The host, and the port unless it is the usual one.
    pub fn authority(&self) -> String {
        self.parsed(|url| url.authority().to_owned())
    }

    pub fn host(&self) -> String {
        self.parsed(|url| url.host_str().unwrap_or_default().to_owned())
    }

    pub fn port(&self) -> u16 {
        self.parsed(|url| url.port_or_known_default().unwrap_or_default())
    }

    /// The path, which is empty or starts with a slash.
    pub fn path(&self) -> String {
        self.parsed(|url| url.path().trim_end_matches('/').to_owned())
    }

    pub fn is_loopback(&self) -> bool {
        self.parsed(|url| match url.host() {
            Some(Host::Ipv4(address)) => address.is_loopback(),
            Some(Host::Ipv6(address)) => address.is_loopback(),
            other => other == Some(Host::Domain("localhost")),
        })
    }

    /// Whether its host is a name that needs looking up, and not an address.
    pub fn has_domain(&self) -> bool {
        self.parsed(|url| url.domain().is_some())
    }

    /// Whether its host is this one, or a name beneath it.
    pub fn is_on(&self, domain: &str) -> bool {
        self.host().strip_suffix(domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
    }

    /// Whether it is the other URL, or beneath its path.
    pub fn is_within(&self, other: &Self) -> bool {
        self.0.strip_prefix(&other.0).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }
}

impl std::ops::Deref for BaseUrl {
    type Target = str;
    fn deref(&self) -> &str {
        &self.0
    }
}

impl std::fmt::Display for BaseUrl {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_path_leaves_its_url() {
        for path in ["/a.ts", "/a/b%20c.m4s?t=1&u=http://x//../", "/v1..2/"] {
            assert!(is_object_path(path), "{path}");
        }
        for path in [
            "",
            "a",
            "@x.example",
            "//x.example",
            "/\\x",
            "/../a",
            "/a/..",
            "/..;/a",
            "/%2E%2e/a",
            "/a%2f",
            "/%252e",
            "/a\r\nb",
            "/a b",
            "/a#b",
            "/é",
            "/%",
        ] {
            assert!(!is_object_path(path), "{path}");
        }
    }

    fn url(text: &str) -> Result<BaseUrl, Refusal> {
        BaseUrl::try_from(text.to_owned())
    }

    #[test]
    fn a_url_is_within_another_only_on_its_host_and_port_and_beneath_its_path() {
        for (inner, outer, expected) in [
            ("HTTP://A.example:80/v/x/", "http://a.example/v/", true),
            ("http://a.example/v", "http://a.example", true),
            ("http://a.example.org", "http://a.example", false),
            ("http://a.example:81", "http://a.example", false),
            ("https://a.example", "http://a.example", false),
            ("http://a.example@b.example", "http://a.example", false),
            ("ftp://a.example", "http://a.example", false),
            ("http://a.example/?", "http://a.example", false),
            ("http://a.example/video", "http://a.example/v", false),
            ("http://a.example/v/../w", "http://a.example/v", false),
        ] {
            let is_within = url(inner).is_ok_and(|inner| inner.is_within(&url(outer).unwrap()));
            assert_eq!(is_within, expected, "{inner} in {outer}");
        }
    }

    #[test]
    fn a_host_is_on_a_domain_only_by_whole_labels() {
        for (host, expected) in [("x.a.example", true), ("a.example", true), ("xa.example", false)] {
            assert_eq!(url(&format!("http://{host}")).unwrap().is_on("a.example"), expected, "{host}");
        }
    }
}
