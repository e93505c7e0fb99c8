//! The Common Log Format: `client ident user [time] "METHOD url PROTOCOL" status size`, with anything after it.

use std::net::{IpAddr, SocketAddr};

use crate::trace::address;
use crate::trace::fields::{Field, Values};

/// A word of at least this many hexadecimal digits is a request's id.
const MIN_ID_DIGITS: usize = 16;
/// How private and loopback addresses start. Testing for these spares most lines the parsing of an address.
const PRIVATE_PREFIXES: [&str; 6] = ["10.", "127.", "172.", "192.168.", "::", "f"];

/// Puts a line's fields in `values`, or gives `None` if it is not in this format.
#[inline]
pub(super) fn parse<'a>(line: &'a str, values: &mut Values<'a>) -> Option<()> {
    let bytes = line.as_bytes();
    // The time ends at the first bracket that a request follows.
    let (time_end, (late_host, rest)) =
        memchr::memchr_iter(b']', bytes).find_map(|index| Some((index, after_time(&line[index + 1..])?)))?;
    let time_start = memchr::memrchr(b'[', &bytes[..time_end])?;
    let (request, tail) = split_at_status(rest)?;
    let (early_host, peer) = host_and_client(&line[..time_start])?;

    values[Field::Bytes] = tail.split_ascii_whitespace().next()?.trim_matches('"').into();
    values[Field::Time] = line[time_start + 1..time_end].into();
    // A connection that sent nothing is logged as a request too.
    values[Field::Url] = if request.is_empty() { "-" } else { request }.into();
    values[Field::Host] = if late_host.is_empty() { early_host } else { late_host }.into();
    values[Field::Client] = forwarded_client(peer, tail).unwrap_or(peer).into();
    values[Field::Range] = range_header(tail).into();
    Some(())
}

/// A further field that holds `$http_range`, or else nothing.
#[inline]
fn range_header(tail: &str) -> &str {
    // Few lines have an `=` after their size, so that is the quickest thing to look for.
    for equals in memchr::memchr_iter(b'=', tail.as_bytes()) {
        if tail[..equals].strip_suffix("bytes").is_some_and(|before| before.ends_with([' ', '"', '='])) {
            return tail[equals + 1..].split([' ', '"']).next().unwrap_or_default();
        }
    }
    ""
}

