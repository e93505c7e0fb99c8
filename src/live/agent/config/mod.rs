//! What an agent is configured with, and the nginx configuration that follows from it.

mod live;
pub(super) mod nginx;
mod profile;

pub(super) use live::LiveConfig;
pub(super) use profile::AgentConfig;
