//! The threads that serve, and how connections are shared among them.
//!
//! A connection is a task of its thread's event loop. The handler may borrow, which a task may
//! not, so it stays outside the tasks and they send it their requests.

use std::io;
use std::net::TcpStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use tokio::runtime::Runtime;
use tokio::sync::{OwnedSemaphorePermit, mpsc, oneshot};

use super::{Handler, Limits, Request, Response, Stop, connection, event_loop};

/// A thread whose handler has been at one request for this long gets no new connections.
const STALLED_AFTER: Duration = Duration::from_millis(20);

/// A request, and where its answer goes.
pub(super) type Errand = (Request, oneshot::Sender<Response>);

/// A serving thread, as the one that accepts sees it.
pub(super) struct Desk {
    arrivals: mpsc::UnboundedSender<Arrival>,
    /// Each open connection of the thread holds a reference.
    connections: Arc<()>,
    activity: Arc<Activity>,
}

/// The work of one serving thread.
pub struct Shift {
    runtime: Runtime,
    errands: mpsc::UnboundedReceiver<Errand>,
    activity: Arc<Activity>,
    stop: Stop,
}

struct Arrival {
    stream: TcpStream,
    /// Counts it among those of the server and of the thread.
    counts: (OwnedSemaphorePermit, Arc<()>),
}

struct Activity {
    epoch: Instant,
    /// When the handler took its request, in microseconds since the epoch.
    busy_since: AtomicU64,
}

const IDLE: u64 = u64::MAX;

pub(super) fn open(limits: Limits, stop: Stop) -> io::Result<(Desk, Shift)> {
    let runtime = event_loop()?;
    let (arrivals, mut arrived) = mpsc::unbounded_channel();
    let (handler, errands) = mpsc::unbounded_channel();
    let stop_of_connections = stop.clone();
    runtime.spawn(async move {
        while let Some(Arrival { stream, counts }) = arrived.recv().await {
            let work =
                connection::serve(stream, handler.clone(), limits, stop_of_connections.clone());
            tokio::spawn(async move {
                work.await;
                drop(counts);
            });
        }
    });
    let activity = Arc::new(Activity { epoch: Instant::now(), busy_since: IDLE.into() });
    let desk = Desk { arrivals, connections: Arc::default(), activity: Arc::clone(&activity) };
    Ok((desk, Shift { runtime, errands, activity, stop }))
}

/// Gives a connection to the thread that has the fewest, and is not stalled.
pub(super) fn hand_over(desks: &[Desk], stream: TcpStream, place: OwnedSemaphorePermit) {
    let load = |desk: &&Desk| (desk.activity.is_stalled(), Arc::strong_count(&desk.connections));
    let desk = desks.iter().min_by_key(load).expect("a server has a thread");
    // A thread that has ended has also stopped the server.
    let _ = desk.arrivals.send(Arrival { stream, counts: (place, Arc::clone(&desk.connections)) });
}

impl Shift {
    /// Returns when the server has been stopped, and this thread's connections are closed.
    pub fn work(mut self, handler: &mut dyn Handler) {
        let Self { runtime, errands, activity, .. } = &mut self;
        runtime.block_on(async {
            while let Some((request, client)) = errands.recv().await {
                let taken_at = activity.now();
                activity.busy_since.store(taken_at, Ordering::Relaxed);
                // A client that has gone needs no answer.
                let _ = client.send(handler.answer(&request));
                activity.busy_since.store(IDLE, Ordering::Relaxed);
                if activity.is_long_since(taken_at) {
                    // The answers so far should not wait for further slow requests.
                    tokio::task::yield_now().await;
                }
            }
        });
    }
}

impl Drop for Shift {
    /// If a thread panics, the server does not go on without it.
    fn drop(&mut self) {
        self.stop.request();
    }
}

impl Activity {
    fn now(&self) -> u64 {
        self.epoch.elapsed().as_micros() as u64
    }

    fn is_long_since(&self, moment: u64) -> bool {
        Duration::from_micros(self.now().saturating_sub(moment)) > STALLED_AFTER
    }

    fn is_stalled(&self) -> bool {
        self.is_long_since(self.busy_since.load(Ordering::Relaxed))
    }
}
