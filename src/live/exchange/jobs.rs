//! The queue from the server's threads to the engine.

use std::sync::mpsc::{self, Receiver, SyncSender};

use actix_web::http::StatusCode;
use tokio::sync::oneshot;

use super::context::Context;
use super::error::{ApiError, Failure, Result};

/// Past this many waiting requests, the answer is 503.
const MAX_QUEUED_JOBS: usize = 4_096;

/// One request's work. It fails only if the transaction is lost, since a refusal is a reply like any other.
pub(super) type Job = Box<dyn FnOnce(&mut Context) -> Result<Reply> + Send>;

/// Sends a job's answer. The engine calls it once the transaction is on disk.
pub(super) type Reply = Box<dyn FnOnce()>;

/// The server's end of the queue.
pub(super) struct JobSender(SyncSender<Job>);

pub(super) fn queue() -> (JobSender, Receiver<Job>) {
    let (sender, receiver) = mpsc::sync_channel(MAX_QUEUED_JOBS);
    (JobSender(sender), receiver)
}

impl JobSender {
    /// Has the engine run a handler, and waits until its changes are on disk.
    pub async fn run<T: Send + 'static>(
        &self,
        handler: impl FnOnce(&mut Context) -> Result<T> + Send + 'static,
    ) -> Result<T, ApiError> {
        let (answer_sender, answer_receiver) = oneshot::channel();
        let job: Job = Box::new(move |context| {
            let answer = match handler(context) {
                Ok(value) => Ok(value),
                Err(Failure::Refused(error)) => Err(error),
                Err(internal) => return Err(internal),
            };
            Ok(Box::new(move || {
                // The client may have hung up.
                answer_sender.send(answer).ok();
            }))
        });

        self.0.try_send(job).map_err(|_| unavailable())?;
        // If the transaction is lost, the engine drops the job or its reply, and the sender with it.
        answer_receiver.await.map_err(|_| unavailable())?
    }
}

fn unavailable() -> ApiError {
    ApiError::new(StatusCode::SERVICE_UNAVAILABLE, "the exchange cannot answer now", "repeat the request")
}
