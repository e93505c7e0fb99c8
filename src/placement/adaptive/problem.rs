//! An adaptation-aware instance, with indices in place of names.

use super::graph::{Graph, Vertex};
use crate::media::DownloadTime;
use crate::placement::requests::Requests;
use crate::placement::scale::Scale;
use crate::placement::solver::Replica;

/// The network, the objects and the demand. A server is a surrogate or an origin.
#[derive(Clone)]
pub(in crate::placement) struct Problem {
    pub(super) representations: Vec<String>,
    /// The ids of the surrogates, then of the origins, then of the clients.
    pub(super) nodes: Vec<String>,
    /// By surrogate, in the file's units.
    pub(super) storage: Vec<f64>,
    pub(super) scale: Scale,
    pub(super) clients: Vec<Client>,
    pub(super) objects: Vec<Object>,
    pub requests: Requests,
    pub(super) graph: Graph,
    /// Warnings of what is legal, and yet probably a mistake.
    pub(super) notes: Vec<String>,
}

/// A group of users with the same preferences, at one node.
#[derive(Clone)]
pub(super) struct Client {
    /// The share of an object's price that it pays at full quality.
    pub pays: f64,
    /// By representation, but for the download time.
    pub qualities: Vec<f64>,
    pub download_time: Option<DownloadTime>,
}

impl Client {
    /// The factor by which downloading this much lowers the quality.
    #[inline]
    pub fn download_factor(&self, size: f64) -> f64 {
        self.download_time.map_or(1.0, |time| time.factor(size))
    }
}

/// A piece of content in all its representations.
#[derive(Clone)]
pub(super) struct Object {
    pub id: String,
    pub price: f64,
    /// By representation. One that the object does not have is infinite.
    pub sizes: Vec<f64>,
    pub origins: Vec<Vertex>,
}

impl Problem {
    pub fn object_count(&self) -> usize {
        self.objects.len()
    }

    pub(super) fn server_count(&self) -> usize {
        self.nodes.len() - self.clients.len()
    }

    pub(super) fn client_ids(&self) -> &[String] {
        &self.nodes[self.server_count()..]
    }

    /// Where an object can be had from: its origins, and its share of `replicas`, which must be in order.
    pub(super) fn sources(&self, object: usize, replicas: &[Replica]) -> impl Iterator<Item = Vertex> {
        self.objects[object].origins.iter().copied().chain(replicas_of(object, replicas))
    }
}

/// Where one object's replicas are. `replicas` must be in order.
pub(super) fn replicas_of(object: usize, replicas: &[Replica]) -> impl Iterator<Item = Vertex> {
    let start = replicas.partition_point(|replica| (replica.object as usize) < object);
    let end = replicas.partition_point(|replica| (replica.object as usize) <= object);
    replicas[start..end]
        .iter()
        .map(|replica| Vertex { node: replica.surrogate as usize, representation: replica.representation as usize })
}
