//! What an agent is configured with, and the nginx configuration that follows from it.

mod events;
mod live;
pub(super) mod nginx;
mod profile;

pub(super) use live::{LiveCatalogue, LiveConfig};
pub(super) use profile::{AgentConfig, Offer};
