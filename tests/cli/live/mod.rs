//! The exchange and the agent, each as a process on loopback. `tools/check_live.py` adds real nginx.

mod agent;
mod crashes;
mod guards;
pub mod rig;
mod trading;
