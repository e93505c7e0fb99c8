//! A scenario's logs, read once: what they add up to, and their requests in order of time.

use std::sync::Arc;

use crate::input::{Error, Result};
use crate::network::Place;
use crate::scenario::{MAX_OBJECTS, Scenario};
use crate::trace::{Locator, Reader, Spool, Spooled, Tally};
use crate::units::format::some_of;
use crate::units::{Name, ObjectId, Span, timestamp};

pub(super) struct Log {
    pub tally: Tally,
    pub entries: Arc<Spooled>,
    /// For each id in the entries, the object in the catalogue.
    pub catalogue_ids: Vec<ObjectId>,
    /// The largest response logged for each object of the catalogue.
    pub object_sizes: Arc<[u64]>,
    /// By object of the catalogue, where there are replica classes to match them against.
    pub names: Vec<String>,
    /// What the entries' spots count into.
    pub places: Vec<(Name, Place)>,
}

impl Log {
    pub fn read(scenario: &Scenario, notes: &mut Vec<String>) -> Result<Self> {
        let settings = &scenario.spec.demand;
        let locator = Locator::new(&scenario.network.places).consulting(&settings.clients)?;
        let mut reader = Reader::new(settings.log_options(), locator).limit_objects(MAX_OBJECTS as usize);
        let (mut tally, mut spool) = (Tally::default(), Spool::default());
        reader.read(&settings.trace, &mut |entries, _| {
            tally.add(entries);
            spool.add(entries)
        })?;
        let refuse = |fault: String, fix: &str| {
            Err(Error::new(fault).at(some_of(settings.trace.iter().map(|path| path.display()))).fix(fix))
        };
        if tally.span() > Span::LONGEST {
            let (first, last) = (timestamp(tally.first_unix_ms), timestamp(tally.last_unix_ms));
            return refuse(
                format!("the log spans more than ten years, from {first} to {last}"),
                "remove the lines whose time is wrong",
            );
        }
        if tally.bytes == 0 {
            let fix = "log the bytes sent with each response, or name their field with `--field bytes=NAME`";
            return refuse("no request in the log has a size".to_owned(), fix);
        }
        notes.extend(reader.notes());
        let (catalogue_ids, mut object_sizes) = (reader.objects.ranks(), vec![0; tally.objects.len()]);
        catalogue_ids.iter().zip(&tally.objects).for_each(|(id, object)| object_sizes[*id as usize] = object.size);
        let mut names =
            vec![String::new(); if scenario.spec.replication.classes.is_empty() { 0 } else { catalogue_ids.len() }];
        (0..names.len()).for_each(|id| names[catalogue_ids[id] as usize] = reader.objects.name(id as ObjectId));
        Ok(Self {
            names,
            tally,
            entries: spool.finish(),
            catalogue_ids,
            object_sizes: object_sizes.into(),
            places: reader.locator.places,
        })
    }
}
