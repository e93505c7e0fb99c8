//! A scenario's logs, read once: what they add up to, and their requests in order of time.

use std::sync::Arc;

use crate::input::{Error, Result};
use crate::network::Place;
use crate::scenario::{MAX_OBJECTS, Scenario};
use crate::trace::{Locator, Reader, Spool, Spooled, Tally};
use crate::units::format::some_of;
use crate::units::{Name, ObjectId, Span, timestamp};

/// The logs of a run, taken as one.
pub(super) struct Log {
    pub tally: Tally,
    pub entries: Arc<Spooled>,
    /// For each object id in the entries, that object's id in the catalogue.
    pub catalogue_ids: Vec<ObjectId>,
    /// The largest response logged for each object of the catalogue.
    pub object_sizes: Arc<[u64]>,
    /// By object of the catalogue. It is empty unless there are replica classes to match the names against.
    pub object_names: Vec<String>,
    /// The places that the entries' locations refer to by index.
    pub places: Vec<(Name, Place)>,
}

impl Log {
    pub fn read(scenario: &Scenario, watch: &dyn Fn() -> Result<()>, notes: &mut Vec<String>) -> Result<Self> {
        let settings = &scenario.spec.demand;
        let locator = Locator::new(&scenario.network.places).with_directories(&settings.clients)?;
        let mut reader = Reader::new(settings.log_options(), locator).limit_objects(MAX_OBJECTS as usize);
        let mut tally = Tally::default();
        let mut spool = Spool::default();
        reader.read(&settings.trace, &mut |entries, _| {
            watch()?;
            tally.add(entries);
            spool.add(entries)
        })?;
        check(&tally).map_err(|error| error.at(some_of(settings.trace.iter().map(|path| path.display()))))?;
        notes.extend(reader.notes());

        let catalogue_ids = reader.objects.ranks();
        let mut object_sizes = vec![0; tally.objects.len()];
        for (&id, object) in catalogue_ids.iter().zip(&tally.objects) {
            object_sizes[id as usize] = object.size;
        }
        let mut object_names = Vec::new();
        if !scenario.spec.replication.classes.is_empty() {
            object_names.resize(catalogue_ids.len(), String::new());
            for (logged_id, &id) in (0..).zip(&catalogue_ids) {
                object_names[id as usize] = reader.objects.name(logged_id);
            }
        }

        Ok(Self {
            tally,
            entries: spool.finish(),
            catalogue_ids,
            object_sizes: object_sizes.into(),
            object_names,
            places: reader.locator.places,
        })
    }
}

/// Refuses a log that no run could be made of.
fn check(tally: &Tally) -> Result<()> {
    if tally.span() > Span::MAX {
        let first = timestamp(tally.first_unix_ms);
        let last = timestamp(tally.last_unix_ms);
        let error = Error::new(format!("the log spans more than ten years, from {first} to {last}"));
        return Err(error.fix("remove the lines whose time is wrong"));
    }
    if tally.bytes == 0 {
        let error = Error::new("no request in the log has a size");
        return Err(error.fix("log the bytes sent with each response, or name their field with `--field bytes=NAME`"));
    }
    Ok(())
}
