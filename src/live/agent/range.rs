//! How much of an object a request asks for.

use actix_web::HttpRequest;
use actix_web::http::header;

use crate::traffic::cache_key::ByteRange;

/// A request's `Range` header. With `If-Range` it counts as none, since the answer may be the whole object.
pub(super) fn range_header(request: &HttpRequest) -> Option<&str> {
    let headers = request.headers();
    if headers.contains_key(header::IF_RANGE) {
        return None;
    }
    headers.get(header::RANGE)?.to_str().ok()
}

/// The bytes asked of an object of `size`. A header that cannot be read counts as the whole object.
pub(super) fn bytes_requested(range: Option<&str>, size: u64) -> u64 {
    range.and_then(|range| total_length(range, size)).unwrap_or(size)
}

/// The bytes asked of an object of unknown size, where one range with two ends or a count tells that.
pub(super) fn bytes_requested_of_unknown(range: Option<&str>) -> Option<u64> {
    /// A client that asks for more than this may be asking for all that there is.
    const MAX_BELIEVED_BYTES: u64 = 100_000_000;
    ByteRange::parse(range?)?.length().filter(|length| *length <= MAX_BELIEVED_BYTES)
}

/// nginx sends the whole object where the ranges add up to more than that.
fn total_length(header: &str, size: u64) -> Option<u64> {
    let mut total: u64 = 0;
    for range in header.strip_prefix("bytes=")?.split(',') {
        total = total.saturating_add(range_length(range.trim(), size)?);
    }
    (total > 0).then_some(total.min(size))
}

/// The length of `FIRST-LAST`, `FIRST-` or `-COUNT`.
fn range_length(range: &str, size: u64) -> Option<u64> {
    let (first, last) = range.split_once('-')?;
    if first.is_empty() {
        return Some(last.parse::<u64>().ok()?.min(size));
    }
    let end = if last.is_empty() { size } else { last.parse::<u64>().ok()?.saturating_add(1).min(size) };
    Some(end.saturating_sub(first.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_counts_for_its_length() {
        for (range, bytes) in [
            ("bytes=0-9", 10),
            ("bytes=90-", 10),
            ("bytes=95-500", 5),
            ("bytes=-5", 5),
            ("bytes=-500", 100),
            ("bytes=0-0, 5-9,-2", 8),
            ("bytes=0-79,20-", 100),
            ("bytes=0-0,x", 100),
            ("bytes=9-0", 100),
        ] {
            assert_eq!(bytes_requested(Some(range), 100), bytes, "{range}");
        }
    }
}
