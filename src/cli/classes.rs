//! `peerbid classes`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::output::Output;
use super::show::TextTable;
use crate::input::Result;
use crate::replication::Duplication;
use crate::scenario::replication::{Class, Item, Replication};

/// Validate files of replica classes, and show what each class inherits and what falls in it
#[derive(Args)]
#[command(after_help = "Example: peerbid classes classes.xml")]
pub(super) struct Classes {
    /// TOML or XML, as docs/replication.md describes
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
}

impl Classes {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let (replication, hierarchy) = Replication::read(&self.files)?;
        let members = replication.content.iter().map(|(id, metadata)| {
            let catalogue = id.rsplit_once('/').and_then(|(catalogue, _)| replication.content.get(catalogue));
            (
                id,
                &hierarchy.classes[hierarchy
                    .classify(&catalogue.into_iter().chain([metadata]).fold(Item::new(id, "", None), Item::with))],
            )
        });
        let class = |class: &Class| {
            json!({
                "name": class.name, "parent": hierarchy.parent_of(class), "weights": class.weights, "aggregation": class.aggregation,
                "duplication": class.licence.duplication, "max_replicas": class.licence.limit(), "time_to_suicide_ms": class.time_to_suicide.0,
            })
        };
        let content: Vec<_> = members.clone().map(|(id, class)| json!({"id": id, "class": class.name})).collect();
        out.either(
            &json!({"classes": hierarchy.classes.iter().map(class).collect::<Vec<_>>(), "content": content}),
            || {
                let mut classes = TextTable::new("<<<><", ["class", "duplication", "aggregation", "dies after", "weights"]);
                hierarchy.classes.iter().for_each(|class| classes.row(describe(class)));
                let mut listed = TextTable::new("<<", ["content", "class"]);
                members.for_each(|(id, class)| listed.row([&**id, label(class)]));
                if content.is_empty() { classes.to_string() } else { format!("{classes}\n{listed}\nThat is by these files alone. In a run, each object has a name, a size and an owner too.") }
            },
        );
        Ok(())
    }
}

fn label(class: &Class) -> &str {
    class.name.as_deref().unwrap_or("(any other)")
}

fn describe(class: &Class) -> [String; 5] {
    let weights =
        class.weights.iter().filter(|(_, weight)| **weight > 0.0).map(|(metric, weight)| format!("{metric} {weight}"));
    [
        "  ".repeat(class.depth.clamp(1, 20) - 1) + label(class),
        match class.licence.duplication {
            Duplication::Controlled => format!("controlled, {} at most", class.licence.max_replicas),
            other => other.to_string(),
        },
        class.aggregation.to_string(),
        class.time_to_suicide.to_string(),
        weights.collect::<Vec<_>>().join(", "),
    ]
}
