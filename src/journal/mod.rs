//! The event log. Every view of a run is made from it, and the run file is a copy of it.

mod cell;
mod tables;
mod words;

use std::ops::Deref;

use xxhash_rust::xxh3::xxh3_128;

pub(crate) use cell::{Kind, Value};
pub(crate) use tables::*;
pub(crate) use words::*;

use crate::units::Time;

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

#[derive(Clone, Copy, Debug)]
pub(crate) struct Schema {
    pub name: &'static str,
    pub about: &'static str,
    /// Beside `seq` and `time_ms`, which every table has.
    pub columns: &'static [Column],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    pub name: &'static str,
    pub kind: Kind,
    /// Empty where the name says it all.
    pub about: &'static str,
    /// All that it may hold, if it holds fixed words.
    pub words: fn() -> Vec<&'static str>,
}

impl Schema {
    pub fn all_columns(&self) -> impl Iterator<Item = (&'static str, Kind)> + use<> {
        let own = self.columns.iter().map(|column| (column.name, column.kind));
        [("seq", Kind::Integer), ("time_ms", Kind::Integer)].into_iter().chain(own)
    }
}

pub(crate) trait Row: Sized {
    const SCHEMA: Schema;
    fn write<'a>(&'a self, values: &mut Vec<Value<'a>>);
    /// The error is the name of the column whose value does not fit.
    fn read<'a>(values: &mut dyn Iterator<Item = Value<'a>>) -> Result<Self, &'static str>;
}

/// Any table, for code that treats them all alike. A line is `seq`, `time_ms` and then the row.
pub(crate) trait Table {
    fn schema(&self) -> Schema;
    fn len(&self) -> usize;
    fn write_line<'a>(&'a self, index: usize, values: &mut Vec<Value<'a>>);
    fn push_line<'a>(&mut self, values: &mut dyn Iterator<Item = Value<'a>>) -> Result<(), &'static str>;
}

impl<R: Row> Table for Vec<Entry<R>> {
    fn schema(&self) -> Schema {
        R::SCHEMA
    }

    fn len(&self) -> usize {
        Vec::len(self)
    }

    fn write_line<'a>(&'a self, index: usize, values: &mut Vec<Value<'a>>) {
        use cell::Cell;
        let entry = &self[index];
        values.clear();
        values.extend([entry.seq.to_value(), entry.time.to_value()]);
        entry.row.write(values);
    }

    fn push_line<'a>(&mut self, values: &mut dyn Iterator<Item = Value<'a>>) -> Result<(), &'static str> {
        let (seq, time) = (next_cell(values, "seq")?, next_cell(values, "time_ms")?);
        self.push(Entry { seq, time, row: R::read(values)? });
        Ok(())
    }
}

fn next_cell<'a, C: cell::Cell>(
    values: &mut dyn Iterator<Item = Value<'a>>,
    column: &'static str,
) -> Result<C, &'static str> {
    values.next().and_then(C::from_value).ok_or(column)
}

/// Declares each table's row type, the [`Event`] that is any of them, and the [`Journal`] that holds them all.
macro_rules! declare_tables {
    ($(#[doc = $about:literal] $table:ident: $row:ident { $($(#[doc = $note:literal])* $column:ident: $type:ty),+ $(,)? })+) => {
        $(
            #[doc = $about]
            #[derive(Clone, Debug)]
            pub(crate) struct $row { $($(#[doc = $note])* pub $column: $type),+ }

            impl super::Row for $row {
                const SCHEMA: super::Schema = super::Schema {
                    name: stringify!($table),
                    about: $about,
                    columns: &[$(super::Column {
                        name: stringify!($column),
                        kind: <$type as super::cell::Cell>::KIND,
                        about: concat!($($note),*),
                        words: <$type as super::cell::Cell>::words,
                    }),+],
                };
                fn write<'a>(&'a self, values: &mut Vec<super::Value<'a>>) {
                    values.extend([$(super::cell::Cell::to_value(&self.$column)),+]);
                }
                fn read<'a>(values: &mut dyn Iterator<Item = super::Value<'a>>) -> Result<Self, &'static str> {
                    Ok(Self { $($column: super::next_cell(values, stringify!($column))?),+ })
                }
            }

            impl From<$row> for Event {
                fn from(row: $row) -> Self {
                    Self::$row(Box::new(row))
                }
            }
        )+

        #[derive(Clone, Debug)]
        #[expect(clippy::enum_variant_names, reason = "each variant is named after its row type")]
        pub(crate) enum Event { $($row(Box<$row>)),+ }

        #[derive(Clone, Debug, Default)]
        pub(crate) struct Journal {
            pub recorded: u64,
            $(pub $table: Vec<super::Entry<$row>>),+
        }

        impl Journal {
            pub fn record(&mut self, time: Time, event: impl Into<Event>) {
                self.recorded += 1;
                let seq = self.recorded;
                match event.into() {
                    $(Event::$row(row) => self.$table.push(super::Entry { seq, time, row: *row })),+
                }
            }

            pub fn tables(&self) -> Vec<&dyn super::Table> {
                vec![$(&self.$table),+]
            }

            pub fn tables_mut(&mut self) -> Vec<&mut dyn super::Table> {
                vec![$(&mut self.$table),+]
            }
        }
    };
}
use declare_tables;

impl Journal {
    /// An empty one, whose events follow as many others.
    pub fn after(recorded: u64) -> Self {
        Self { recorded, ..Self::default() }
    }

    /// A hash of every event. It shows a change by accident or by hand, and is no signature.
    pub fn digest(&self) -> String {
        format!("{:032x}", self.hash_sum())
    }

    /// The sums of a journal's parts add up to that of the whole.
    pub fn hash_sum(&self) -> u128 {
        let (mut sum, mut bytes) = (0_u128, Vec::new());
        for table in self.tables() {
            let mut values = Vec::new();
            for index in 0..table.len() {
                table.write_line(index, &mut values);
                bytes.clear();
                bytes.extend(table.schema().name.bytes());
                values.iter().for_each(|value| encode(value, &mut bytes));
                // Each line holds its `seq`, so a sum is as sensitive to order as a chain.
                sum = sum.wrapping_add(xxh3_128(&bytes));
            }
        }
        sum
    }
}

fn encode(value: &Value<'_>, bytes: &mut Vec<u8>) {
    let (tag, number, text) = match value {
        Value::Null => (0, 0, ""),
        Value::Integer(number) => (1, number.cast_unsigned(), ""),
        Value::Flag(flag) => (1, u64::from(*flag), ""),
        Value::Real(number) => (2, number.to_bits(), ""),
        Value::Text(text) | Value::List(text) => (3, text.len() as u64, text.as_ref()),
    };
    bytes.push(tag);
    bytes.extend(number.to_le_bytes());
    bytes.extend(text.bytes());
}
