//! What makes two requests the same object: host, path, byte range and query, but for some parameters.
//!
//! A parameter that signs a URL or describes its viewer is left out. With it, every viewer would seem to want an object
//! of their own, and no cache or lease could serve a second request.

use std::fmt;

use crate::units::{Name, Refusal};

/// What signs a URL. These are left out of every key, in any case of letters. A final `*` stands for any ending.
#[rustfmt::skip]
const TOKENS: &[&str] = &[
    // Signatures and tokens in general.
    "token", "access_token", "auth_token", "jwt", "expires", "signature", "sig", "hmac",
    // CloudFront and S3.
    "policy", "key-pair-id", "awsaccesskeyid", "x-amz-*",
    // Akamai.
    "hdnts", "hdnea", "hdntl", "__token__",
    // Google Cloud.
    "keyname", "urlprefix", "googleaccessid", "edge-cache-token", "x-goog-*",
    // Alibaba, Tencent, Wangsu and Wowza.
    "auth_key", "txsecret", "txtime", "wssecret", "wstime", "wowzatoken*",
];

/// Players' reports on themselves, and marks of where a viewer came from. These are left out too, and need no check.
const VIEWER_NOTES: &[&str] =
    &["cmcd", "_hls_pathway", "_hls_throughput", "_dash_pathway", "_dash_throughput", "utm_*", "gclid", "fbclid"];

/// Names that are too common to leave out, unless the first of the pair is in the same URL.
pub(crate) const IGNORED_BESIDE: &[(&str, &[&str])] = &[
    // Azure's shared access signatures.
    (
        "sig",
        &["sv", "ss", "srt", "sr", "sp", "st", "se", "sip", "spr", "si", "skoid", "sktid", "skt", "ske", "sks", "skv"],
    ),
    // nginx's secure links.
    ("expires", &["md5"]),
    // Akamai's and others' tokens, where they are spread over several parameters.
    ("hmac", &["st", "exp", "acl"]),
];

/// Which query parameters are no part of an object's key: the usual ones, and a user's changes to those.
#[derive(Clone, Debug, Default)]
pub(crate) struct CacheKeyRule {
    /// Further names to leave out. A final `*` stands for any ending, so `*` alone is every parameter.
    pub ignore: Vec<Name>,
    /// Names to keep, whatever else says to leave them out.
    pub keep: Vec<Name>,
}

/// One `name=value` of a query.
#[derive(Clone, Copy)]
pub(crate) struct Parameter<'a> {
    /// All of it.
    pub text: &'a str,
    /// Up to the first `=`, or all of it if there is none.
    pub name: &'a str,
}

/// A URL's path and its query, if it has one. Every line of a log comes here, and `memchr` outruns `split_once`.
#[inline]
pub(crate) fn split_query(url: &str) -> Option<(&str, &str)> {
    let mark = memchr::memchr(b'?', url.as_bytes())?;
    Some((&url[..mark], &url[mark + 1..]))
}

/// A URL up to its query.
pub(crate) fn without_query(url: &str) -> &str {
    split_query(url).map_or(url, |(path, _)| path)
}

/// The parameters of a query, in order.
pub(crate) fn parameters(query: &str) -> impl Iterator<Item = Parameter<'_>> {
    let texts = query.split('&').filter(|text| !text.is_empty());
    texts.map(|text| Parameter { text, name: text.split_once('=').map_or(text, |(name, _)| name) })
}

impl CacheKeyRule {
    /// Refuses a name that no parameter could have, since it would quietly do nothing.
    pub fn check_pattern(pattern: &str) -> Result<(), Refusal> {
        let name = pattern.strip_suffix('*').unwrap_or(pattern);
        if Name::admits(pattern) && !name.contains(['?', '&', '=', '*', ',', ' ']) {
            return Ok(());
        }
        Err(Refusal::new(
            "this is not a query parameter's name",
            "give one name alone, such as `sid`, or its start, such as `utm_*`",
        ))
    }

    /// Whether the user has asked for a parameter to be kept.
    pub fn keeps(&self, name: &str) -> bool {
        self.keep.iter().any(|pattern| matches(pattern, name))
    }

    /// Whether a parameter of this query is left out of the key.
    pub fn ignores(&self, name: &str, query: &str) -> bool {
        let is_beside = |(anchor, names): &(&str, &[&str])| {
            names.iter().any(|known| matches(known, name)) && parameters(query).any(|other| matches(anchor, other.name))
        };
        let is_listed = self.token_patterns().chain(Self::note_patterns()).any(|pattern| matches(pattern, name));
        (is_listed || IGNORED_BESIDE.iter().any(is_beside)) && !self.keeps(name)
    }

    /// The names that may sign a URL. One that a user leaves out counts among them, since it may be a token of theirs.
    pub fn token_patterns(&self) -> impl Iterator<Item = &str> {
        TOKENS.iter().copied().chain(self.ignore.iter().map(|pattern| &**pattern))
    }

    /// The other names that are always left out.
    pub fn note_patterns<'a>() -> impl Iterator<Item = &'a str> {
        VIEWER_NOTES.iter().copied()
    }

    /// Whether a URL has a token that its key leaves out, and which must therefore be checked apart from any cache.
    pub fn has_token(&self, url: &str) -> bool {
        let Some((_, query)) = split_query(url) else { return false };
        let is_token = |name| self.token_patterns().any(|pattern| matches(pattern, name)) && !self.keeps(name);
        parameters(query).any(|parameter| is_token(parameter.name))
    }

