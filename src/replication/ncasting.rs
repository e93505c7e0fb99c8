//! NCasting: telling the replicas around a request how far each would have moved toward it.
//!
//! A cache forwards a cast only along the shortest paths from the requester. So none hears it twice, and it ends on any
//! graph. An index of the replicas keeps it off the links that lead to none.

use super::overlay::Overlay;

/// The result of one cast.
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
    /// The link that the message comes in on.
    pub link: usize,
    /// How far the replica would have moved.
    pub distance: f64,
}

/// A cache on the path from the requester to some replica.
struct Relay {
    node: usize,
    /// The index of the relay that this one hears from.
    sender: usize,
    /// An index into the holders, if this cache has a replica.
    holder: Option<usize>,
    /// The distance to the nearest replica, looking away from the sender.
    nearest: f64,
    /// Whether the sender's nearest replica lies this way.
    leads_to_nearest: bool,
}

impl Relay {
    /// What this cache sends on to `next` when it hears a distance. A cache with a replica sends nothing.
    fn forward(&self, heard: f64, next: &Self) -> Option<f64> {
        if self.holder.is_some() {
            None
        } else if next.leads_to_nearest {
            Some(heard)
        } else {
            Some(heard.min(self.nearest))
        }
    }
}

/// Casts a request at `source`, which holds no replica, to the nodes that do.
pub(super) fn cast(overlay: &Overlay, source: usize, holders: impl Iterator<Item = usize>) -> Cast {
    let relays = relays(overlay, source, holders);
    let routes = overlay.routes_from(source);
    let distance = relays.first().map_or(f64::INFINITY, |requester| requester.nearest);

    let mut cast = Cast { distance, messages: 0, pulls: Vec::new() };
    let mut heard_by_relay = vec![Some(distance)];
    for relay in relays.iter().skip(1) {
        let message = heard_by_relay[relay.sender].and_then(|heard| relays[relay.sender].forward(heard, relay));
        heard_by_relay.push(message);
        if let Some(distance) = message {
            cast.messages += 1;
            if let Some(holder) = relay.holder {
                cast.pulls.push(Pull { holder, link: routes[relay.node].back, distance });
            }
        }
    }
    cast
}

/// The tree of shortest paths from `source` to the holders. The requester is first, and each relay follows its sender.
fn relays(overlay: &Overlay, source: usize, holders: impl Iterator<Item = usize>) -> Vec<Relay> {
    let routes = overlay.routes_from(source);
    let mut holders: Vec<_> = holders.enumerate().filter(|(_, node)| routes[*node].distance.is_finite()).collect();
    holders.sort_by(|(_, one), (_, other)| routes[*one].distance.total_cmp(&routes[*other].distance));

    let mut relays = Vec::<Relay>::with_capacity(4 * holders.len());
    let mut new_branch = Vec::new();
    for (holder, end) in holders {
        // Walk back from the holder until the path joins the tree.
        let mut sender = 0;
        for node in overlay.path_back(source, end) {
            if let Some(junction) = relays.iter().position(|relay| relay.node == node) {
                sender = junction;
                break;
            }
            new_branch.push(node);
        }

        // Holders come nearest first, so this is the nearest for the whole branch, and the junction has a nearer one.
        for (hops, node) in new_branch.drain(..).rev().enumerate() {
            let nearest = routes[end].distance - routes[node].distance;
            relays.push(Relay { node, sender, holder: None, nearest, leads_to_nearest: hops > 0 });
            sender = relays.len() - 1;
        }
        relays[sender].holder = Some(holder);
    }
    relays
}
