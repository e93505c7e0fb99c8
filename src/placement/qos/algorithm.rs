//! The names of the QoS-aware algorithms.

use crate::units::{Keyword, keywords};

keywords! {
    /// The paper's nine pairs of heuristics, our local search, and the paper's reference with unlimited storage.
    Algorithm {
        RaRa = "ra-ra", RaPa = "ra-pa", RaGa = "ra-ga",
        PaRa = "pa-ra", PaPa = "pa-pa", PaGa = "pa-ga",
        GaRa = "ga-ra", GaPa = "ga-pa", GaGa = "ga-ga",
        Best = "best",
        SuperOptimal = "super-optimal",
    }
}

keywords! {
    /// How one stage chooses its replicas.
    Heuristic { Random = "ra", Popularity = "pa", Greedy = "ga" }
}

impl Algorithm {
    /// The heuristics for the MORS and for the fill, if this is one of the paper's nine.
    pub(super) fn heuristics(self) -> Option<(Heuristic, Heuristic)> {
        let (mors, fill) = self.word().split_once('-')?;
        Some((mors.parse().ok()?, fill.parse().ok()?))
    }
}