    /// The key of a request. It is put together in `buffer`, unless it is the URL itself.
    #[inline]
    pub fn key<'a>(&self, url: &'a str, range: Option<ByteRange>, buffer: &'a mut String) -> &'a str {
        let (path, query) = match split_query(url) {
            Some(parts) => parts,
            None if range.is_none() => return url,
            None => (url, ""),
        };
        path.clone_into(buffer);
        let mut separator = '?';
        for parameter in parameters(query).filter(|parameter| !self.ignores(parameter.name, query)) {
            buffer.push(separator);
            buffer.push_str(parameter.text);
            separator = '&';
        }
        if let Some(range) = range {
            fmt::write(buffer, format_args!(" bytes={range}")).expect("a string takes any text");
        }
        buffer
    }
}

fn matches(pattern: &str, name: &str) -> bool {
    match pattern.strip_suffix('*') {
        Some(prefix) => name.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix)),
        None => name.eq_ignore_ascii_case(pattern),
    }
}

/// A part of a file, as HTTP names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ByteRange {
    /// Both ends are included.
    Between(u64, u64),
    From(u64),
    /// The last so many bytes.
    Last(u64),
}

impl ByteRange {
    /// Reads a `Range` or a `Content-Range` header, with or without its `bytes`.
    ///
    /// It gives nothing for the whole file, for several ranges at once, and for text that is no range.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let without_unit = text.get(..5).filter(|unit| unit.eq_ignore_ascii_case("bytes")).map_or(text, |_| &text[5..]);
        // A W3C log spells the space of `bytes 0-9/20` as `%20` or `+`.
        let numbers = without_unit.trim_start_matches("%20").trim_start_matches(['=', ' ', '+']);
        let (ends, file_size) = numbers.split_once('/').unwrap_or((numbers, ""));
        match ends.split_once('-')? {
            ("", count) => Some(Self::Last(count.parse().ok()?)),
            (first, "") => Some(Self::From(first.parse().ok().filter(|first| *first > 0)?)),
            (first, last) => {
                let range = Self::between(first.parse().ok()?, last.parse().ok()?)?;
                let is_whole_file = range.length().is_some_and(|length| file_size.parse() == Ok(length));
                (!is_whole_file).then_some(range)
            }
        }
    }

    /// Gives nothing if the ends are the wrong way round.
    pub fn between(first: u64, last: u64) -> Option<Self> {
        (first <= last).then_some(Self::Between(first, last))
    }

    /// The most bytes that it has, where that is known.
    pub fn length(self) -> Option<u64> {
        match self {
            Self::Between(first, last) => (last - first).checked_add(1),
            Self::From(_) => None,
            Self::Last(count) => Some(count),
        }
    }
}

impl fmt::Display for ByteRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Between(first, last) => write!(f, "{first}-{last}"),
            Self::From(first) => write!(f, "{first}-"),
            Self::Last(count) => write!(f, "-{count}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(rule: &CacheKeyRule, url: &str) -> String {
        rule.key(url, None, &mut String::new()).to_owned()
    }

    #[test]
    fn signatures_and_viewers_are_left_out_and_all_else_is_kept() {
        for (url, expected) in [
            ("/a.jpg", "/a.jpg"),
            ("/a.jpg?", "/a.jpg"),
            ("/a.jpg?token=x&expires=1", "/a.jpg"),
            ("/a.jpg?TOKEN=x&w=200&&X-Amz-Date=1&v=2", "/a.jpg?w=200&v=2"),
            ("/a.ts?hdnts=st=1~exp=2~hmac=f&CMCD=bl%3D1", "/a.ts"),
            ("/a?tokens=3&next=/b?token=x&é=1", "/a?tokens=3&next=/b?token=x&é=1"),
            ("/a?sv=2024&sp=r&se=2026&sig=x&v=2", "/a?v=2"),
            ("/a?sv=2024&md5=ab", "/a?sv=2024&md5=ab"),
            ("/a?md5=ab&expires=1", "/a"),
            ("/live.m3u8?_HLS_msn=7&_HLS_pathway=b", "/live.m3u8?_HLS_msn=7"),
        ] {
            assert_eq!(key(&CacheKeyRule::default(), url), expected);
        }
    }

    #[test]
    fn what_a_user_keeps_wins_over_what_is_ignored() {
        let rule = |ignore: &str, keep: &str| CacheKeyRule { ignore: vec![ignore.into()], keep: vec![keep.into()] };
        let url = "/a?sid=1&token=x&w=2&sids=3";
        assert_eq!(key(&rule("SID", "token"), url), "/a?token=x&w=2&sids=3");
        assert_eq!(key(&rule("sid*", "x"), url), "/a?w=2");
        assert_eq!(key(&rule("*", "w"), url), "/a?w=2");
    }

    #[test]
    fn a_range_has_one_key_however_it_is_spelled() {
        for text in ["bytes=10-19", "Bytes=10-19", "bytes 10-19/500", "bytes%2010-19/*", " 10-19 "] {
            assert_eq!(
                CacheKeyRule::default().key("/a?token=x", ByteRange::parse(text), &mut String::new()),
                "/a bytes=10-19"
            );
        }
        assert_eq!(
            ["bytes=10-", "bytes=-5"].map(ByteRange::parse),
            [Some(ByteRange::From(10)), Some(ByteRange::Last(5))]
        );
        for text in [
            "",
            "-",
            "bytes=0-",
            "bytes 0-19/20",
            "bytes */20",
            "bytes=0-1,5-6",
            "bytes=9-1",
            "2026-06-30",
            "bytesé",
            "é",
        ] {
            assert_eq!(ByteRange::parse(text), None, "{text}");
        }
    }
}
