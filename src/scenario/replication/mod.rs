//! The `[replication]` table: replica classes, metrics, and what is known of content.

mod check;
mod class_file;
mod conditions;
mod hierarchy;
mod keys;
mod xml;

pub(super) use class_file::{ClassFile, TABLE};
pub(crate) use conditions::Item;
pub(crate) use hierarchy::{Class, Hierarchy};
pub(crate) use keys::{MetricKeys, ORIGIN, Replication};
