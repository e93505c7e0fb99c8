//! Telling a live stream in a log, by how briefly its objects are wanted. Their names play no part.

use crate::demand::log::Log;
use crate::input::Result;
use crate::scenario::Catalogue;
use crate::units::Span;

/// A live segment is wanted only this soon after it is first seen.
const MAX_AGE: Span = Span::MINUTE.times(2);
/// A shorter log does not show that its objects stop being wanted.
const MIN_SPAN: Span = MAX_AGE.times(5);
/// A log is of a live stream if this share of its repeated requests is for young objects, by their bytes.
const MIN_YOUNG_SHARE: f64 = 0.4;
/// With a smaller share of its bytes repeated, a log is too thin a sample to tell.
const MIN_REPEATED_SHARE: f64 = 0.05;
/// An object with more of the log's bytes than this is a short crowd's favourite, and no segment.
const MAX_SEGMENT_SHARE: f64 = 0.05;
/// Logs give times to the second, so segments are fitted no finer than this.
const SEGMENT_STEP_MS: f64 = 100.0;

/// A live catalogue that makes objects as fast as a log does, and wants each for as long.
pub(super) struct LiveStream {
    /// Each bit rate counts as a channel.
    pub channels: u32,
    pub segment: Span,
}

impl LiveStream {
    pub fn fit(log: &Log) -> Result<Option<Self>> {
        let tally = &log.tally;
        let total_bytes = tally.bytes as f64;
        let mut first_seen = vec![None; tally.objects.len()];
        let mut is_segment = vec![true; tally.objects.len()];
        let mut repeated_bytes = 0.0;
        let mut young_bytes = 0.0;
        let mut byte_ms = 0.0;
        log.entries.in_order().until(i64::MAX, |entry| {
            let object = entry.object as usize;
            let Some(first_unix_ms) = first_seen[object] else {
                first_seen[object] = Some(entry.unix_ms);
                return;
            };
            let age_ms = entry.unix_ms.abs_diff(first_unix_ms);
            repeated_bytes += entry.bytes as f64;
            is_segment[object] = age_ms <= MAX_AGE.0 && tally.objects[object].bytes <= MAX_SEGMENT_SHARE * total_bytes;
            if is_segment[object] {
                young_bytes += entry.bytes as f64;
                byte_ms += entry.bytes as f64 * age_ms as f64;
            }
        })?;
        let can_tell = tally.span() >= MIN_SPAN && repeated_bytes >= MIN_REPEATED_SHARE * total_bytes;
        if !can_tell || young_bytes < MIN_YOUNG_SHARE * repeated_bytes {
            return Ok(None);
        }

        // A generated segment is wanted evenly for a few of its lengths, so its mean age is half of those.
        let length_by_age_ms = 2.0 * byte_ms / young_bytes / f64::from(Catalogue::SEGMENTS_WATCHED);
        let segments_per_ms = is_segment.iter().filter(|is| **is).count() as f64 / tally.span().0 as f64;
        let channels = (segments_per_ms * length_by_age_ms).round().max(1.0);
        let steps = (channels / segments_per_ms / SEGMENT_STEP_MS).round().max(1.0);
        Ok(Some(Self { channels: channels as u32, segment: Span((steps * SEGMENT_STEP_MS) as u64) }))
    }
}
