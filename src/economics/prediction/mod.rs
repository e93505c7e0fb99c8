//! Forecasts of a flow's load, and of the part of it that wants a lot's content.
//!
//! A buyer counts its recent requests in a [`Tally`], and puts their [`History`] in the lot as [`Evidence`]. From that,
//! each agent's [`Forecaster`] makes an [`Outlook`]. The load follows a [`Trend`], and one of four predictors says
//! which objects it is for: [`zipf`], [`walkers`] (as published, [`binomial`]), [`similarity`] or [`recent`].
//!
//! A pull-through lot is for all of a flow's objects. What it needs forecast is its [`MissCurve`].

mod binomial;
mod custom;
mod forecaster;
mod history;
mod miss_curve;
mod outlook;
mod recent;
pub(crate) mod similarity;
mod tally;
mod trend;
mod usual;
mod walkers;
pub(crate) mod zipf;

pub(crate) use custom::CustomPredictor;
pub use custom::{LoadQuestion, Predictor};
pub(crate) use forecaster::Forecaster;
pub(crate) use history::{Evidence, History, ObjectCounts};
pub(crate) use miss_curve::{Access, MissCurve};
pub(crate) use outlook::{Outlook, Passing, slice_times};
pub(crate) use tally::Tally;
pub(crate) use trend::Trend;
pub(crate) use usual::{Jitter, UsualLevel};

#[cfg(test)]
mod tests;
