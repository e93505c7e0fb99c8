//! Logs of fixed records: libCacheSim's oracleGeneral, and those of the 1998 World Cup.

use std::io::Read;
use std::path::Path;

use super::Format;
use super::reader::Intake;
use super::report::Reason;
use crate::input::{Error, Result};

const RECORDS_PER_BLOCK: usize = 4_096;

pub(super) struct Record {
    pub unix_seconds: u32,
    pub object: u64,
    pub bytes: Option<u32>,
    pub client: Option<u32>,
}

#[inline]
fn part<const N: usize>(record: &[u8], from: usize) -> [u8; N] {
    record[from..].first_chunk().copied().unwrap_or([0; N])
}

/// Little-endian: u32 time, u64 object, u32 size, i64 next access.
#[inline]
fn oracle_general(record: &[u8; 24]) -> Record {
    Record {
        unix_seconds: u32::from_le_bytes(part(record, 0)),
        object: u64::from_le_bytes(part(record, 4)),
        bytes: Some(u32::from_le_bytes(part(record, 12))),
        client: None,
    }
}

/// Big-endian: u32 time, client, object and size, then a byte each for method, status, type and server.
#[inline]
fn world_cup(record: &[u8; 20]) -> Record {
    let [unix_seconds, client, object, bytes] = [0, 4, 8, 12].map(|from| u32::from_be_bytes(part(record, from)));
    Record { unix_seconds, object: object.into(), bytes: (bytes != u32::MAX).then_some(bytes), client: Some(client) }
}

/// Neither format has a mark, so each is known by values that the other and text cannot have.
pub(super) fn detect(head: &[u8]) -> Option<Format> {
    let is_oracle = |record: &[u8; 24]| matches!(i64::from_le_bytes(part(record, 16)), -2..=0xff_ffff_ffff | i64::MAX);
    // From 1990 on, with one of its nine methods and thirteen types.
    let is_world_cup = |record: &[u8; 20]| record[0] >= 0x25 && record[16] <= 8 && record[18] <= 12;
    let (oracle, world_cup) = (head.as_chunks().0, head.as_chunks().0);
    if !head.contains(&0)
        || head.iter().take(24).all(|byte| *byte == 0) && head.iter().rev().take(24).all(|byte| *byte == 0)
    {
        None
    } else if !oracle.is_empty() && oracle.iter().all(is_oracle) {
        Some(Format::OracleGeneral)
    } else {
        (!world_cup.is_empty() && world_cup.iter().all(is_world_cup)).then_some(Format::WorldCup98)
    }
}

pub(super) fn read(format: Format, path: &Path, bytes: impl Read, intake: &mut Intake<'_>) -> Result<()> {
    intake.report.format = Some(format);
    if format == Format::OracleGeneral {
        records(path, bytes, oracle_general, intake)
    } else {
        records(path, bytes, world_cup, intake)
    }
}

fn records<const N: usize>(
    path: &Path,
    mut bytes: impl Read,
    decode: impl Fn(&[u8; N]) -> Record,
    intake: &mut Intake<'_>,
) -> Result<()> {
    let mut block = Vec::with_capacity(N * RECORDS_PER_BLOCK);
    loop {
        block.clear();
        let read = bytes.by_ref().take((N * RECORDS_PER_BLOCK) as u64).read_to_end(&mut block);
        if read.map_err(|cause| Error::reading(path, &cause))? == 0 {
            return Ok(());
        }
        let (whole, rest) = block.as_chunks();
        intake.add_records(whole.iter().map(&decode))?;
        if !rest.is_empty() {
            return intake.skip(intake.report.requests + 1, Reason::Record);
        }
    }
}
