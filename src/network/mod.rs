//! Where things are, and how long a request takes between them.

mod airports;
mod areas;
mod cities;
mod continents;
mod countries;
mod delays;
mod dijkstra;
mod gazetteer;
mod latency;
mod location;
mod names;
mod paths;
mod place;
mod queue;
pub(crate) mod round_trips;
pub(crate) mod site_list;
pub(crate) mod topology;
mod transit_stub;

pub(crate) use areas::Area;
pub(crate) use cities::built_in_places;
pub(crate) use countries::{Country, country_code_advice};
pub(crate) use delays::{Delays, between};
pub(crate) use dijkstra::{Edge, ShortestPathTree};
pub(crate) use gazetteer::Gazetteer;
pub(crate) use latency::Network;
pub(crate) use location::LocationColumns;
pub(crate) use names::{free_name, slug};
pub(crate) use paths::Paths;
pub(crate) use place::Place;
pub(crate) use queue::Queue;
pub(crate) use site_list::ListedSite;
pub(crate) use transit_stub::TransitStub;
