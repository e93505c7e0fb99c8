//! The `peerbid` command, tried as its users call it. One binary holds all the tests, to link once.

mod attraction;
mod audit;
mod bad_input;
mod built_ins;
mod by_hand;
mod classes;
mod clear;
mod coefficients;
mod determinism;
mod distribution;
mod files;
mod formats;
mod imports;
mod inspect;
mod layers;
mod life_cycle;
mod live;
mod logs;
#[cfg(unix)]
mod manual;
mod object_keys;
mod own_network;
mod place;
mod policies;
mod population;
mod published;
mod real_demand;
mod restarts;
mod stories;
mod strategies;
mod support;
mod sweep;
mod tune;
mod workbench;
mod written_scenarios;
