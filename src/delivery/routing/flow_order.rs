//! The order in which a provider's flows take its servers.

/// A flow gives way to one that is this many times lighter.
const MUCH_HEAVIER: f64 = 1.25;

/// What decides a flow's place.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub bytes: u64,
    /// Dollars for each late byte.
    pub penalty: f64,
}

impl Claim {
    fn overtakes(self, ahead: Self) -> bool {
        let is_much_lighter = ahead.bytes as f64 > MUCH_HEAVIER * self.bytes as f64;
        is_much_lighter || (self.penalty > ahead.penalty && self.bytes <= ahead.bytes)
    }
}

/// Moves lighter flows ahead, so that a crowd bears the shortage that it causes.
///
/// Flows of about one size keep their places from tick to tick. If noise could swap them, a shortage would jump to
/// whichever had no leases.
pub(super) fn update(order: &mut [usize], claim_of: impl Fn(usize) -> Claim) {
    for next in 1..order.len() {
        let claim = claim_of(order[next]);
        let mut place = next;
        while place > 0 && claim.overtakes(claim_of(order[place - 1])) {
            order.swap(place - 1, place);
            place -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn order_after(ticks: &[[u64; 3]], penalties: [f64; 3]) -> [usize; 3] {
        let mut order = [0, 1, 2];
        for bytes in ticks {
            update(&mut order, |flow| Claim { bytes: bytes[flow], penalty: penalties[flow] });
        }
        order
    }

    #[test]
    fn a_crowd_goes_last_and_noise_moves_nobody() {
        assert_eq!(order_after(&[[110, 100, 95]], [1.0; 3]), [0, 1, 2]);
        assert_eq!(order_after(&[[300, 100, 95], [90, 100, 95]], [1.0; 3]), [1, 2, 0]);
    }

    #[test]
    fn of_equal_flows_the_one_with_the_highest_penalty_goes_first() {
        assert_eq!(order_after(&[[100, 100, 100], [100, 105, 110]], [1.0, 2.0, 3.0]), [2, 1, 0]);
    }
}
