//! `peerbid classes`.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::output::Output;
use super::show::TextTable;
use crate::input::{Result, SourceFile};
use crate::replication::Duplication;
use crate::scenario::load_classes;
use crate::scenario::replication::{Class, Hierarchy, Item, Replication};
use crate::units::Name;

/// Deeper classes are indented no further.
const MAX_INDENTED_DEPTH: usize = 20;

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
        let files = self.files.iter().map(|path| SourceFile::read(path)).collect::<Result<_>>()?;
        let (replication, hierarchy) = load_classes(files)?;
        let content = classify_content(&replication, &hierarchy);
        out.print(&to_json(&hierarchy, &content), || to_text(&hierarchy, &content));
        Ok(())
    }
}

/// The class of each catalogue and object that the files describe. An object inherits its catalogue's metadata.
fn classify_content<'a>(replication: &'a Replication, hierarchy: &'a Hierarchy) -> Vec<(&'a Name, &'a Class)> {
    let mut content = Vec::new();
    for (id, metadata) in &replication.content {
        let mut item = Item::new(id, "", None);
        if let Some((catalogue, _object)) = id.rsplit_once('/')
            && let Some(inherited) = replication.content.get(catalogue)
        {
            item = item.with(inherited);
        }
        let class = hierarchy.classify(&item.with(metadata));
        content.push((id, &hierarchy.classes[class]));
    }
    content
}

fn to_json(hierarchy: &Hierarchy, content: &[(&Name, &Class)]) -> Value {
    let class_json = |class: &Class| {
        json!({
            "name": class.name,
            "parent": hierarchy.parent_of(class),
            "weights": class.weights,
            "aggregation": class.aggregation,
            "duplication": class.licence.duplication,
            "max_replicas": class.licence.limit(),
            "time_to_suicide_ms": class.time_to_suicide.0,
        })
    };
    let classes: Vec<_> = hierarchy.classes.iter().map(class_json).collect();
    let content: Vec<_> = content.iter().map(|(id, class)| json!({"id": id, "class": class.name})).collect();
    json!({"classes": classes, "content": content})
}

fn to_text(hierarchy: &Hierarchy, content: &[(&Name, &Class)]) -> String {
    let mut classes = TextTable::new("<<<><", ["class", "duplication", "aggregation", "dies after", "weights"]);
    for class in &hierarchy.classes {
        classes.row(class_row(class));
    }
    if content.is_empty() {
        return classes.to_string();
    }

    let mut members = TextTable::new("<<", ["content", "class"]);
    for (id, class) in content {
        members.row([id.to_string(), label(class).to_owned()]);
    }
    let caveat = "That is by these files alone. In a run, each object has a name, a size and an owner too.";
    format!("{classes}\n{members}\n{caveat}")
}

fn class_row(class: &Class) -> [String; 5] {
    let indent = "  ".repeat(class.depth.clamp(1, MAX_INDENTED_DEPTH) - 1);
    let duplication = match class.licence.duplication {
        Duplication::Controlled => format!("controlled, {} at most", class.licence.max_replicas),
        other => other.to_string(),
    };
    let weights = class.weights.iter().filter(|(_, weight)| **weight > 0.0);
    let weights: Vec<_> = weights.map(|(metric, weight)| format!("{metric} {weight}")).collect();
    [
        indent + label(class),
        duplication,
        class.aggregation.to_string(),
        class.time_to_suicide.to_string(),
        weights.join(", "),
    ]
}

fn label(class: &Class) -> &str {
    class.name.as_deref().unwrap_or("(any other)")
}
