//! The macro that turns a list of tables into types.

/// Declares each table's row type, the `Event` that is any of them, and the `Journal` that holds them all.
///
/// A table is written as `name: RowType { column: Type, ... }`. The doc comments of tables and columns are shown to
/// users as their descriptions.
macro_rules! declare_tables {
    ($(
        #[doc = $about:literal]
        $table:ident: $row:ident {
            $($(#[doc = $note:literal])* $column:ident: $type:ty),+ $(,)?
        }
    )+) => {
        use super::cell::{Cell, Value};
        use super::row::{BadColumn, Entry, Row, Table, next_cell};
        use super::schema::{Column, Schema};

        $(
            #[doc = $about]
            #[derive(Clone, Debug)]
            pub(crate) struct $row { $($(#[doc = $note])* pub $column: $type),+ }

            impl Row for $row {
                const SCHEMA: Schema = Schema {
                    name: stringify!($table),
                    about: $about,
                    columns: &[$(Column {
                        name: stringify!($column),
                        kind: <$type as Cell>::KIND,
                        about: concat!($($note),*),
                        words: <$type as Cell>::words,
                    }),+],
                };

                fn write<'a>(&'a self, values: &mut Vec<Value<'a>>) {
                    values.extend([$(Cell::to_value(&self.$column)),+]);
                }

                fn read<'a>(values: &mut dyn Iterator<Item = Value<'a>>) -> Result<Self, BadColumn> {
                    Ok(Self { $($column: next_cell(values, stringify!($column))?),+ })
                }
            }

            impl From<$row> for Event {
                fn from(row: $row) -> Self {
                    Self::$row(Box::new(row))
                }
            }
        )+

        /// A row of any table, on its way to the journal.
        #[derive(Clone, Debug)]
        #[expect(clippy::enum_variant_names, reason = "each variant is named after its row type")]
        pub(crate) enum Event { $($row(Box<$row>)),+ }

        /// The events of a run, in a table for each kind.
        #[derive(Clone, Debug, Default)]
        pub(crate) struct Journal {
            /// The `seq` of the latest event.
            pub recorded: u64,
            $(pub $table: Vec<Entry<$row>>),+
        }

        impl Journal {
            /// Appends an event to its table, with the next `seq`.
            pub fn record(&mut self, time: Time, event: impl Into<Event>) {
                self.recorded += 1;
                let seq = self.recorded;
                match event.into() {
                    $(Event::$row(row) => self.$table.push(Entry { seq, time, row: *row })),+
                }
            }

            pub fn tables(&self) -> Vec<&dyn Table> {
                vec![$(&self.$table),+]
            }

            pub fn tables_mut(&mut self) -> Vec<&mut dyn Table> {
                vec![$(&mut self.$table),+]
            }
        }
    };
}
pub(super) use declare_tables;
