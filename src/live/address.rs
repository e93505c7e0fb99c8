//! The names, URLs and paths that providers give each other. They are kept so plain that every reader agrees on them.

use serde::{Deserialize, Serialize};
use url::{Host, Url};

const LONGEST_PATH: usize = 2_000;
const LONGEST_NAME: usize = 64;
pub(crate) const NAME_RULE: &str =
    "use up to 64 letters, digits, dots, dashes and underscores, starting with a letter or digit";

/// Whether it can stand in a URL, a header and nginx's configuration as it is.
pub(crate) fn is_plain_name(name: &str) -> bool {
    name.len() <= LONGEST_NAME
        && name.starts_with(|first: char| first.is_ascii_alphanumeric())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(&byte))
}

/// Whether it is a path, perhaps with a query, that stays beneath any URL that it is added to.
pub(crate) fn is_object_path(text: &str) -> bool {
    let is_allowed = |byte: u8| byte.is_ascii_graphic() && !b"\"#<>\\`".contains(&byte);
    let path = text.split('?').next().unwrap_or_default();
    // Some servers decode twice, and some drop what follows a semicolon.
    let hides_structure = |rest: &str| {
        rest.get(..2).is_none_or(|code| ["2e", "2f", "5c", "25", "00"].iter().any(|bad| code.eq_ignore_ascii_case(bad)))
    };
    let is_step = |segment: &str| matches!(segment.split(';').next(), Some("." | ".."));
    text.len() <= LONGEST_PATH
        && text.starts_with('/')
        && text.bytes().all(is_allowed)
        && !path.contains("//")
        && !path.split('%').skip(1).any(hides_structure)
        && !path.split('/').any(is_step)
}

/// An HTTP or HTTPS URL in its normal form, with no login, query or closing slash.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize, utoipa::ToSchema)]
#[serde(try_from = "String")]
#[schema(value_type = String, example = "https://edge.example.net")]
pub(crate) struct BaseUrl(String);

impl TryFrom<String> for BaseUrl {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        let is_plain = |url: &Url| {
            let after_scheme = &url[url::Position::BeforeUsername..];
            matches!(url.scheme(), "http" | "https")
                && after_scheme.len() <= 300
                && after_scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/.-_~:[]".contains(&byte))
                && is_object_path(url.path())
        };
        let url = Url::parse(&text).ok().filter(is_plain);
        url.map(|url| Self(url.as_str().trim_end_matches('/').to_owned()))
            .ok_or("this is not a plain URL; write it like https://edge.example.net/video, with no login and no query")
    }
}

impl BaseUrl {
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

    /// Empty, or from a slash.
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

    /// Whether its host is this one, or a name beneath it.
    pub fn is_on(&self, domain: &str) -> bool {
        self.host().strip_suffix(domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
    }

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

    #[test]
    fn a_url_is_within_another_only_on_its_host_and_port_and_beneath_its_path() {
        let url = |text: &str| BaseUrl::try_from(text.to_owned());
        let is_within = |text, allowed| url(text).is_ok_and(|url_of_lot| url_of_lot.is_within(&url(allowed).unwrap()));
        assert!(
            is_within("HTTP://A.example:80/v/x/", "http://a.example/v/")
                && is_within("http://a.example/v", "http://a.example")
        );
        for text in [
            "http://a.example.org",
            "http://a.example:81",
            "https://a.example",
            "http://a.example@b.example",
            "ftp://a.example",
            "http://a.example/?",
        ] {
            assert!(!is_within(text, "http://a.example"), "{text}");
        }
        assert!(
            !is_within("http://a.example/video", "http://a.example/v")
                && !is_within("http://a.example/v/../w", "http://a.example/v")
        );
        assert_eq!(
            ["x.a.example", "a.example", "xa.example"]
                .map(|host| url(&format!("http://{host}")).unwrap().is_on("a.example")),
            [true, true, false]
        );
    }
}
