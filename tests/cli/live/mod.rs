//! The exchange and the agent, each as a process on loopback. `tools/check_live.py` adds real nginx.

mod agent;
mod crashes;
mod guards;
mod provider;
mod pull_through;
pub mod rig;
mod settling;
mod steering;
mod trading;
mod upkeep;
