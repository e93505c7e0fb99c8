//! DC-Tree, the centralised algorithm that NCasting imitates. It shares no step with it, and serves to check it.

use super::Overlay;

/// A server on its way to the request.
struct Server {
    /// The nodes yet to be reached, the next last.
    ahead: Vec<usize>,
    /// To the next of them.
    gap: f64,
    moved: f64,
}

/// How far each server moves on a tree. All with no other ahead of them go at one speed, until one has arrived.
pub(super) fn moves(tree: &Overlay, request: usize, servers: &[usize]) -> Vec<f64> {
    let length = |from, to| tree.links(from).iter().find(|link| link.to == to).map_or(0.0, |link| link.length);
    let start = |node: &usize| {
        let mut ahead: Vec<_> = std::iter::successors(Some(*node), |node| tree.toward(request, *node)).collect();
        ahead.reverse();
        Server { ahead, gap: 0.0, moved: 0.0 }
    };
    let mut all: Vec<_> = servers.iter().map(start).collect();
    let mut moving: Vec<_> = (0..all.len()).collect();
    while let Some(&first) = moving.iter().min_by(|one, other| all[**one].gap.total_cmp(&all[**other].gap)) {
        let step = all[first].gap;
        for index in &moving {
            (all[*index].gap, all[*index].moved) = (all[*index].gap - step, all[*index].moved + step);
        }
        let Some(node) = all[first].ahead.pop() else { break };
        moving.retain(|index| *index == first || !all[*index].ahead.contains(&node));
        let Some(&next) = all[first].ahead.last() else { break };
        all[first].gap = length(next, node);
    }
    all.iter().map(|server| server.moved).collect()
}
