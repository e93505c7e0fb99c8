//! The URLs at which a seller serves a lease: `/leased/{grant}{path}`.
//!
//! | grant | lets a client have |
//! |---|---|
//! | `LEASE` | any object of a lease that has no key |
//! | `LEASE~EXPIRES~SIGNATURE` | one object |
//! | `BUYER~CATALOGUE~SESSION~DEPTH~EXPIRES~SIGNATURE` | all in the path's first `DEPTH` folders, from any such lease |
//!
//! The signature is of the grant up to its last `~`, followed by the path or those folders. It stands in the path, so
//! that a playlist's relative URLs inherit it.

use crate::live::address::is_object_path;
use crate::live::secret::SigningKey;
use crate::traffic::cache_key::without_query;
use crate::units::LeaseId;

/// Whom a URL is for.
#[derive(Clone, Copy)]
pub(super) enum Grant<'a> {
    /// A client that the router has redirected.
    Lease(LeaseId),
    /// A steered player. Its URL outlives any one lease.
    Player(Player<'a>),
}

/// A steered player, and whose content it plays.
#[derive(Clone, Copy)]
pub(super) struct Player<'a> {
    pub buyer: &'a str,
    pub catalogue: &'a str,
    pub session: &'a str,
}

/// A request's URL beneath `/leased/`.
pub(super) struct LeasedUrl<'a> {
    pub grant: Grant<'a>,
    /// From a slash, with any query.
    pub path: &'a str,
    signature: Option<Signature<'a>>,
}

struct Signature<'a> {
    /// The grant before its signature, and the part of the path that it is for.
    texts: [&'a str; 2],
    expires_seconds: u64,
    hex: &'a str,
}

impl<'a> LeasedUrl<'a> {
    pub fn parse(uri: &'a str) -> Option<Self> {
        let rest = uri.strip_prefix("/leased/")?;
        let (grant, path) = rest.split_at(rest.find('/')?);
        if !is_object_path(path) {
            return None;
        }
        let Some((signed, hex)) = grant.rsplit_once('~') else {
            return Some(Self { grant: Grant::Lease(grant.parse().ok()?), path, signature: None });
        };
        let (grant, scope, expires) = match signed.split('~').collect::<Vec<_>>()[..] {
            [lease, expires] => (Grant::Lease(lease.parse().ok()?), path, expires),
            [buyer, catalogue, session, depth, expires] => {
                (Grant::Player(Player { buyer, catalogue, session }), folders(path, depth.parse().ok()?)?, expires)
            }
            _ => return None,
        };
        let signature = Signature { texts: [signed, scope], expires_seconds: expires.parse().ok()?, hex };
        Some(Self { grant, path, signature: Some(signature) })
    }

    /// Whether a lease with this key, or with none, may serve it at a time.
    pub fn is_valid(&self, key: Option<&SigningKey>, now_ms: u64) -> bool {
        match (&self.signature, key) {
            (None, None) => true,
            (Some(signature), Some(key)) => {
                now_ms / 1_000 < signature.expires_seconds && key.verifies(&signature.texts, signature.hex)
            }
            _ => false,
        }
    }
}

/// The URL of one object under a lease at a site.
pub(super) fn for_object(site: &str, lease: LeaseId, path: &str, key: Option<&SigningKey>, expires_ms: u64) -> String {
    let Some(key) = key else { return format!("{site}/leased/{lease}{path}") };
    let grant = format!("{lease}~{}", expires_ms.div_ceil(1_000));
    [site, "/leased/", &grant, "~", &key.sign(&[&grant, path]), path].concat()
}

/// The URL to which a player adds any path that starts with `folder`, which ends in a slash.
pub(super) fn for_player(site: &str, player: Player<'_>, folder: &str, key: &SigningKey, expires_ms: u64) -> String {
    let Player { buyer, catalogue, session } = player;
    let depth = folder.matches('/').count() - 1;
    let grant = format!("{buyer}~{catalogue}~{session}~{depth}~{}", expires_ms.div_ceil(1_000));
    format!("{site}/leased/{grant}~{}", key.sign(&[&grant, folder]))
}

/// A path up to the slash after its first `depth` folders.
fn folders(path: &str, depth: usize) -> Option<&str> {
    let (last_slash, _) = without_query(path).match_indices('/').nth(depth)?;
    Some(&path[..=last_slash])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_valid(uri: &str, key: Option<&SigningKey>, now_ms: u64) -> bool {
        LeasedUrl::parse(uri).is_some_and(|url| url.is_valid(key, now_ms))
    }

    #[test]
    fn an_object_s_url_holds_for_its_path_lease_key_and_time_alone() {
        let key = SigningKey::new("one");
        let url = for_object("", 7, "/a.ts?v=2", Some(&key), 9_000);
        assert!(is_valid(&url, Some(&key), 8_999));
        assert!(!is_valid(&url, Some(&key), 9_000));
        assert!(!is_valid(&url, Some(&SigningKey::new("other")), 0));
        assert!(!is_valid(&url, None, 0));
        for (from, to) in [("/7~", "/8~"), ("~9~", "~99~"), ("a.ts", "b.ts"), ("v=2", "v=3")] {
            assert!(!is_valid(&url.replace(from, to), Some(&key), 0), "{to}");
        }
        assert!(!is_valid("/leased/7/a.ts", Some(&key), 0));
        assert!(is_valid("/leased/7/a.ts", None, 0));
    }

    #[test]
    fn a_player_s_url_holds_within_its_folder() {
        let key = SigningKey::new("one");
        let player = Player { buyer: "own", catalogue: "video", session: "s" };
        let base = for_player("", player, "/live/a/", &key, 9_000);
        for (path, expected) in [
            ("/live/a/1.ts", true),
            ("/live/a/hd/1.ts?x=/", true),
            ("/live/ab/1.ts", false),
            ("/live/a", false),
            ("/live/a/../b/1.ts", false),
        ] {
            assert_eq!(is_valid(&format!("{base}{path}"), Some(&key), 0), expected, "{path}");
        }
        assert!(!is_valid(&format!("{}/live/b/1.ts", base.replace("~s~2~", "~s~1~")), Some(&key), 0));
    }
}
