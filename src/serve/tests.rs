//! The server against clients on loopback, with a handler that echoes.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::Barrier;

use super::*;

/// Answers with the segments and the body. `/wait` meets the test twice at the barrier first.
struct Echo<'b>(&'b Barrier);

impl Handler for Echo<'_> {
    fn answer(&mut self, request: &Request) -> Response {
        if request.path() == "/wait" {
            self.0.wait();
            self.0.wait();
        }
        let parts = request.segments().chain([(&request.body).into()]);
        let parts: Vec<_> = parts.map(|part| String::from_utf8_lossy(&part).into_owned()).collect();
        Response { status: 200, body: format!("{parts:?}") }
    }
}

struct Running<'b> {
    address: SocketAddr,
    stop: Stop,
    barrier: &'b Barrier,
}

impl Running<'_> {
    /// Runs `server` for as long as `test` takes.
    fn during(self, server: Server, test: impl FnOnce(Self)) {
        let barrier = self.barrier;
        thread::scope(|scope| {
            scope.spawn(|| server.run(2, |shift| shift.work(&mut Echo(barrier))).unwrap());
            test(self);
        });
    }

    fn send(&self, request: &str) -> TcpStream {
        let mut client = TcpStream::connect(self.address).unwrap();
        client.write_all(request.as_bytes()).unwrap();
        client
    }

    /// All that the server says to a client that has no more to say.
    fn exchange(&self, request: &str) -> String {
        let client = self.send(request);
        client.shutdown(std::net::Shutdown::Write).unwrap();
        rest_of(client)
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.stop.request();
    }
}

fn rest_of(mut client: TcpStream) -> String {
    let mut text = String::new();
    client.read_to_string(&mut text).unwrap();
    text
}

fn with_server(limits: Limits, test: impl FnOnce(Running)) {
    let (server, barrier) = (Server::bind("127.0.0.1", 0, limits).unwrap(), &Barrier::new(2));
    let running = Running { address: server.address().unwrap(), stop: server.stop(), barrier };
    running.during(server, test);
}

fn post(body: &str) -> String {
    format!("POST / HTTP/1.1\r\ncontent-length: {}\r\n\r\n{body}", body.len())
}

#[test]
fn a_connection_serves_one_request_after_another() {
    with_server(Limits::default(), |server| {
        let chunked =
            "PUT //x/ HTTP/1.1\r\ntransfer-encoding: chunked\r\n\r\n1\r\na\r\n1\r\nb\r\n0\r\n\r\n";
        let answers = server.exchange(&format!("GET /a%2Fb/c?d HTTP/1.1\r\n\r\n{chunked}"));
        assert!(answers.contains(r#"["a/b", "c", ""]HTTP/1.1 200"#), "{answers}");
        assert!(answers.ends_with(r#"["x", "ab"]"#), "{answers}");
    });
}

#[test]
fn sizes_are_limited() {
    with_server(Limits { body: 10, ..Limits::default() }, |server| {
        let with_header = |size| format!("GET / HTTP/1.1\r\nx: {}\r\n\r\n", "y".repeat(size));
        let chunks = "6\r\nabcdef\r\n".repeat(2);
        for (request, status) in [
            (post("0123456789"), "200"),
            (post("0123456789a"), "413"),
            (format!("POST / HTTP/1.1\r\ntransfer-encoding: chunked\r\n\r\n{chunks}"), "413"),
            ("POST / HTTP/1.1\r\ncontent-length: 5\r\n\r\nabc".to_owned(), "400"),
            (with_header(16_000), "200"),
            (with_header(17_000), "431"),
            (format!("GET / HTTP/1.1\r\n{}\r\n", "x: y\r\n".repeat(101)), "431"),
            ("not HTTP\r\n\r\n".to_owned(), "400"),
        ] {
            assert_eq!(&server.exchange(&request)[9..12], status, "{request:.60}");
        }
    });
}

#[test]
fn clients_that_fall_silent_are_let_go() {
    with_server(Limits { patience: Duration::from_millis(50), ..Limits::default() }, |server| {
        assert_eq!(rest_of(server.send("")), "");
        assert_eq!(rest_of(server.send("GET / HT")), "");
    });
}

/// The head is there before the server starts, so only the body can be late.
#[test]
fn a_body_that_never_comes_gets_its_status() {
    let limits = Limits { patience: Duration::from_millis(50), ..Limits::default() };
    let (server, barrier) = (Server::bind("127.0.0.1", 0, limits).unwrap(), &Barrier::new(2));
    let running = Running { address: server.address().unwrap(), stop: server.stop(), barrier };
    let client = running.send("POST / HTTP/1.1\r\ncontent-length: 5\r\n\r\nab");
    running.during(server, |_| assert_eq!(&rest_of(client)[9..12], "408"));
}

#[test]
fn a_busy_thread_holds_up_no_new_client_and_finishes_after_a_stop() {
    with_server(Limits::default(), |server| {
        let waiting = server.send("GET /wait HTTP/1.1\r\n\r\n");
        server.barrier.wait();
        let other = server.exchange(&post("other"));
        server.stop.request();
        server.barrier.wait();
        assert!(other.ends_with(r#"["other"]"#));
        assert!(rest_of(waiting).ends_with(r#"["wait", ""]"#));
    });
}

#[test]
fn a_port_in_use_is_an_error() {
    with_server(Limits::default(), |server| {
        let second = Server::bind("127.0.0.1", server.address.port(), Limits::default());
        assert_eq!(second.err().map(|error| error.kind()), Some(io::ErrorKind::AddrInUse));
    });
}
