//! The coasts for the page's map. They are Natural Earth's at 1:50 million, which are in the public domain.

use bland::basemaps::{Basemap, Resolution, features};

/// Points that are closer than this to the last are left out. It is about 10 km.
const MIN_STEP_HUNDREDTHS: i32 = 10;

/// Each line is longitude, latitude, longitude and so on, in hundredths of a degree.
pub(super) fn coastlines() -> Vec<Vec<i32>> {
    let lines = features(Basemap::EarthCoastlines, Resolution::High).into_iter().map(|coast| thinned(coast.points));
    // An island of under four points would be a speck.
    lines.filter(|line| line.len() >= 8).collect()
}

fn thinned(points: &[(f64, f64)]) -> Vec<i32> {
    let mut line = Vec::new();
    for (index, &(longitude, latitude)) in points.iter().enumerate() {
        let [x, y] = [longitude, latitude].map(|degrees| (degrees * 100.0).round() as i32);
        let is_close = line.last_chunk().is_some_and(|[last_x, last_y]: &[i32; 2]| {
            (x - last_x).abs().max((y - last_y).abs()) < MIN_STEP_HUNDREDTHS
        });
        if !is_close || index == points.len() - 1 {
            line.extend([x, y]);
        }
    }
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coast_passes_lisbon_and_none_passes_madrid() {
        let lines = coastlines();
        let has_coast_near = |x: i32, y: i32| {
            let mut points = lines.iter().flat_map(|line| line.chunks(2));
            points.any(|point| (point[0] - x).abs() < 30 && (point[1] - y).abs() < 30)
        };
        assert!(has_coast_near(-914, 3872));
        assert!(!has_coast_near(-370, 4042));
    }
}
