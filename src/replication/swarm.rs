//! One object's replicas, and the maintenance that duplicates, migrates and deletes them.
//!
//! Call [`Swarm::request`] for the demand of a step and then [`Swarm::maintain`]. Each move that it starts is under way
//! until [`Swarm::complete`] or [`Swarm::abandon`].

use super::attraction::{AttractionVector, Dynamics};
use super::monitor::Licence;
use super::ncasting;
use super::overlay::Overlay;
use crate::units::{Span, keywords};

keywords! {
    /// Whether a move leaves the replica at its source too.
    MoveKind { Duplicate = "duplicate", Migrate = "migrate" }
}

/// The settings of one object's maintenance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules {
    pub dynamics: Dynamics,
    pub licence: Licence,
    /// The paper's name for the time after which an unattracted replica is deleted.
    pub time_to_suicide: Span,
    pub is_monitor_up: bool,
}

/// A duplication or migration along one link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Move {
    pub from: usize,
    pub to: usize,
    pub kind: MoveKind,
    /// The attraction that called for the move, in lengths of its link.
    pub strength: f64,
}

/// One copy of the object.
#[derive(Clone, Debug)]
struct Replica {
    node: usize,
    /// An anchor is a copy that something else keeps, such as an origin. It can only be duplicated.
    is_anchor: bool,
    attraction: AttractionVector,
    /// How long the replica has gone without attraction.
    idle: Span,
    /// The part of the time since the last maintenance for which the replica was not here yet.
    absent: Span,
    /// All its attraction at the last maintenance, in lengths of its links.
    strength: f64,
}

impl Replica {
    fn new(node: usize) -> Self {
        let attraction = AttractionVector::default();
        Self { node, is_anchor: false, attraction, idle: Span::ZERO, absent: Span::ZERO, strength: 0.0 }
    }

    fn count_idle_time(&mut self, elapsed: Span) {
        let present = Span(elapsed.0.saturating_sub(self.absent.0));
        self.absent = Span::ZERO;
        self.idle = if self.attraction.is_attracted() { Span::ZERO } else { self.idle + present };
    }

    fn has_expired(&self, time_to_suicide: Span) -> bool {
        !self.is_anchor && self.idle > Span::ZERO && self.idle >= time_to_suicide
    }
}

/// A link whose attraction exceeds its length, and so calls for a move.
struct Candidate {
    /// An index into the replicas.
    replica: usize,
    link: usize,
    attraction: f64,
    /// The attraction in lengths of the link.
    strength: f64,
}

/// All replicas of one object, and its moves that are under way.
#[derive(Clone, Debug, Default)]
pub(crate) struct Swarm {
    replicas: Vec<Replica>,
    under_way: Vec<Move>,
}

impl Swarm {
    /// A swarm for content without an origin.
    pub fn starting_at(nodes: impl IntoIterator<Item = usize>) -> Self {
        Self { replicas: nodes.into_iter().map(Replica::new).collect(), under_way: Vec::new() }
    }

    /// Says where the copies are that something else keeps. `holders` may include this swarm's own.
    pub fn anchor(&mut self, holders: &[usize]) {
        self.replicas.retain(|replica| !replica.is_anchor || holders.contains(&replica.node));
        for &node in holders {
            if self.replica_at(node).is_none() {
                self.replicas.push(Replica { is_anchor: true, ..Replica::new(node) });
            }
        }
        self.under_way.retain(|step| self.replicas.iter().any(|replica| replica.node == step.from));
    }

    fn replica_at(&self, node: usize) -> Option<&Replica> {
        self.replicas.iter().find(|replica| replica.node == node)
    }

    /// The nodes of the swarm's own replicas, without anchors.
    pub fn nodes(&self) -> impl Iterator<Item = usize> {
        self.replicas.iter().filter(|replica| !replica.is_anchor).map(|replica| replica.node)
    }

    /// All attraction on the replica at `node` at the last maintenance, in lengths of its links.
    pub fn strength_at(&self, node: usize) -> f64 {
        self.replica_at(node).map_or(0.0, |replica| replica.strength)
    }

    /// Each replica's attraction by link.
    #[cfg(test)]
    pub(super) fn attractions(&self) -> Vec<Vec<f64>> {
        self.replicas.iter().map(|replica| replica.attraction.by_link.clone()).collect()
    }

    pub fn is_under_way(&self, step: &Move) -> bool {
        self.under_way.contains(step)
    }

    /// Whether dropping the swarm would lose nothing: it has only anchors, and nothing draws them.
    pub fn is_spent(&self) -> bool {
        let is_drawn = |replica: &Replica| replica.attraction.by_link.iter().any(|attraction| *attraction != 0.0);
        self.under_way.is_empty() && self.replicas.iter().all(|replica| replica.is_anchor && !is_drawn(replica))
    }

    /// Makes one cast for a batch of requests at one cache. Returns the distance to the nearest replica, and the number
    /// of messages sent.
    pub fn request(&mut self, overlay: &Overlay, dynamics: Dynamics, node: usize, requests: f64) -> (f64, usize) {
        let factor = requests * dynamics.distance_to_attraction;
        if let Some(here) = self.replicas.iter_mut().find(|replica| replica.node == node) {
            here.attraction.local += factor * overlay.mean_length(node);
            return (0.0, 0);
        }

        let cast = ncasting::cast(overlay, node, self.replicas.iter().map(|replica| replica.node));
        for pull in cast.pulls {
            let replica = &mut self.replicas[pull.holder];
            replica.attraction.by_link.resize(overlay.links(replica.node).len(), 0.0);
            replica.attraction.by_link[pull.link] += factor * pull.distance;
        }
        (cast.distance, cast.messages)
    }