/// Splits `request" status tail` into the request and the tail.
///
/// A URL may hold quotes, so the request ends at the first quote that a status follows.
#[inline]
fn split_at_status(text: &str) -> Option<(&str, &str)> {
    memchr::memchr_iter(b'"', text.as_bytes()).find_map(|quote| {
        let tail_start = match text.as_bytes()[quote..] {
            [_, b' ', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', b' ', ..] => quote + 6,
            [_, b' ', b'-' | b'0', b' ', ..] => quote + 4,
            [_, b' ', b'"', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', b'"', b' ', ..] => quote + 8,
            _ => return None,
        };
        Some((&text[..quote], &text[tail_start..]))
    })
}

/// The virtual host that some write between the time and the request, and what follows the request's opening quote.
#[inline]
fn after_time(text: &str) -> Option<(&str, &str)> {
    if let Some(rest) = text.strip_prefix(" \"") {
        return Some(("", rest));
    }
    let text = text.strip_prefix([' ', '\t'])?.trim_ascii_start();
    let (host, rest) = text.split_at(text.find([' ', '\t', '"', ']'])?);
    Some((host, rest.trim_ascii_start().strip_prefix('"')?))
}

/// The virtual host and the client in what stands before the time. The host is empty if there is none.
///
/// Before the usual three fields may stand a virtual host, a list of proxies, and whatever a log shipper adds.
#[inline]
fn host_and_client(start: &str) -> Option<(&str, &str)> {
    let mut words = start.split_ascii_whitespace();
    let first = words.next()?;
    let has_fourth_word = words.nth(2).is_some();
    if !has_fourth_word {
        return Some(("", trim_punctuation(first)));
    }

    // The client is the first address, or else the first of the usual three fields.
    let words = || start.split_ascii_whitespace().map(trim_punctuation);
    let client_index = words().position(|word| word.parse::<IpAddr>().is_ok()).unwrap_or_else(|| words().count() - 3);
    let client = words().nth(client_index)?;

    let before_client = |distance: usize| words().nth(client_index.checked_sub(distance)?);
    // After a syslog's time and no tag, a name would be that of the machine that logged.
    let follows_prefix = || client_index == 2 || before_client(2).is_some_and(|tag| tag.ends_with([':', '|']));
    let host = match before_client(1) {
        Some(word) if may_be_host(word) && (client_index == 1 || (word.contains('.') && follows_prefix())) => word,
        _ => "",
    };
    Some((host, client))
}

#[inline]
fn trim_punctuation(word: &str) -> &str {
    word.trim_matches(['"', ','])
}

/// Rules out a time, a tag and a request's id. Taken for a host, a time or id would make each request an object.
fn may_be_host(word: &str) -> bool {
    let is_time = word.chars().all(|c| !c.is_alphabetic() || "TZ".contains(c));
    let is_id = word.len() >= MIN_ID_DIGITS && word.chars().all(|c| c.is_ascii_hexdigit() || c == '-');
    let is_tag = word.ends_with(':');
    !(is_time || is_id || is_tag) || word.parse::<SocketAddr>().is_ok()
}

/// The public client that a private peer has forwarded.
///
/// Behind a load balancer, nginx's stock format has the client only in its last quoted field, from X-Forwarded-For.
#[inline]
fn forwarded_client<'a>(peer: &str, tail: &'a str) -> Option<&'a str> {
    let may_be_private = PRIVATE_PREFIXES.iter().any(|prefix| peer.starts_with(prefix));
    if !may_be_private || address::is_public(address::parse(peer)?) {
        return None;
    }
    let last_quoted = tail.rsplit('"').nth(1)?;
    let client = last_quoted.split(',').next()?;
    address::is_public(address::parse(client)?).then_some(client)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The host, client, URL and size of a line.
    fn read(line: &str) -> Option<[String; 4]> {
        let mut values = Values::default();
        parse(line, &mut values)?;
        Some([Field::Host, Field::Client, Field::Url, Field::Bytes].map(|field| values[field].to_string()))
    }

    #[test]
    fn quotes_in_a_url_or_an_agent_do_not_move_the_size() {
        let line = r#"h - - [01/Jul/1995:00:00:01 -0400] "GET /a "b" c.pdf HTTP/1.0" 304 - "-" "x\" 200 7""#;
        assert_eq!(read(line).unwrap(), ["", "h", r#"GET /a "b" c.pdf HTTP/1.0"#, "-"]);
    }

    #[test]
    fn spacing_a_quoted_status_and_a_host_after_the_time_are_read() {
        for (end, host) in
            [(r#"  "GET /" 200 5"#, ""), (r#" "GET /" "200" "5""#, ""), (r#" a.example "GET /" 200 5"#, "a.example")]
        {
            assert_eq!(read(&format!("h - - [09/Jun/2026:08:00:00 +0000]{end}")).unwrap(), [host, "h", "GET /", "5"]);
        }
    }

    #[test]
    fn a_forwarded_client_counts_only_behind_a_private_address() {
        for (peer, last, client) in [
            ("10.0.0.1", "198.18.0.1, 10.0.0.7", "198.18.0.1"),
            ("::ffff:10.0.0.1", "198.18.0.1:4350", "198.18.0.1:4350"),
            ("10.0.0.1", "-", "10.0.0.1"),
            ("10.0.0.1", "10.0.0.2", "10.0.0.1"),
            ("172.64.0.1", "198.18.0.1", "172.64.0.1"),
        ] {
            let line = format!(r#"{peer} - - [09/Jun/2026:08:00:00 +0000] "GET /" 200 5 "-" "curl" "{last}" 0.003"#);
            assert_eq!(read(&line).unwrap()[1], client);
        }
    }

    #[test]
    fn the_client_is_found_behind_a_prefix() {
        for (start, host, client) in [
            ("shop.example:443 198.18.0.1 - -", "shop.example:443", "198.18.0.1"),
            ("198.18.0.1, 198.18.0.2 - -", "", "198.18.0.1"),
            ("shop.example 198.18.0.1, 10.0.0.1, 127.0.0.1 - -", "shop.example", "198.18.0.1"),
            (r#"shop.example:80 "198.18.0.1, 198.18.0.2" 10.0.0.1 - -"#, "shop.example:80", "198.18.0.1"),
            ("[::1]:8080 laptop.example - -", "[::1]:8080", "laptop.example"),
            ("2026-06-09T08:00:00.112662595Z 198.18.0.1 - -", "", "198.18.0.1"),
            ("bc44c549f25e8946ba4b474b3289a1e0 198.18.0.1 - -", "", "198.18.0.1"),
            ("*.shop.example 198.18.0.1 - -", "*.shop.example", "198.18.0.1"),
            ("https://shop.example 198.18.0.1 - -", "https://shop.example", "198.18.0.1"),
            ("1780992000.112 198.18.0.1 - -", "", "198.18.0.1"),
            ("2026-06-09T08:00:00Z shop.example 198.18.0.1 - -", "shop.example", "198.18.0.1"),
            ("Jun 9 08:00:00 edge1.example 198.18.0.1 - -", "", "198.18.0.1"),
            ("Jun 9 08:00:00 edge1 nginx: shop.example 198.18.0.1 - -", "shop.example", "198.18.0.1"),
            ("198.18.0.1 - Jo Doe", "", "198.18.0.1"),
            (r#"<134>2026-06-09T08:00:00Z edge log[7]: 198.18.0.1 "-" "-""#, "", "198.18.0.1"),
        ] {
            let line = format!(r#"{start} [09/Jun/2026:08:00:00 +0000] "GET /" 200 5"#);
            assert_eq!(read(&line).unwrap(), [host, client, "GET /", "5"]);
        }
        // Envoy starts with the time, and has flags where the size would be.
        assert_eq!(read(r#"[2026-06-09T08:00:00Z] "GET / HTTP/2" 200 - 0 512"#), None);
    }
}
