//! One connection: its requests, one after another, and the limits on them.

use std::convert::Infallible;
use std::future::poll_fn;
use std::pin::{Pin, pin};

use hyper::body::{Body, Incoming};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

use super::socket::Socket;
use super::threads::Errand;
use super::{Limits, Request, Response, Stop, unless};

type Handler = mpsc::UnboundedSender<Errand>;

/// What goes wrong with a connection is its client's affair, and is not reported.
pub(super) async fn serve(
    stream: std::net::TcpStream,
    handler: Handler,
    limits: Limits,
    stop: Stop,
) {
    let Ok(socket) = Socket::new(stream, limits.patience) else { return };
    let mut connection = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(limits.patience)
            .max_header_size(limits.head)
            .half_close(true)
            .writev(false)
            .serve_connection(
                TokioIo::new(socket),
                service_fn(|it| exchange(it, &handler, &limits))
            )
    );
    let stopping = async {
        stop.has_come().await;
        // The event loop gets a turn, to see a request that has come while the handler was busy.
        tokio::task::yield_now().await;
    };
    if unless(stopping, connection.as_mut()).await.is_none() {
        connection.as_mut().graceful_shutdown();
        let _ = connection.await;
    }
}

async fn exchange(
    request: hyper::Request<Incoming>,
    handler: &Handler,
    limits: &Limits,
) -> Result<hyper::Response<String>, Infallible> {
    let (head, body) = request.into_parts();
    let too_late = |_| Err(Response::error(408, "request_timeout", "the body came too slowly"));
    let body =
        match timeout(limits.patience, read(body, limits.body)).await.unwrap_or_else(too_late) {
            Ok(body) => body,
            Err(refusal) => return Ok(refusal.into_http(true)),
        };
    let (client, answer) = oneshot::channel();
    // If the handler has ended, so has the wait for its answer.
    let _ = handler.send((Request { method: head.method, target: head.uri, body }, client));
    Ok(answer.await.unwrap_or_else(|_| Response::internal_error()).into_http(false))
}

/// The whole body. One that is announced as too long is refused before it is sent.
async fn read(mut body: Incoming, longest: usize) -> Result<Vec<u8>, Response> {
    let mut bytes = Vec::new();
    while body.size_hint().lower().saturating_add(bytes.len() as u64) <= longest as u64 {
        match poll_fn(|context| Pin::new(&mut body).poll_frame(context)).await {
            Some(Ok(frame)) => bytes.extend_from_slice(frame.data_ref().map_or(&[], |data| data)),
            Some(Err(_)) => {
                return Err(Response::error(400, "bad_request", "the body is broken off"));
            }
            None => return Ok(bytes),
        }
    }
    let message = format!("the body is longer than {longest} bytes");
    Err(Response::error(413, "payload_too_large", &message))
}
