//! What the routing table is asked about.

/// A client's request, as far as it bears on the choice of a surrogate.
#[derive(Clone, Copy)]
pub(super) struct ClientRequest<'a> {
    /// The index of its flow.
    pub flow: usize,
    pub catalogue: &'a str,
    /// As the client gave it, with its query. Only an own site is told this.
    pub path: &'a str,
    /// The path without any token.
    pub key: &'a str,
    pub range: Option<&'a str>,
    pub may_use_lease: bool,
    pub now_ms: u64,
}
