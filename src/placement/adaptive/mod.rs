//! Adaptation-aware placement, after Buchholz and Buchholz: a request earns price × quality − the cost of its path.

mod appraiser;
pub(crate) mod file;
mod graph;
mod ranking;
mod read;
mod report;
mod solve;
#[cfg(test)]
mod tests;
mod valuer;

pub(crate) use graph::{Adaptation, Graph, Vertex};
pub(crate) use report::{Path, Report};
pub(crate) use solve::Algorithm;

use super::checks::{Requests, Scale};
use crate::media::DownloadTime;

#[derive(Clone)]
pub(crate) struct Instance {
    representations: Vec<String>,
    /// The surrogates, then the origins, then the clients.
    nodes: Vec<String>,
    /// For each surrogate.
    storage: Vec<f64>,
    scale: Scale,
    clients: Vec<Client>,
    objects: Vec<Object>,
    pub(super) requests: Requests,
    graph: Graph,
    /// What is legal, and yet probably a mistake.
    notes: Vec<String>,
}

#[derive(Clone)]
struct Client {
    /// The share of an object's price that it pays at full quality.
    pays: f64,
    /// By representation, but for the download time.
    qualities: Vec<f64>,
    download_time: Option<DownloadTime>,
}

impl Client {
    fn quality(&self, representation: usize, size: f64) -> f64 {
        self.qualities[representation] * self.download_time.map_or(1.0, |time| time.factor(size))
    }
}

#[derive(Clone)]
struct Object {
    id: String,
    price: f64,
    /// By representation. One that the object does not have is infinite.
    sizes: Vec<f64>,
    origins: Vec<Vertex>,
}

impl Instance {
    /// The number of surrogates and origins.
    fn servers(&self) -> usize {
        self.nodes.len() - self.clients.len()
    }

    pub(super) fn object_count(&self) -> usize {
        self.objects.len()
    }
}
