//! The formulas: what a block is worth, what to ask for it, who wins, and how many requests will come.
//!
//! | question | file |
//! |---|---|
//! | what is one more block worth to a buyer? | [`valuation`] |
//! | what is its reserve? | [`payoff`] |
//! | what does a sale gain or lose its seller? | [`utility`], from [`costs`] |
//! | what does the seller ask? | [`bid`], for each of its [`plans`], bent by a [`strategy`] |
//! | who wins, and is paid what? | [`clearing`] |
//! | how many requests will come? | [`prediction`] |
//!
//! Agents reckon in `f64` dollars and bytes per second. An amount becomes [`crate::units::Money`] when it is bid.

pub(crate) mod bid;
pub(crate) mod clearing;
pub(crate) mod costs;
pub(crate) mod normal;
pub(crate) mod payoff;
pub(crate) mod plans;
pub(crate) mod prediction;
pub(crate) mod strategy;
pub(crate) mod transit;
pub(crate) mod utility;
pub(crate) mod valuation;
