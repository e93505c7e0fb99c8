//! Points on the globe, and the distances between them.

use crate::units::Name;

const EARTH_RADIUS_KM: f64 = 6371.0;

/// A metropolitan area. Clients and sites in one region count as being in one spot.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub country: Name,
    pub latitude: f64,
    pub longitude: f64,
}

impl Place {
    /// The nearest candidate, and how many kilometres away it is. A tie goes to the first.
    pub fn nearest<'a, T>(&self, candidates: impl Iterator<Item = (T, &'a Self)>) -> Option<(T, f64)> {
        candidates
            .map(|(item, place)| (item, self.kilometres_to(place)))
            .min_by(|(_, one), (_, other)| one.total_cmp(other))
    }

    /// The great-circle distance, by the haversine formula.
    pub fn kilometres_to(&self, other: &Self) -> f64 {
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let narrowing = self.latitude.to_radians().cos() * other.latitude.to_radians().cos();
        let chord = haversine(other.latitude - self.latitude) + narrowing * haversine(other.longitude - self.longitude);
        2.0 * EARTH_RADIUS_KM * chord.sqrt().min(1.0).asin()
    }
}

#[cfg(test)]
mod tests {
    use crate::network::built_in_places;

    #[test]
    fn london_is_about_5570_km_from_new_york() {
        let places = built_in_places();
        assert!((places["london"].kilometres_to(&places["new-york"]) - 5570.0).abs() < 15.0);
    }
}
