//! A steered player's session. Its id holds all that is known of it, so any router can answer it, after a restart too.

use std::sync::atomic::{AtomicU32, Ordering};

use crate::live::agent::leased_url::{self, Player};
use crate::live::api::Lease;
use crate::live::secret::{self, SigningKey};
use crate::units::Rate;

/// 2³² divided by the golden ratio. Its multiples spread evenly, however few there are.
const GOLDEN_STEP: u32 = 0x9e37_79b9;
/// No stream is taken to need more, in kilobits a second.
const MAX_KBPS: u64 = 1_000_000;
/// What a probe is allowed. It takes a byte at a time.
const PROBE_PEAK: Rate = Rate(1_000);

/// One player.
pub(in crate::live::agent) struct Session {
    /// `NUMBER-KBPS-SIGNATURE`.
    pub id: String,
    /// From 0 to 1: where it stands among all players, when they are shared out.
    pub position: f64,
    /// The most that its stream can take, as the playlist has it. Without that it is never sent to a peer.
    pub peak: Rate,
}

/// Makes sessions, and knows them again.
pub(in crate::live::agent) struct Sessions {
    /// The buyer's own, so that no seller can make up a player.
    secret: SigningKey,
    next_number: AtomicU32,
}

impl Sessions {
    pub fn new(signing_secret: &str) -> Self {
        let first = secret::random().map_or(0, u32::from_le_bytes);
        Self { secret: SigningKey::new(signing_secret), next_number: first.into() }
    }

    pub(super) fn start(&self, peak: Rate) -> Session {
        self.numbered(self.next_number.fetch_add(1, Ordering::Relaxed), peak)
    }

    /// What a probe adds a path to, to be served at a site under a lease as a player is.
    pub(in crate::live::agent::routing) fn probe_url(&self, site: &str, lease: &Lease, expires_ms: u64) -> String {
        let session = self.numbered(0, PROBE_PEAK);
        let player = Player { buyer: &lease.buyer, catalogue: &lease.terms.catalogue, session: &session.id };
        leased_url::for_player(site, player, "/", &self.key_for(&lease.seller), expires_ms)
    }

    fn numbered(&self, number: u32, peak: Rate) -> Session {
        let kbps = peak.0.div_ceil(1_000).min(MAX_KBPS);
        let text = format!("{number:x}-{kbps}");
        Session::new(format!("{text}-{}", self.secret.sign(&["session ", &text])), number, kbps)
    }

    /// The session with this id, if it is one of this provider's.
    pub fn find(&self, id: &str) -> Option<Session> {
        let (text, signature) = id.rsplit_once('-')?;
        let (number, kbps) = text.split_once('-')?;
        if !self.secret.verifies(&["session ", text], signature) {
            return None;
        }
        Some(Session::new(id.to_owned(), u32::from_str_radix(number, 16).ok()?, kbps.parse().ok()?))
    }

    /// The key that the exchange gives a seller with each of this buyer's leases.
    pub(super) fn key_for(&self, seller: &str) -> SigningKey {
        SigningKey::new(&self.secret.for_seller(seller))
    }
}

impl Session {
    fn new(id: String, number: u32, kbps: u64) -> Self {
        let position = f64::from(number.wrapping_mul(GOLDEN_STEP)) / (f64::from(u32::MAX) + 1.0);
        Self { id, position, peak: Rate(kbps * 1_000) }
    }

    pub(super) fn may_use_peers(&self) -> bool {
        self.peak.0 > 0
    }
}
