//! Tests over random markets.

mod generator;
mod score;
mod scorecard;
