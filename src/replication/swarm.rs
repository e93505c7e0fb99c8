//! One object's replicas: their attraction vectors, and the moves that those call for.
//!
//! Call [`Swarm::request`] for the demand of a step and then [`Swarm::maintain`]. Each move that it starts is under way
//! until [`Swarm::complete`] or [`Swarm::abandon`].

use super::ncasting::{self, Cast};
use super::{Licence, Overlay};
use crate::units::{Span, keywords};

keywords! {
    MoveKind { Duplicate = "duplicate", Migrate = "migrate" }
}

/// How quickly replicas react and forget.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dynamics {
    pub distance_to_attraction: f64,
    /// Attraction halves in this time, so that a past crowd cannot hold a replica for as long as it was large.
    pub half_life: Span,
    /// What each maintenance takes off besides, as a share of the link's length. It brings attraction to zero.
    pub decay: f64,
}

/// All that one object's maintenance goes by.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules {
    pub dynamics: Dynamics,
    pub licence: Licence,
    pub time_to_suicide: Span,
    pub is_monitor_up: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Move {
    pub from: usize,
    pub to: usize,
    pub kind: MoveKind,
    /// The attraction that called for it, in lengths of its link.
    pub strength: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Replica {
    pub node: usize,
    /// An anchor is a copy that something else keeps, such as an origin. It can only be duplicated.
    is_anchor: bool,
    /// By link.
    pub attraction: Vec<f64>,
    pub local: f64,
    idle: Span,
    /// The part of the time since the last maintenance for which it was not here yet.
    absent: Span,
    /// All its attraction at the last maintenance, in lengths of its links.
    strength: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Swarm {
    pub(super) replicas: Vec<Replica>,
    under_way: Vec<Move>,
}

impl Replica {
    fn new(node: usize, is_anchor: bool, strength: f64) -> Self {
        Self { node, is_anchor, attraction: Vec::new(), local: 0.0, idle: Span::ZERO, absent: Span::ZERO, strength }
    }

    fn is_attracted(&self) -> bool {
        self.local > 0.0 || self.attraction.iter().any(|attraction| *attraction > 0.0)
    }

    /// Whether a link draws the replica itself. Without the rival's part, it would swing between two even crowds.
    fn follows(&self, link: usize, length: f64) -> bool {
        let others = self.attraction.iter().enumerate().filter(|(other, _)| *other != link);
        let rival = others.map(|(_, attraction)| *attraction).fold(0.0, f64::max);
        !self.is_anchor && self.attraction[link] > self.local && self.attraction[link] - rival > length
    }

    fn age(&mut self, overlay: &Overlay, dynamics: Dynamics, elapsed: Span) {
        let kept = (-elapsed.seconds() / dynamics.half_life.seconds()).exp2();
        let lengths = overlay.links(self.node).iter().map(|link| link.length);
        self.strength = 0.0;
        for (attraction, length) in
            self.attraction.iter_mut().zip(lengths).chain([(&mut self.local, overlay.mean_length(self.node))])
        {
            self.strength += *attraction / length;
            *attraction = (*attraction * kept - dynamics.decay * length).max(0.0);
        }
    }
}

impl Swarm {
    /// Content without an origin.
    pub fn starting_at(nodes: impl IntoIterator<Item = usize>) -> Self {
        Self { replicas: nodes.into_iter().map(|node| Replica::new(node, false, 0.0)).collect(), under_way: Vec::new() }
    }

    /// Says where the copies are that something else keeps. `holders` may include this swarm's own.
    pub fn anchor(&mut self, holders: &[usize]) {
        self.replicas.retain(|replica| !replica.is_anchor || holders.contains(&replica.node));
        for &node in holders {
            if self.at(node).is_none() {
                self.replicas.push(Replica::new(node, true, 0.0));
            }
        }
        self.under_way.retain(|step| self.replicas.iter().any(|replica| replica.node == step.from));
    }

    fn at(&self, node: usize) -> Option<&Replica> {
        self.replicas.iter().find(|replica| replica.node == node)
    }

    /// Where its own replicas are.
    pub fn nodes(&self) -> impl Iterator<Item = usize> {
        self.replicas.iter().filter(|replica| !replica.is_anchor).map(|replica| replica.node)
    }

    pub fn strength_at(&self, node: usize) -> f64 {
        self.at(node).map_or(0.0, |replica| replica.strength)
    }

    pub fn is_under_way(&self, step: &Move) -> bool {
        self.under_way.contains(step)
    }

    /// Whether forgetting it would lose nothing.
    pub fn is_spent(&self) -> bool {
        let is_spent =
            |replica: &Replica| replica.is_anchor && replica.attraction.iter().all(|attraction| *attraction == 0.0);
        self.under_way.is_empty() && self.replicas.iter().all(is_spent)
    }

    /// A batch of requests at one cache makes one cast. Returns the distance to the nearest replica, and the messages.
    pub fn request(&mut self, overlay: &Overlay, dynamics: Dynamics, node: usize, requests: f64) -> (f64, usize) {
        let factor = requests * dynamics.distance_to_attraction;
        if let Some(here) = self.replicas.iter_mut().find(|replica| replica.node == node) {
            here.local += factor * overlay.mean_length(node);
            return (0.0, 0);
        }
        let Cast { distance, messages, pulls } =
            ncasting::cast(overlay, node, self.replicas.iter().map(|replica| replica.node));
        for pull in pulls {
            let replica = &mut self.replicas[pull.holder];
            replica.attraction.resize(overlay.links(replica.node).len(), 0.0);
            replica.attraction[pull.link] += factor * pull.distance;
        }
        (distance, messages)
    }

    /// Returns the moves that start, and the nodes whose replicas are deleted.
    pub fn maintain(
        &mut self,
        overlay: &Overlay,
        rules: &Rules,
        elapsed: Span,
        accepts: impl Fn(usize) -> bool,
    ) -> (Vec<Move>, Vec<usize>) {
        for replica in &mut self.replicas {
            let present = Span(elapsed.0.saturating_sub(std::mem::take(&mut replica.absent).0));
            replica.idle = if replica.is_attracted() { Span::ZERO } else { replica.idle + present };
        }
        let deleted = self.delete_idle(rules.time_to_suicide);
        let earlier = self.under_way.len();
        for (strength, holder, link) in self.draws(overlay) {
            let (from, to) = (self.replicas[holder].node, overlay.links(self.replicas[holder].node)[link]);
            if self.at(to.to).is_some() || self.under_way.iter().any(|step| step.to == to.to) {
                self.replicas[holder].attraction[link] = 0.0;
            } else if accepts(to.to) && !self.is_leaving(from) {
                let kind = if rules.licence.grants(self.count(), rules.is_monitor_up) {
                    self.replicas[holder].attraction[link] = 0.0;
                    MoveKind::Duplicate
                } else if self.replicas[holder].follows(link, to.length) {
                    MoveKind::Migrate
                } else {
                    continue;
                };
                self.under_way.push(Move { from, to: to.to, kind, strength });
            }
        }
        self.replicas.iter_mut().for_each(|replica| replica.age(overlay, rules.dynamics, elapsed));
        (self.under_way[earlier..].to_vec(), deleted)
    }

    /// The attractions that exceed their links' lengths, from the strongest, each with its replica and link.
    fn draws(&self, overlay: &Overlay) -> Vec<(f64, usize, usize)> {
        let mut draws = Vec::new();
        for (holder, replica) in self.replicas.iter().enumerate() {
            let pulls = replica.attraction.iter().zip(overlay.links(replica.node)).enumerate();
            let strengths = pulls.map(|(index, (attraction, link))| (attraction / link.length, holder, index));
            draws.extend(strengths.filter(|(strength, ..)| *strength > 1.0));
        }
        // Of equal attractions, the one with the shorter link has the nearer source.
        let attraction = |(_, holder, link): &(f64, usize, usize)| self.replicas[*holder].attraction[*link];
        draws.sort_by(|one, other| attraction(other).total_cmp(&attraction(one)).then(other.0.total_cmp(&one.0)));
        draws
    }

    /// With the duplicates that are under way.
    fn count(&self) -> usize {
        self.nodes().count() + self.under_way.iter().filter(|step| step.kind == MoveKind::Duplicate).count()
    }

    fn is_leaving(&self, node: usize) -> bool {
        self.under_way.iter().any(|step| step.from == node && step.kind == MoveKind::Migrate)
    }

    fn delete_idle(&mut self, time_to_suicide: Span) -> Vec<usize> {
        let is_sending = |node| self.under_way.iter().any(|step| step.from == node);
        let is_idle = |replica: &&Replica| replica.idle > Span::ZERO && replica.idle >= time_to_suicide;
        let idle =
            self.replicas.iter().filter(|replica| !replica.is_anchor && is_idle(replica) && !is_sending(replica.node));
        let mut nodes: Vec<_> = idle.map(|replica| replica.node).collect();
        nodes.retain(|node| self.remove(*node));
        nodes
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

    pub fn abandon(&mut self, step: &Move) {
        self.under_way.retain(|other| other != step);
    }

    /// The move must be under way.
    pub fn complete(&mut self, step: &Move, since_maintenance: Span) {
        self.abandon(step);
        self.replicas.retain(|replica| replica.node != step.to);
        self.replicas.push(Replica { absent: since_maintenance, ..Replica::new(step.to, false, step.strength) });
        if step.kind == MoveKind::Migrate {
            self.remove(step.from);
        }
    }
}
