//! Taking up changed policies without a restart.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use tracing::{error, info, warn};

use super::context::Context;
use super::eras;
use super::error::Result;
use crate::input;
use crate::policy::{Review, Vocabulary};
use crate::scenario::policy_folder;
use crate::terms::PolicyFile;

const POLL_INTERVAL: Duration = Duration::from_millis(400);

/// The files in a policy folder, or why they cannot be read.
type Contents = input::Result<Vec<PolicyFile>>;

/// Notices when a folder of policies has changed.
pub(super) struct PolicyWatch {
    folder: PathBuf,
    next_poll: Instant,
    /// The [`fingerprint`] of the folder when it was last read.
    last_seen: Option<String>,
    /// The [`fingerprint`] of the last change that was reported.
    last_reported: Option<String>,
}

/// What a policy folder holds after a change.
pub(super) struct PolicyChange {
    folder: PathBuf,
    contents: Contents,
}

/// Text that is the same for the same files, or for the same error.
fn fingerprint(contents: &Contents) -> String {
    format!("{contents:?}")
}

impl PolicyWatch {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, next_poll: Instant::now(), last_seen: None, last_reported: None }
    }

    /// Reports the folder's first contents at once, and a later change when it has been seen twice in a row.
    pub fn poll(&mut self) -> Option<PolicyChange> {
        if Instant::now() < self.next_poll {
            return None;
        }
        self.next_poll = Instant::now() + POLL_INTERVAL;

        let contents = policy_folder(Some(&self.folder));
        let current = fingerprint(&contents);
        // A file that is being saved may be empty or missing for a moment, and its `forbid` with it.
        let is_stable = self.last_seen.as_ref().is_none_or(|previous| *previous == current);
        self.last_seen = Some(current);
        if !is_stable || self.last_reported == self.last_seen {
            return None;
        }
        self.last_reported = self.last_seen.clone();
        Some(PolicyChange { folder: self.folder.clone(), contents })
    }
}

impl PolicyChange {
    /// Whether the folder holds exactly these files.
    pub fn equals(&self, files: Vec<PolicyFile>) -> bool {
        fingerprint(&self.contents) == fingerprint(&Ok(files))
    }
}

/// Puts the changed policies in force, or keeps all the earlier ones if any file is broken.
pub(super) fn apply(context: &mut Context, change: PolicyChange) -> Result<()> {
    let era = match change.contents.and_then(|files| eras::prepare(&context.market, &context.members, files)) {
        Ok(era) => era,
        Err(error) => {
            context.metrics.has_broken_policies = true;
            error!(
                error = error.message(),
                place = error.place(),
                fix = error.advice(),
                "the earlier policies stay in force"
            );
            return Ok(());
        }
    };
    let everyone = context.members.names().cloned().collect();
    eras::begin(context, era, everyone)?;
    info!(folder = %change.folder.display(), "took up the policies");

    warn_of_slips(context);
    Ok(())
}

/// A provider may yet join, so no name is refused, and only a near miss of one is doubted.
fn warn_of_slips(context: &Context) {
    let config = context.market.config().market();
    let review = Review::of(&context.market.operator_policies()).check_names(config, |_| true);
    for slip in review.errors().iter().chain(&review.warnings(&Vocabulary::of_examples([config]))) {
        warn!(error = slip.message(), place = slip.place(), fix = slip.advice(), "a policy looks mistyped");
    }
}
