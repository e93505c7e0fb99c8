//! Running the loads and purges of each sold lease in order, on a thread of its own.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};

use super::cache_worker::CacheWorker;
use super::cached::CachedObject;
use super::sale::Sale;
use crate::live::agent::gate::Gate;
use crate::live::agent::inbox::{InboxSender, LoopEvent};
use crate::live::cdni::triggers::Trigger;
use crate::units::LeaseId;

/// Something for the caches of one lease to do.
pub(super) enum CacheJob {
    /// The buyer's trigger, with its number among the lease's, and the sizes of what has been pulled, by URL.
    Trigger { number: u32, trigger: Trigger, sizes: HashMap<String, u64> },
    /// What no other lease needs.
    Purge(Arc<[CachedObject]>),
}

/// The job queues of the sold leases. Each job's outcome comes back through the loop's inbox.
pub(in crate::live::agent) struct CacheJobs {
    gate: Arc<Gate>,
    http: ureq::Agent,
    inbox: InboxSender,
    queues: BTreeMap<LeaseId, Sender<CacheJob>>,
}

impl CacheJobs {
    pub fn new(gate: Arc<Gate>, http: ureq::Agent, inbox: InboxSender) -> Self {
        Self { gate, http, inbox, queues: BTreeMap::new() }
    }

    /// Queues a job. A lease's first job starts its thread.
    pub(super) fn submit(&mut self, sale: &Sale, job: CacheJob) {
        let queue = self.queues.entry(sale.record.lease.id).or_insert_with(|| {
            let worker = CacheWorker { sale: sale.clone(), gate: self.gate.clone(), http: self.http.clone() };
            spawn(worker, self.inbox.clone())
        });
        // The thread runs for as long as its queue exists.
        _ = queue.send(job);
    }

    /// Lets a lease's thread end once it has done the jobs that are queued.
    pub(super) fn finish(&mut self, lease: LeaseId) {
        self.queues.remove(&lease);
    }
}

fn spawn(worker: CacheWorker, inbox: InboxSender) -> Sender<CacheJob> {
    let (queue, jobs) = mpsc::channel();
    let lease = worker.sale.record.lease.id;
    std::thread::spawn(move || {
        for job in jobs {
            let event = match job {
                CacheJob::Trigger { number, trigger, sizes } => {
                    inbox.send(LoopEvent::TriggerStarted { lease, number });
                    LoopEvent::TriggerDone { lease, number, outcome: worker.run_trigger(trigger, &sizes) }
                }
                CacheJob::Purge(objects) => LoopEvent::PurgeDone { lease, succeeded: worker.purge_all(&objects) },
            };
            inbox.send(event);
        }
    });
    queue
}
