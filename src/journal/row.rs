//! Typed rows, and the untyped view of a table through which they are stored, exported and hashed.

use std::ops::Deref;

use super::cell::{Cell, Value};
use super::schema::Schema;
use crate::units::Time;

/// The name of the column whose stored value is missing or does not fit its type.
pub(crate) type BadColumn = &'static str;

/// A row with its place in the order of all events.
#[derive(Clone, Debug)]
pub(crate) struct Entry<R> {
    pub seq: u64,
    pub time: Time,
    pub row: R,
}

impl<R> Deref for Entry<R> {
    type Target = R;

    fn deref(&self) -> &R {
        &self.row
    }
}

/// The row type of one table, which converts to and from a value for each column.
pub(crate) trait Row: Sized {
    const SCHEMA: Schema;

    /// Appends the row's values, in the order of its columns.
    fn write<'a>(&'a self, values: &mut Vec<Value<'a>>);

    fn read<'a>(values: &mut dyn Iterator<Item = Value<'a>>) -> Result<Self, BadColumn>;
}

/// Any table, for code that treats them all alike. A line is `seq`, `time_ms` and then the row.
pub(crate) trait Table {
    fn schema(&self) -> Schema;

    fn len(&self) -> usize;

    /// Replaces `values` with those of the line at `index`.
    fn write_line<'a>(&'a self, index: usize, values: &mut Vec<Value<'a>>);

    /// Appends the line that has these values.
    fn push_line<'a>(&mut self, values: &mut dyn Iterator<Item = Value<'a>>) -> Result<(), BadColumn>;
}

impl<R: Row> Table for Vec<Entry<R>> {
    fn schema(&self) -> Schema {
        R::SCHEMA
    }

    fn len(&self) -> usize {
        Vec::len(self)
    }

    fn write_line<'a>(&'a self, index: usize, values: &mut Vec<Value<'a>>) {
        let entry = &self[index];
        values.clear();
        values.extend([entry.seq.to_value(), entry.time.to_value()]);
        entry.row.write(values);
    }

    fn push_line<'a>(&mut self, values: &mut dyn Iterator<Item = Value<'a>>) -> Result<(), BadColumn> {
        let seq = next_cell(values, "seq")?;
        let time = next_cell(values, "time_ms")?;
        let row = R::read(values)?;
        self.push(Entry { seq, time, row });
        Ok(())
    }
}

/// Reads the next value as that of `column`.
pub(super) fn next_cell<'a, C: Cell>(
    values: &mut dyn Iterator<Item = Value<'a>>,
    column: &'static str,
) -> Result<C, BadColumn> {
    values.next().and_then(C::from_value).ok_or(column)
}
