//! Taking up changed policies without a restart.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::engine::Engine;
use super::outcome::Outcome;
use crate::input::Result;
use crate::policy;
use crate::scenario::policy_folder;
use crate::terms::PolicyFile;

const PERIOD: Duration = Duration::from_millis(400);

pub(super) struct PolicyWatch {
    folder: Option<PathBuf>,
    next: Instant,
    /// What the folder held when last read, and when last acted on.
    seen: Option<String>,
    tried: Option<String>,
}

fn gist(files: &Result<Vec<PolicyFile>>) -> String {
    format!("{files:?}")
}

impl PolicyWatch {
    pub fn new(folder: Option<PathBuf>) -> Self {
        Self { folder, next: Instant::now(), seen: None, tried: None }
    }

    pub fn poll(&mut self, engine: &mut Engine) -> Outcome<()> {
        let Some(folder) = self.folder.as_deref().filter(|_| self.next <= Instant::now()) else { return Ok(()) };
        self.next = Instant::now() + PERIOD;
        let files = policy_folder(Some(folder));
        let now = gist(&files);
        // A file that is being saved may be empty or missing for a moment, and its `forbid` with it.
        let is_steady = self.seen.replace(now.clone()).is_none_or(|before| before == now);
        if !is_steady || self.tried.replace(now.clone()).as_ref() == Some(&now) {
            return Ok(());
        }
        engine.metrics.has_broken_policies = false;
        if now == gist(&Ok(engine.market_policies())) {
            return Ok(());
        }
        engine.in_transaction(|engine| {
            match files.and_then(|files| engine.draft(&engine.members, files)) {
                Ok(draft) => {
                    engine.adopt(draft, engine.members.keys().cloned().collect())?;
                    (engine.say)(&format!("took up the policies in {}", folder.display()));
                    if let Err(doubt) =
                        policy::check_names(&engine.market_policies(), engine.hall.config.market(), |_| true)
                    {
                        (engine.say)(&format!("warning: {doubt}"));
                    }
                }
                Err(error) => {
                    engine.metrics.has_broken_policies = true;
                    (engine.say)(&format!("error: the earlier policies stay in force: {error}"));
                }
            }
            Ok(())
        })
    }
}
