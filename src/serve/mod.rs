//! An HTTP server for any language.
//!
//! ```text
//!              ┌→ thread: connections (hyper) ⇄ handler
//! listener ────┼→ thread: connections (hyper) ⇄ handler
//!              └→ …
//! ```
//!
//! The calling thread accepts connections, and gives each to the thread with the least to do. There
//! it stays. A thread has an event loop and a [`Handler`] of its own, so requests share nothing and
//! take no lock. A handler is synchronous: it gets a whole request, and while it runs the other
//! connections of its thread wait. Whoever supplies it must therefore limit its time.

mod connection;
mod message;
mod socket;
#[cfg(test)]
mod tests;
mod threads;

use std::future::{Future, poll_fn};
use std::io;
use std::net::{SocketAddr, ToSocketAddrs};
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;
use std::thread;
use std::time::Duration;

use tokio::net::{TcpListener, TcpSocket};
use tokio::runtime::{self, Runtime};
use tokio::sync::{Semaphore, watch};

pub use message::{Request, Response};
pub use threads::Shift;

use threads::Desk;

/// How many connections the system may hold until they are accepted.
const BACKLOG: u32 = 4096;
/// The pause after a connection could not be accepted, which is mostly for want of descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(20);

/// Answers requests, on one thread.
pub trait Handler {
    fn answer(&mut self, request: &Request) -> Response;
}

/// What a client may ask of the server.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The bytes of a body. More gets status 413.
    pub body: usize,
    /// The bytes of the request line and the headers. More gets status 431, as do over 100 headers.
    pub head: usize,
    /// How long a client may take over each of: its next request's head, the body, and reading on
    /// in the answer. A late body gets status 408, and otherwise the connection is just closed.
    pub patience: Duration,
    /// How many connections are open at once. Further ones wait to be accepted.
    pub connections: usize,
}

impl Default for Limits {
    fn default() -> Self {
        let patience = Duration::from_secs(15);
        Self { body: 1 << 20, head: 16 << 10, patience, connections: 10_000 }
    }
}

pub struct Server {
    listener: TcpListener,
    runtime: Runtime,
    limits: Limits,
    stop: Stop,
}

/// Ends a server in good order: it accepts no more, and finishes the requests in hand.
#[derive(Clone)]
pub struct Stop(watch::Sender<bool>);

impl Server {
    /// Takes the first address that `host` stands for. Clients can connect from then on.
    pub fn bind(host: &str, port: u16, limits: Limits) -> io::Result<Self> {
        let address = (host, port).to_socket_addrs()?.next();
        let address = address.ok_or(io::ErrorKind::AddrNotAvailable)?;
        let runtime = event_loop()?;
        let listener = runtime.block_on(async {
            let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
            socket.set_reuseaddr(true)?;
            socket.bind(address)?;
            socket.listen(BACKLOG)
        })?;
        Ok(Self { listener, runtime, limits, stop: Stop(watch::Sender::new(false)) })
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    pub fn stop(&self) -> Stop {
        self.stop.clone()
    }

    /// Serves until it is [stopped](Stop). `staff` runs on each of so many `threads`, where it
    /// makes a handler and [works the shift](Shift::work) with it.
    pub fn run(self, threads: usize, staff: impl Fn(Shift) + Sync) -> io::Result<()> {
        let Self { listener, runtime, limits, stop } = self;
        thread::scope(|scope| {
            let mut desks = Vec::new();
            for _ in 0..threads.max(1) {
                let (desk, shift) = threads::open(limits, stop.clone())?;
                thread::Builder::new().spawn_scoped(scope, || staff(shift))?;
                desks.push(desk);
            }
            runtime.block_on(unless(stop.has_come(), accept(listener, &desks, limits)));
            Ok(())
        })
    }
}

impl Stop {
    pub fn request(&self) {
        self.0.send_replace(true);
    }

    async fn has_come(&self) {
        // This holds a sender, so the wait cannot fail.
        let _ = self.0.subscribe().wait_for(|&has_come| has_come).await;
    }
}

async fn accept(listener: TcpListener, desks: &[Desk], limits: Limits) {
    let places = Arc::new(Semaphore::new(limits.connections));
    while let Ok(place) = Arc::clone(&places).acquire_owned().await {
        match listener.accept().await.and_then(|(stream, _)| stream.into_std()) {
            Ok(stream) => threads::hand_over(desks, stream, place),
            Err(_) => tokio::time::sleep(ACCEPT_PAUSE).await,
        }
    }
}

fn event_loop() -> io::Result<Runtime> {
    runtime::Builder::new_current_thread().enable_io().enable_time().build()
}

/// The outcome of `work`, unless it is left waiting once `event` has happened.
async fn unless<T>(event: impl Future, work: impl Future<Output = T>) -> Option<T> {
    let (mut event, mut work) = (pin!(event), pin!(work));
    poll_fn(|context| match work.as_mut().poll(context) {
        Poll::Ready(outcome) => Poll::Ready(Some(outcome)),
        Poll::Pending => event.as_mut().poll(context).map(|_| None),
    })
    .await
}
