//! Adaptation-aware placement of leased content on one site: which representations it keeps, and which it makes.
//!
//! The costs are those of the provider's own placement: a transfer is paid by its bytes, and an adaptation by the bytes
//! that go into it. Every device must get its favourite, so revenue is the same under every plan, and one site has few
//! enough plans to price them all.

use crate::traffic::Ladder;

/// How a site comes by one representation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sourcing {
    Copied,
    /// Made from a larger one as that arrives, and kept.
    MadeOnce,
    /// Made from a larger one for each request, and not kept.
    MadeOnRequest,
}

/// How a site comes by each of a ladder's favourites. The default copies them all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct SitePlan {
    /// One bit for each representation.
    made_once: u8,
    made_on_request: u8,
}

impl SitePlan {
    /// Every plan that copies or makes each favourite in one of the ways given, from the default.
    pub fn all(ladder: &Ladder, ways_to_make: &[Sourcing]) -> Vec<Self> {
        let mut plans = vec![Self::default()];
        // Nothing can make the largest.
        for representation in ladder.favourites().skip(1) {
            let copying = plans.clone();
            for &way in ways_to_make {
                plans.extend(copying.iter().map(|plan| plan.with(representation, way)));
            }
        }
        plans
    }

    fn with(mut self, representation: usize, sourcing: Sourcing) -> Self {
        match sourcing {
            Sourcing::Copied => {}
            Sourcing::MadeOnce => self.made_once |= 1 << representation,
            Sourcing::MadeOnRequest => self.made_on_request |= 1 << representation,
        }
        self
    }

    #[inline]
    pub fn sourcing(self, representation: usize) -> Sourcing {
        if self.made_on_request >> representation & 1 == 1 {
            Sourcing::MadeOnRequest
        } else if self.made_once >> representation & 1 == 1 {
            Sourcing::MadeOnce
        } else {
            Sourcing::Copied
        }
    }

    #[inline]
    pub fn keeps(self, representation: usize) -> bool {
        self.sourcing(representation) != Sourcing::MadeOnRequest
    }

    pub fn makes_on_request(self) -> bool {
        self.made_on_request != 0
    }

    /// The kept representation that serves a favourite: itself, or else the one that it is made from.
    pub fn stored_for(self, ladder: &Ladder, favourite: usize) -> usize {
        if self.keeps(favourite) { favourite } else { self.input_for(ladder, favourite) }
    }

    /// The smallest kept representation that is larger, and so the cheapest to make another from.
    pub fn input_for(self, ladder: &Ladder, made: usize) -> usize {
        ladder.favourites().filter(|larger| *larger < made && self.keeps(*larger)).last().unwrap_or(made)
    }

    /// What it keeps, as a share of the bytes of every favourite.
    pub fn kept_share(self, ladder: &Ladder) -> f64 {
        let kept = ladder.favourites().filter(|representation| self.keeps(*representation));
        kept.map(|representation| ladder.sizes[representation]).sum::<f64>() / ladder.favourites_share()
    }

    /// The bytes that go into the transcoder for each byte delivered of a favourite.
    pub fn input_per_byte(self, ladder: &Ladder, favourite: usize) -> f64 {
        if self.keeps(favourite) {
            0.0
        } else {
            ladder.sizes[self.input_for(ladder, favourite)] / ladder.sizes[favourite]
        }
    }

    /// The same, as a mean over the devices' traffic.
    pub fn mean_input_per_byte(self, ladder: &Ladder) -> f64 {
        ladder.devices.iter().map(|device| device.share * self.input_per_byte(ladder, device.favourite)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::traffic::Audience;

    /// Sizes of 1, 0.5, 0.4 and 0.1, of which nobody wants the third.
    fn ladder() -> Ladder {
        let device = |(favourite, share)| Audience { name: "any".into(), share, favourite, qualities: Vec::new() };
        Ladder {
            names: ["a", "b", "c", "d"].map(Into::into).into(),
            sizes: vec![1.0, 0.5, 0.4, 0.1],
            devices: [(0, 0.5), (1, 0.3), (3, 0.2)].map(device).into(),
        }
    }

    #[test]
    fn every_plan_copies_the_largest_favourite() {
        let plans = SitePlan::all(&ladder(), &[Sourcing::MadeOnce, Sourcing::MadeOnRequest]);
        assert_eq!(plans.len(), 9);
        assert!(plans.iter().all(|plan| plan.sourcing(0) == Sourcing::Copied));
        assert_eq!(SitePlan::all(&ladder(), &[]), [SitePlan::default()]);
    }

    #[test]
    fn a_representation_is_made_from_the_smallest_that_is_kept() {
        let ladder = ladder();
        let smallest_made = SitePlan::default().with(3, Sourcing::MadeOnRequest);
        assert_eq!(smallest_made.stored_for(&ladder, 3), 1);
        assert!((smallest_made.mean_input_per_byte(&ladder) - 0.2 * 5.0).abs() < 1e-9);

        let master_alone = smallest_made.with(1, Sourcing::MadeOnRequest);
        assert!((master_alone.kept_share(&ladder) - 1.0 / 1.6).abs() < 1e-9);
        assert!((master_alone.mean_input_per_byte(&ladder) - (0.3 * 2.0 + 0.2 * 10.0)).abs() < 1e-9);
    }
}