    /// Deletes idle replicas, starts moves to the nodes that `accepts` allows, and lets attraction decay.
    ///
    /// Returns the moves that start, and the nodes whose replicas are deleted.
    pub fn maintain(
        &mut self,
        overlay: &Overlay,
        rules: &Rules,
        elapsed: Span,
        accepts: impl Fn(usize) -> bool,
    ) -> (Vec<Move>, Vec<usize>) {
        for replica in &mut self.replicas {
            replica.count_idle_time(elapsed);
        }
        let deleted = self.delete_expired(rules.time_to_suicide);

        let already_under_way = self.under_way.len();
        for candidate in self.candidates(overlay) {
            self.try_move(&candidate, overlay, rules, &accepts);
        }

        for replica in &mut self.replicas {
            replica.strength = replica.attraction.strength(overlay, replica.node);
            replica.attraction.decay(overlay, replica.node, rules.dynamics, elapsed);
        }
        (self.under_way[already_under_way..].to_vec(), deleted)
    }

    /// The links that call for a move, the most attracted first.
    fn candidates(&self, overlay: &Overlay) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        for (index, replica) in self.replicas.iter().enumerate() {
            let links = replica.attraction.by_link.iter().zip(overlay.links(replica.node));
            for (link_index, (&attraction, link)) in links.enumerate() {
                let strength = attraction / link.length;
                if strength > 1.0 {
                    candidates.push(Candidate { replica: index, link: link_index, attraction, strength });
                }
            }
        }
        // Of equal attractions, the one with the shorter link has the nearer source.
        candidates.sort_by(|one, other| {
            other.attraction.total_cmp(&one.attraction).then(other.strength.total_cmp(&one.strength))
        });
        candidates
    }

    /// Starts a duplication if the licence allows one, and otherwise a migration if the attraction is enough.
    fn try_move(&mut self, candidate: &Candidate, overlay: &Overlay, rules: &Rules, accepts: impl Fn(usize) -> bool) {
        let from = self.replicas[candidate.replica].node;
        let link = overlay.links(from)[candidate.link];
        if self.has_or_expects_replica(link.to) {
            self.replicas[candidate.replica].attraction.by_link[candidate.link] = 0.0;
            return;
        }
        if !accepts(link.to) || self.is_leaving(from) {
            return;
        }

        let may_duplicate = rules.licence.grants_another(self.granted_copies(), rules.is_monitor_up);
        let replica = &mut self.replicas[candidate.replica];
        let kind = if may_duplicate {
            replica.attraction.by_link[candidate.link] = 0.0;
            MoveKind::Duplicate
        } else if !replica.is_anchor && replica.attraction.calls_for_migration(candidate.link, link.length) {
            MoveKind::Migrate
        } else {
            return;
        };
        self.under_way.push(Move { from, to: link.to, kind, strength: candidate.strength });
    }

    /// The number of the swarm's own replicas, with the duplicates that are under way.
    fn granted_copies(&self) -> usize {
        self.nodes().count() + self.under_way.iter().filter(|step| step.kind == MoveKind::Duplicate).count()
    }

    fn has_or_expects_replica(&self, node: usize) -> bool {
        self.replica_at(node).is_some() || self.under_way.iter().any(|step| step.to == node)
    }

    fn is_leaving(&self, node: usize) -> bool {
        self.under_way.iter().any(|step| step.from == node && step.kind == MoveKind::Migrate)
    }

    /// Deletes the replicas that have been idle too long, unless they are being copied. Returns their nodes.
    fn delete_expired(&mut self, time_to_suicide: Span) -> Vec<usize> {
        let is_sending = |node: usize| self.under_way.iter().any(|step| step.from == node);
        let expired = self.replicas.iter().filter(|replica| replica.has_expired(time_to_suicide));
        let expired: Vec<_> = expired.map(|replica| replica.node).filter(|node| !is_sending(*node)).collect();

        let mut deleted = Vec::new();
        for node in expired {
            if self.remove(node) {
                deleted.push(node);
            }
        }
        deleted
    }

    /// Takes a replica away, and with it the moves from there. Returns false for the last copy, which stays.
    pub fn remove(&mut self, node: usize) -> bool {
        if self.replicas.iter().all(|replica| replica.node == node) {
            return false;
        }
        self.replicas.retain(|replica| replica.node != node);
        self.under_way.retain(|step| step.from != node);
        true
    }

    /// Gives up a move, and leaves the replicas as they are.
    pub fn abandon(&mut self, step: &Move) {
        self.under_way.retain(|other| other != step);
    }

    /// Finishes a move, which must be under way.
    pub fn complete(&mut self, step: &Move, since_maintenance: Span) {
        self.under_way.retain(|other| other != step);
        self.replicas.retain(|replica| replica.node != step.to);
        self.replicas.push(Replica { absent: since_maintenance, strength: step.strength, ..Replica::new(step.to) });
        if step.kind == MoveKind::Migrate {
            self.remove(step.from);
        }
    }
}
