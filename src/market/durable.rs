//! Saving what the central participants know: a snapshot of their state, and the inputs since.
//!
//! Both are CBOR, which keeps the name of every field and variant. So the names in each [`Durable::State`], in
//! [`Message`] and in the types inside them are part of the exchange's database format. To rename one in Rust, keep the
//! stored name with `#[serde(rename)]`. `tests/stored.rs` here and `tests/cli/restarts.rs` fail if one changes.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::address::Address;
use super::edge::{ClaimOutcome, Meter};
use super::message::Message;
use super::participant::Input;
use crate::input::{Error, Result};
use crate::units::{Name, Time};

/// A participant that can be restored after its process has ended.
pub(crate) trait Durable: Sized {
    /// All that it has learnt. Its terms are given to it afresh.
    type State: Serialize + DeserializeOwned;

    fn state_mut(&mut self) -> &mut Self::State;

    /// Drops what serves only to spot a repeated message. A driver that saves passes on no repeats.
    fn forget_seen_messages(&mut self) {}

    fn save(&mut self) -> Result<Vec<u8>> {
        self.forget_seen_messages();
        encode(self.state_mut())
    }

    fn restored(mut self, saved: &[u8]) -> Result<Self> {
        *self.state_mut() = decode(saved)?;
        Ok(self)
    }
}

/// The inputs that an exchange gives to its participants, under their stored names.
#[derive(Deserialize, Serialize)]
enum StoredInput {
    Message {
        from: Address,
        message: Message,
    },
    Wake,
    /// Format 1 spells a tick as an empty list of meters.
    #[serde(rename = "Meters")]
    Tick(Vec<Meter>),
    #[serde(rename = "Reckoning")]
    Claim(ClaimOutcome),
    BackedOut(Name),
}

/// One entry in the log of inputs since a snapshot.
pub(crate) fn encode_input(now: Time, to: &Address, input: &Input) -> Result<Vec<u8>> {
    let stored = match input.clone() {
        Input::Message { from, message } => StoredInput::Message { from, message },
        Input::Wake => StoredInput::Wake,
        Input::Tick => StoredInput::Tick(Vec::new()),
        Input::Claim(outcome) => StoredInput::Claim(outcome),
        Input::BackedOut(seller) => StoredInput::BackedOut(seller),
        other => return Err(Error::new(format!("cannot save the market: its format has no place for {other:?}"))),
    };
    encode(&(now, to, stored))
}

/// Reads back what [`encode_input`] wrote.
pub(crate) fn decode_input(bytes: &[u8]) -> Result<(Time, Address, Input)> {
    let (now, to, stored) = decode(bytes)?;
    let input = match stored {
        StoredInput::Message { from, message } => Input::Message { from, message },
        StoredInput::Wake => Input::Wake,
        StoredInput::Tick(_) => Input::Tick,
        StoredInput::Claim(outcome) => Input::Claim(outcome),
        StoredInput::BackedOut(seller) => Input::BackedOut(seller),
    };
    Ok((now, to, input))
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
