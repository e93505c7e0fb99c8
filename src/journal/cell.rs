//! The values that a journal's columns hold.

use std::borrow::Cow;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::units::{Bytes, Keyword, Money, Name, Rate, Span, Time};

/// The value in one column of one line.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value<'a> {
    Null,
    Integer(i64),
    /// A boolean, which is stored as 0 or 1.
    Flag(bool),
    Real(f64),
    Text(Cow<'a, str>),
    /// A list, as JSON.
    List(Cow<'a, str>),
}

/// The type that a column is stored as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Integer,
    Real,
    Text,
    List,
}

/// A type that fits one column.
pub(crate) trait Cell: Sized {
    const KIND: Kind;

    fn to_value(&self) -> Value<'_>;

    /// Reads a stored value, or gives `None` if it does not fit this type.
    fn from_value(value: Value<'_>) -> Option<Self>;

    /// All the values of a type that has fixed words.
    fn words() -> Vec<&'static str> {
        Vec::new()
    }
}

/// Implements [`Cell`] for integers and their newtypes. Each line says how to unwrap the integer, and how to wrap it.
macro_rules! integer_cells {
    ($($type:ty: $cell:ident => $inner:expr, $wrap:expr;)+) => {$(
        impl Cell for $type {
            const KIND: Kind = Kind::Integer;

            fn to_value(&self) -> Value<'_> {
                let $cell = *self;
                Value::Integer(i64::try_from(i128::from($inner)).unwrap_or(i64::MAX))
            }

            fn from_value(value: Value<'_>) -> Option<Self> {
                let Value::Integer(number) = value else { return None };
                i128::from(number).try_into().ok().map($wrap)
            }
        }
    )+};
}

integer_cells! {
    u32: number => number, |number| number;
    u64: number => number, |number| number;
    i64: number => number, |number| number;
    Money: money => money.0, Money;
    Time: time => time.0, Time;
    Span: span => span.0, Span;
    Bytes: size => size.0, Bytes;
    Rate: rate => rate.0, Rate;
}

impl Cell for bool {
    const KIND: Kind = Kind::Integer;

    fn to_value(&self) -> Value<'_> {
        Value::Flag(*self)
    }

    fn from_value(value: Value<'_>) -> Option<Self> {
        if let Value::Integer(number @ 0..=1) = value { Some(number == 1) } else { None }
    }
}

impl Cell for f64 {
    const KIND: Kind = Kind::Real;

    fn to_value(&self) -> Value<'_> {
        // SQLite keeps neither the sign of zero nor NaN, and the digest must survive the file.
        Value::Real(if self.is_finite() { self + 0.0 } else { 0.0 })
    }

    fn from_value(value: Value<'_>) -> Option<Self> {
        if let Value::Real(number) = value { Some(number) } else { None }
    }
}

impl Cell for Name {
    const KIND: Kind = Kind::Text;

    fn to_value(&self) -> Value<'_> {
        Value::Text(Cow::Borrowed(self))
    }

    fn from_value(value: Value<'_>) -> Option<Self> {
        if let Value::Text(text) = value { Some(text.as_ref().into()) } else { None }
    }
}

impl<T: Keyword> Cell for T {
    const KIND: Kind = Kind::Text;

    fn to_value(&self) -> Value<'_> {
        Value::Text(self.word().into())
    }

    fn from_value(value: Value<'_>) -> Option<Self> {
        if let Value::Text(text) = value { T::from_word(&text).ok() } else { None }
    }

    fn words() -> Vec<&'static str> {
        <T as Keyword>::words()
    }
}

impl<T: Cell> Cell for Option<T> {
    const KIND: Kind = T::KIND;

    fn to_value(&self) -> Value<'_> {
        self.as_ref().map_or(Value::Null, T::to_value)
    }

    fn from_value(value: Value<'_>) -> Option<Self> {
        if value == Value::Null { Some(None) } else { T::from_value(value).map(Some) }
    }

    fn words() -> Vec<&'static str> {
        T::words()
    }
}

impl<T: Serialize + DeserializeOwned> Cell for Vec<T> {
    const KIND: Kind = Kind::List;

    fn to_value(&self) -> Value<'_> {
        serde_json::to_string(self).map_or(Value::Null, |json| Value::List(json.into()))
    }

    fn from_value(value: Value<'_>) -> Option<Self> {
        if let Value::List(json) = value { serde_json::from_str(&json).ok() } else { None }
    }
}
