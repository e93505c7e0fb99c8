//! DC-Tree, the centralised algorithm that NCasting imitates. It shares no step with it, and serves to check it.

use super::overlay::Overlay;

/// A server on its way to the request.
struct Server {
    /// The nodes yet to be reached, the next one last.
    ahead: Vec<usize>,
    /// The distance to the next node.
    gap: f64,
    moved: f64,
}

impl Server {
    fn new(tree: &Overlay, request: usize, start: usize) -> Self {
        let mut ahead: Vec<_> = tree.path_back(request, start).collect();
        ahead.reverse();
        Self { ahead, gap: 0.0, moved: 0.0 }
    }
}

/// How far the server at each of `starts` moves on a tree.
///
/// All servers with no other ahead of them go at one speed, until one has arrived at the request.
pub(super) fn moves(tree: &Overlay, request: usize, starts: &[usize]) -> Vec<f64> {
    let length = |from, to| tree.links(from).iter().find(|link| link.to == to).map_or(0.0, |link| link.length);
    let mut servers: Vec<_> = starts.iter().map(|start| Server::new(tree, request, *start)).collect();
    let mut moving: Vec<_> = (0..servers.len()).collect();

    while let Some(&first) = moving.iter().min_by(|one, other| servers[**one].gap.total_cmp(&servers[**other].gap)) {
        let step = servers[first].gap;
        for &index in &moving {
            servers[index].gap -= step;
            servers[index].moved += step;
        }

        // The first to reach a node stops the others that were heading through it.
        let Some(reached) = servers[first].ahead.pop() else { break };
        moving.retain(|index| *index == first || !servers[*index].ahead.contains(&reached));

        let Some(&next) = servers[first].ahead.last() else { break };
        servers[first].gap = length(next, reached);
    }
    servers.iter().map(|server| server.moved).collect()
}
