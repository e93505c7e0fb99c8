//! The replica class and the monitoring server of each object in a catalogue.

use std::collections::BTreeMap;

use crate::scenario::Scenario;
use crate::scenario::replication::Item;
use crate::traffic::ObjectSizes;
use crate::units::{Name, ObjectId};

/// By default every object is in the default class, which is all that a provider without attraction knows.
#[derive(Debug, Default)]
pub(crate) struct ObjectClasses {
    /// By object, unless there is no class to choose.
    classes: Vec<u16>,
    /// By class.
    is_restricted: Vec<bool>,
    monitor: Name,
    other_monitors: BTreeMap<ObjectId, Name>,
}

impl ObjectClasses {
    /// `names` has those of a log's objects, and is otherwise empty.
    pub(super) fn new(
        scenario: &Scenario,
        provider: &Name,
        catalogue: &Name,
        sizes: &ObjectSizes,
        names: &[String],
    ) -> Self {
        let (replication, hierarchy) = (&scenario.spec.replication, &scenario.classes);
        let (shared, own) =
            (replication.content.get(catalogue), BTreeMap::from_iter(replication.objects_of(catalogue)));
        let classify = |object: ObjectId| {
            let name = names.get(object as usize).cloned().unwrap_or_else(|| format!("{catalogue}/{object}"));
            let item = Item::new(&name, provider, Some(sizes.of(object)));
            hierarchy.classify(&shared.into_iter().chain(own.get(&object).copied()).fold(item, Item::with)) as u16
        };
        Self {
            classes: if replication.classes.is_empty() {
                Vec::new()
            } else {
                (0..sizes.count()).map(classify).collect()
            },
            is_restricted: hierarchy.classes.iter().map(|class| class.licence.limit().is_some()).collect(),
            monitor: shared.and_then(|metadata| metadata.monitor.clone()).unwrap_or_else(|| provider.clone()),
            other_monitors: own
                .iter()
                .filter_map(|(object, metadata)| Some((*object, metadata.monitor.clone()?)))
                .collect(),
        }
    }

    /// For a live log, whose object 0 stands for all that may not be leased.
    pub fn restricting_first() -> Self {
        Self { classes: vec![1], is_restricted: vec![false, true], ..Self::default() }
    }

    /// An index into the scenario's classes.
    pub fn class(&self, object: ObjectId) -> usize {
        self.classes.get(object as usize).map_or(0, |class| usize::from(*class))
    }

    pub fn monitor(&self, object: ObjectId) -> &Name {
        self.other_monitors.get(&object).unwrap_or(&self.monitor)
    }

    /// Whether its copies are counted. Then only attraction makes them: it is never cached, placed or leased out.
    #[inline]
    pub fn is_restricted(&self, object: ObjectId) -> bool {
        self.classes.get(object as usize).is_some_and(|class| self.is_restricted[usize::from(*class)])
    }

    pub fn restricted(&self) -> impl Iterator<Item = ObjectId> {
        (0..self.classes.len() as ObjectId).filter(|object| self.is_restricted(*object))
    }

    /// The classes that have an object.
    pub fn classes(&self) -> impl Iterator<Item = usize> {
        self.classes.chunk_by(|one, other| one == other).map(|same| usize::from(same[0]))
    }
}
