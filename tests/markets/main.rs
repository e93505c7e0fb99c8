//! Tests over random markets.

mod generator;
mod properties;
mod score;
mod scorecard;
