//! A way to pause or stop a study from outside.

use std::sync::Arc;

use crate::input::Result;

/// What a study's runs call after each tick, on any thread. It may wait, which pauses them, or fail, which stops them.
#[derive(Clone, Default)]
pub(crate) struct Checkpoint(Option<Arc<dyn Fn() -> Result<()> + Send + Sync>>);

impl Checkpoint {
    pub fn new(check: impl Fn() -> Result<()> + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(check)))
    }

    pub fn pass(&self) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), |check| check())
    }
}
