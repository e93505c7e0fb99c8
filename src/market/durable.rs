//! Saving what an exchange's participants know. The names of the saved fields are part of its database's format.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::input::{Error, Result};

pub(crate) trait Durable: Sized {
    /// It also forgets what served only to spot a repeated message, of which an exchange passes on none.
    fn save(&mut self) -> Result<Vec<u8>>;

    fn restored(self, saved: &[u8]) -> Result<Self>;
}

/// As CBOR, which unlike JSON takes any key.
pub(crate) fn encode(value: &impl Serialize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).map_err(|cause| Error::new(format!("cannot save the market: {cause}")))?;
    Ok(bytes)
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let damaged = |cause| Error::new(format!("the saved market is damaged: {cause}")).fix("restore it from a copy");
    ciborium::from_reader(bytes).map_err(damaged)
}

macro_rules! durable {
    ($type:ty { $($field:ident: $kind:ty),+ } $(forgets $seen:ident)?) => {
        impl $crate::market::Durable for $type {
            fn save(&mut self) -> $crate::input::Result<Vec<u8>> {
                #[derive(serde::Serialize)]
                struct Saved<'a> { $($field: &'a $kind),+ }
                $(self.$seen.clear();)?
                $crate::market::encode(&Saved { $($field: &self.$field),+ })
            }

            fn restored(mut self, saved: &[u8]) -> $crate::input::Result<Self> {
                #[derive(serde::Deserialize)]
                struct Saved { $($field: $kind),+ }
                let saved: Saved = $crate::market::decode(saved)?;
                $(self.$field = saved.$field;)+
                Ok(self)
            }
        }
    };
}
pub(super) use durable;
