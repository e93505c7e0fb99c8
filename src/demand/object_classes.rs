//! The replica class and the monitoring server of each object in a catalogue.

use std::collections::BTreeMap;

use crate::scenario::Scenario;
use crate::scenario::replication::Item;
use crate::traffic::ObjectSizes;
use crate::units::{Name, ObjectId};

/// The classes and monitors of one catalogue's objects.
///
/// By default every object is in the default class, which is all that a provider without attraction knows.
#[derive(Debug, Default)]
pub(crate) struct ObjectClasses {
    /// By object. It is empty if the scenario has no class to choose.
    classes: Vec<u16>,
    /// By class.
    is_restricted: Vec<bool>,
    default_monitor: Name,
    /// The objects that name a monitor of their own.
    monitors: BTreeMap<ObjectId, Name>,
}

impl ObjectClasses {
    /// `names` has the name of each object of a log, and is empty for a generated catalogue.
    pub(super) fn new(
        scenario: &Scenario,
        provider: &Name,
        catalogue: &Name,
        sizes: &ObjectSizes,
        names: &[String],
    ) -> Self {
        let replication = &scenario.spec.replication;
        let hierarchy = &scenario.classes;
        let catalogue_metadata = replication.content.get(catalogue);
        let object_metadata: BTreeMap<_, _> = replication.objects_of(catalogue).collect();

        let classify = |object: ObjectId| {
            let name = names.get(object as usize).cloned().unwrap_or_else(|| format!("{catalogue}/{object}"));
            let mut item = Item::new(&name, provider, Some(sizes.of(object)));
            for metadata in [catalogue_metadata, object_metadata.get(&object).copied()].into_iter().flatten() {
                item = item.with(metadata);
            }
            hierarchy.classify(&item) as u16
        };
        let classes =
            if replication.classes.is_empty() { Vec::new() } else { (0..sizes.count()).map(classify).collect() };

        let catalogue_monitor = catalogue_metadata.and_then(|metadata| metadata.monitor.as_ref());
        let monitors =
            object_metadata.iter().filter_map(|(&object, metadata)| Some((object, metadata.monitor.clone()?)));
        Self {
            classes,
            is_restricted: hierarchy.classes.iter().map(|class| class.licence.limit().is_some()).collect(),
            default_monitor: catalogue_monitor.unwrap_or(provider).clone(),
            monitors: monitors.collect(),
        }
    }

    /// An index into the scenario's classes.
    pub fn class(&self, object: ObjectId) -> usize {
        self.classes.get(object as usize).map_or(0, |class| usize::from(*class))
    }

    pub fn monitor(&self, object: ObjectId) -> &Name {
        self.monitors.get(&object).unwrap_or(&self.default_monitor)
    }

    /// Whether an object's licence limits its copies. Then only attraction makes them: it is never cached, placed or
    /// leased out.
    #[inline]
    pub fn is_restricted(&self, object: ObjectId) -> bool {
        self.classes.get(object as usize).is_some_and(|class| self.is_restricted[usize::from(*class)])
    }

    pub fn restricted(&self) -> impl Iterator<Item = ObjectId> {
        (0..self.classes.len() as ObjectId).filter(|object| self.is_restricted(*object))
    }

    /// The classes that have an object. A class may come more than once.
    pub fn classes(&self) -> impl Iterator<Item = usize> {
        self.classes.chunk_by(|a, b| a == b).map(|same| usize::from(same[0]))
    }
}
