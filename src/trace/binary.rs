//! Logs of fixed records: libCacheSim's oracleGeneral, and those of the 1998 World Cup.

use std::io::Read;
use std::path::Path;

use super::Format;
use super::collector::{Collector, Record};
use super::report::Reason;
use crate::input::{Error, Result};

const RECORDS_PER_BLOCK: usize = 4_096;

/// The `N` bytes of a record from an offset on.
#[inline]
fn field<const N: usize>(record: &[u8], offset: usize) -> [u8; N] {
    record[offset..].first_chunk().copied().unwrap_or([0; N])
}

/// Decodes an oracleGeneral record. It is little-endian: u32 time, u64 object, u32 size, i64 next access.
#[inline]
fn oracle_general(record: &[u8; 24]) -> Record {
    Record {
        unix_seconds: u32::from_le_bytes(field(record, 0)),
        object: u64::from_le_bytes(field(record, 4)),
        bytes: Some(u32::from_le_bytes(field(record, 12))),
        client: None,
    }
}

/// Decodes a World Cup record.
///
/// It is big-endian: u32 time, client, object and size, then a byte each for method, status, type and server.
#[inline]
fn world_cup(record: &[u8; 20]) -> Record {
    let bytes = u32::from_be_bytes(field(record, 12));
    Record {
        unix_seconds: u32::from_be_bytes(field(record, 0)),
        object: u32::from_be_bytes(field(record, 8)).into(),
        bytes: (bytes != u32::MAX).then_some(bytes),
        client: Some(u32::from_be_bytes(field(record, 4))),
    }
}

/// The binary format that a file starts in, if any.
///
/// Neither has a magic number, so each is known by values that the other and text cannot have.
pub(super) fn detect(head: &[u8]) -> Option<Format> {
    let is_text = !head.contains(&0);
    let starts_with_zeros = head.iter().take(24).all(|byte| *byte == 0);
    let ends_with_zeros = head.iter().rev().take(24).all(|byte| *byte == 0);
    if is_text || (starts_with_zeros && ends_with_zeros) {
        None
    } else if all_records(head, is_oracle_general) {
        Some(Format::OracleGeneral)
    } else if all_records(head, is_world_cup) {
        Some(Format::WorldCup98)
    } else {
        None
    }
}

/// Whether `head` has a whole record, and each passes a test.
fn all_records<const N: usize>(head: &[u8], test: fn(&[u8; N]) -> bool) -> bool {
    let (records, _) = head.as_chunks();
    !records.is_empty() && records.iter().all(test)
}

/// Whether the next access is the index of a request, or one of the values that mean there is none.
fn is_oracle_general(record: &[u8; 24]) -> bool {
    matches!(i64::from_le_bytes(field(record, 16)), -2..=0xff_ffff_ffff | i64::MAX)
}

/// Whether the record is from 1990 or later, with one of the format's nine methods and thirteen types.
fn is_world_cup(record: &[u8; 20]) -> bool {
    record[0] >= 0x25 && record[16] <= 8 && record[18] <= 12
}

/// Reads a whole file in a format that [`detect`] gave.
pub(super) fn read(format: Format, path: &Path, bytes: impl Read, collector: &mut Collector<'_>) -> Result<()> {
    collector.report.format = Some(format);
    if format == Format::OracleGeneral {
        read_records(path, bytes, oracle_general, collector)
    } else {
        read_records(path, bytes, world_cup, collector)
    }
}

fn read_records<const N: usize>(
    path: &Path,
    mut bytes: impl Read,
    decode: impl Fn(&[u8; N]) -> Record,
    collector: &mut Collector<'_>,
) -> Result<()> {
    let mut block = Vec::with_capacity(N * RECORDS_PER_BLOCK);
    loop {
        block.clear();
        let read = bytes.by_ref().take((N * RECORDS_PER_BLOCK) as u64).read_to_end(&mut block);
        let length = read.map_err(|cause| Error::reading(path, &cause))?;
        if length == 0 {
            return Ok(());
        }

        let (whole, rest) = block.as_chunks();
        collector.add_records(whole.iter().map(&decode))?;
        if !rest.is_empty() {
            return collector.skip(collector.report.requests + 1, Reason::PartialRecord);
        }
    }
}
