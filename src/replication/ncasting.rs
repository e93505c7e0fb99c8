//! NCasting: telling the replicas around a request how far each would have moved toward it.
//!
//! A cache forwards a cast only along the shortest ways from the requester. So none hears it twice, and it ends on any
//! graph. An index of the replicas keeps it off the links that lead to none.

use super::Overlay;

pub(super) struct Cast {
    /// To the nearest replica, which serves the request.
    pub distance: f64,
    pub messages: usize,
    pub pulls: Vec<Pull>,
}

/// What one replica hears.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pull {
    /// An index into the holders.
    pub holder: usize,
    /// The link that it comes in on.
    pub link: usize,
    pub distance: f64,
}

/// A cache on the way from the requester to some replica.
struct Stop {
    node: usize,
    /// An index of an earlier stop.
    sender: usize,
    holder: Option<usize>,
    /// To the nearest replica away from the sender.
    nearest: f64,
    /// Whether its sender's nearest replica is this way.
    is_nearest_way: bool,
}

/// A request at `source`, which holds no replica.
pub(super) fn cast(overlay: &Overlay, source: usize, holders: impl Iterator<Item = usize>) -> Cast {
    let (stops, reach) = (stops(overlay, source, holders), overlay.reach_from(source));
    let distance = stops.first().map_or(f64::INFINITY, |stop| stop.nearest);
    let (mut cast, mut received) = (Cast { distance, messages: 0, pulls: Vec::new() }, vec![Some(distance)]);
    for stop in stops.iter().skip(1) {
        let sender = &stops[stop.sender];
        let message = received[stop.sender].filter(|_| sender.holder.is_none());
        let message = message.map(|sent| if stop.is_nearest_way { sent } else { sent.min(sender.nearest) });
        received.push(message);
        cast.messages += usize::from(message.is_some());
        let pull = |(holder, distance)| Pull { holder, link: reach[stop.node].back, distance };
        cast.pulls.extend(stop.holder.zip(message).map(pull));
    }
    cast
}

/// What the index tells each cache. The requester is first, and each stop comes after its sender.
fn stops(overlay: &Overlay, source: usize, holders: impl Iterator<Item = usize>) -> Vec<Stop> {
    let reach = overlay.reach_from(source);
    let mut holders: Vec<_> = holders.enumerate().filter(|(_, node)| reach[*node].distance.is_finite()).collect();
    holders.sort_by(|one, other| reach[one.1].distance.total_cmp(&reach[other.1].distance));
    let (mut stops, mut way) = (Vec::<Stop>::with_capacity(4 * holders.len()), Vec::new());
    for (holder, end) in holders {
        let mut back = std::iter::successors(Some(end), |node| overlay.toward(source, *node));
        let junction = back.find_map(|node| {
            let known = stops.iter().position(|stop| stop.node == node);
            way.extend(known.is_none().then_some(node));
            known
        });
        let (mut sender, mut is_nearest_way) = (junction.unwrap_or(0), false);
        while let Some(node) = way.pop() {
            let nearest = reach[end].distance - reach[node].distance;
            stops.push(Stop { node, sender, holder: None, nearest, is_nearest_way });
            (sender, is_nearest_way) = (stops.len() - 1, true);
        }
        stops[sender].holder = Some(holder);
    }
    stops
}
