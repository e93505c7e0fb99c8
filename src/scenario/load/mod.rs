//! Finding a scenario's files, and merging them into one set of keys. `merge` has the steps in their order.

mod class_files;
mod constructors;
mod merge;
mod policies;
mod population;
mod profiles;
mod search_path;
mod tables;

pub(crate) use class_files::load_classes;
pub(super) use merge::merge;
pub(crate) use policies::policy_folder;
pub(crate) use search_path::without_ending;
pub(super) use search_path::{SearchPath, find_scenario};
