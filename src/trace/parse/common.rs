//! `client ident user [time] "METHOD url PROTOCOL" status size`, with anything after it.

use std::net::{IpAddr, SocketAddr};

use crate::trace::fields::{Field, Values};

/// In hexadecimal digits.
const SHORTEST_ID: usize = 16;

#[inline]
pub(super) fn parse<'a>(line: &'a str, values: &mut Values<'a>) -> Option<()> {
    let bytes = line.as_bytes();
    let (time_end, late_host, rest) = memchr::memchr_iter(b']', bytes)
        .find_map(|index| after_time(&line[index + 1..]).map(|(host, rest)| (index, host, rest)))?;
    let time_start = memchr::memrchr(b'[', &bytes[..time_end])?;
    // A URL may hold quotes, so the request ends at the first quote that a status follows.
    let (request, tail) =
        memchr::memchr_iter(b'"', rest.as_bytes()).find_map(|index| match rest.as_bytes()[index..] {
            [_, b' ', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', b' ', ..] => Some((&rest[..index], &rest[index + 6..])),
            [_, b' ', b'-' | b'0', b' ', ..] => Some((&rest[..index], &rest[index + 4..])),
            [_, b' ', b'"', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', b'"', b' ', ..] => {
                Some((&rest[..index], &rest[index + 8..]))
            }
            _ => None,
        })?;
    let (host, client) = host_and_client(&line[..time_start])?;
    values[Field::Bytes] = tail.split_ascii_whitespace().next()?.trim_matches('"').into();
    values[Field::Time] = line[time_start + 1..time_end].into();
    // A connection that sent nothing is logged as a request too.
    values[Field::Url] = if request.is_empty() { "-" } else { request }.into();
    (values[Field::Host], values[Field::Client]) =
        (if late_host.is_empty() { host } else { late_host }.into(), forwarded(client, tail).unwrap_or(client).into());
    Some(())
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

/// Before the usual three fields may stand a virtual host, a list of proxies, and whatever a log shipper adds.
#[inline]
fn host_and_client(start: &str) -> Option<(&str, &str)> {
    let mut words = start.split_ascii_whitespace();
    let first = words.next()?;
    if words.nth(2).is_none() {
        return Some(("", bare(first)));
    }
    let words = || start.split_ascii_whitespace().map(bare);
    let client = words().position(|word| word.parse::<IpAddr>().is_ok()).unwrap_or_else(|| words().count() - 3);
    let before = |steps: usize| words().nth(client.checked_sub(steps)?);
    // After a syslog's time and no tag, it would be the machine that logged.
    let follows_prefix = || client == 2 || before(2).is_some_and(|tag| tag.ends_with([':', '|']));
    let host = before(1).filter(|host| is_host(host) && (client == 1 || (host.contains('.') && follows_prefix())));
    Some((host.unwrap_or_default(), before(0)?))
}

#[inline]
fn bare(word: &str) -> &str {
    word.trim_matches(['"', ','])
}

/// A time or a request's id is none. Taken for one, it would make each request an object of its own.
fn is_host(word: &str) -> bool {
    let is_time = word.chars().all(|c| !c.is_alphabetic() || "TZ".contains(c));
    let is_id = word.len() >= SHORTEST_ID && word.chars().all(|c| c.is_ascii_hexdigit() || c == '-');
    !(is_time || is_id || word.ends_with(':')) || word.parse::<SocketAddr>().is_ok()
}

/// Behind a load balancer, nginx's stock format has the client only in its last quoted field, from X-Forwarded-For.
#[inline]
fn forwarded<'a>(peer: &str, tail: &'a str) -> Option<&'a str> {
    if !["10.", "127.", "172.", "192.168.", "::", "f"].iter().any(|start| peer.starts_with(start)) || is_public(peer)? {
        return None;
    }
    let client = tail.rsplit('"').nth(1)?.split(',').next()?;
    is_public(client)?.then_some(client)
}

/// Nothing if it is no address.
fn is_public(word: &str) -> Option<bool> {
    let address: IpAddr = word.parse().or_else(|_| word.parse().map(|socket: SocketAddr| socket.ip())).ok()?;
    Some(match address.to_canonical() {
        IpAddr::V4(address) => !address.is_private() && !address.is_loopback(),
        IpAddr::V6(address) => !address.is_unique_local() && !address.is_loopback(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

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
