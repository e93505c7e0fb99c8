//! A replica's attraction vector: how strongly demand draws it along each link, and holds it where it is.

use super::overlay::Overlay;
use crate::units::Span;

/// How quickly replicas react and forget.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dynamics {
    /// The attraction that one request adds for each unit of distance that the replica would have moved.
    pub distance_to_attraction: f64,
    /// Attraction halves in this time, so that a past crowd cannot hold a replica for as long as it was large.
    pub half_life: Span,
    /// What each maintenance takes off besides, as a share of the link's length. This brings attraction to zero.
    pub decay: f64,
}

/// The attractions on one replica, in units of distance.
#[derive(Clone, Debug, Default)]
pub(super) struct AttractionVector {
    /// By link. Empty until the first pull.
    pub by_link: Vec<f64>,
    /// From requests at the replica's own cache.
    pub local: f64,
}

impl AttractionVector {
    pub fn is_attracted(&self) -> bool {
        self.local > 0.0 || self.by_link.iter().any(|attraction| *attraction > 0.0)
    }

    /// Whether a link draws the replica itself: it must beat local demand, and every other link by its own length.
    ///
    /// Without that margin, the replica would swing between two even crowds.
    pub fn calls_for_migration(&self, link: usize, length: f64) -> bool {
        let others = self.by_link.iter().enumerate().filter(|(other, _)| *other != link);
        let strongest_other = others.map(|(_, attraction)| *attraction).fold(0.0, f64::max);
        self.by_link[link] > self.local && self.by_link[link] - strongest_other > length
    }

    /// All attraction on a replica at `node`, in lengths of its links.
    pub fn strength(&self, overlay: &Overlay, node: usize) -> f64 {
        let mut strength = 0.0;
        for (attraction, link) in self.by_link.iter().zip(overlay.links(node)) {
            strength += attraction / link.length;
        }
        strength + self.local / overlay.mean_length(node)
    }

    /// Lets the attraction on a replica at `node` fade, once for each maintenance.
    pub fn decay(&mut self, overlay: &Overlay, node: usize, dynamics: Dynamics, elapsed: Span) {
        let kept = (-elapsed.seconds() / dynamics.half_life.seconds()).exp2();
        let decayed = |attraction: f64, length: f64| (attraction * kept - dynamics.decay * length).max(0.0);
        for (attraction, link) in self.by_link.iter_mut().zip(overlay.links(node)) {
            *attraction = decayed(*attraction, link.length);
        }
        self.local = decayed(self.local, overlay.mean_length(node));
    }
}
