//! Services, each started on a free port of 127.0.0.1.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStderr, Command};

use serde_json::{Value, json};

use crate::support::{ENGINES, Outcome, Sandbox};

const SHOP: &str = r#"
type Line:
  sku: String(3..8)
  qty: Int(1..9) = 1

fn depth(n: Int) -> Int:
  1 + depth(n + 1)

fn secret() -> Int!String:
  null ?! "the password"

service Shop at "/shop":
  post "/lines/{factor: Int}" body List<Line> -> Line!:
    Line(sku=body[0].sku, qty=body[0].qty * factor)
  get "/stock/{sku: String}" -> Int!:
    if sku == "tea":
      null ?! Error(code="teapot", message="short and stout", status=418)
    null ?! NotFound("no ${sku}")
  get "/closed/{status: Int}" -> Int!:
    Err(Error(code="internal_error", message="the password", status=status))
  get "/secret" -> Int!:
    secret() ?!
  get "/forever" -> Int:
    var n = 0
    while true:
      n = 1 - n
    n
  get "/deep" -> Int:
    depth(0)
  get "/greedy" -> Int:
    var text = "x"
    while true:
      text = text + text
    0

app "shop":
  serve(env("PORT") ?? "0")
  print("closed")
"#;

struct Service {
    process: Child,
    log: BufReader<ChildStderr>,
    port: u16,
}

fn command(sandbox: &Sandbox, flags: &[&str]) -> Command {
    let mut command =
        sandbox.write("a.fuse", SHOP).command(&[&["run"], flags, &["a.fuse"]].concat());
    command.env_remove("PORT").env_remove("FUSE_HOST");
    command
}

impl Service {
    fn start(command: &mut Command) -> Self {
        let mut process = command.spawn().unwrap();
        let mut service =
            Self { log: BufReader::new(process.stderr.take().unwrap()), process, port: 0 };
        let greeting = service.next_line();
        let port = greeting.strip_prefix("listening on http://127.0.0.1:");
        service.port = port.unwrap_or_else(|| panic!("{greeting}")).trim_end().parse().unwrap();
        service
    }

    fn next_line(&mut self) -> String {
        let mut line = String::new();
        self.log.read_line(&mut line).unwrap();
        line
    }

    fn send(&self, request: &str) -> TcpStream {
        let mut client = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        client.write_all(request.as_bytes()).unwrap();
        client
    }

    /// `target` is the verb and the path.
    fn ask(&self, target: &str, body: &str) -> (u16, Value) {
        let length = body.len();
        answer(self.send(&format!(
            "{target} HTTP/1.1\r\nconnection: close\r\ncontent-length: {length}\r\n\r\n{body}"
        )))
    }

    fn terminate(&self) {
        // SAFETY: the call takes no pointer, and the process is this test's child.
        assert_eq!(unsafe { libc::kill(self.process.id() as i32, libc::SIGTERM) }, 0);
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn answer(mut client: TcpStream) -> (u16, Value) {
    let mut text = String::new();
    client.read_to_string(&mut text).unwrap();
    let (head, body) = text.split_once("\r\n\r\n").unwrap();
    assert!(head.contains("content-type: application/json"), "{head}");
    (head[9..12].parse().unwrap(), serde_json::from_str(body).unwrap())
}

fn error(code: &str, message: &str) -> Value {
    json!({"error": {"code": code, "message": message}})
}

#[test]
fn each_request_gets_its_status_and_json() {
    for engine in ENGINES {
        let sandbox = Sandbox::new();
        let service = Service::start(&mut command(&sandbox, &["--engine", engine]));
        let line = r#"[{"sku": "café"}]"#;
        assert_eq!(
            service.ask("POST /shop/lines/3/?a=b", line),
            (200, json!({"sku": "café", "qty": 3}))
        );
        assert_eq!(service.ask("GET /shop/lines/3", ""), (404, error("not_found", "not found")));
        assert_eq!(service.ask("GET /shop/stock/a%20b", ""), (404, error("not_found", "no a b")));
        assert_eq!(
            service.ask("GET /shop/stock/tea", ""),
            (418, error("teapot", "short and stout"))
        );
        for (wanted, sent) in [(503, 503), (599, 599), (600, 500), (199, 500), (-1, 500)] {
            assert_eq!(
                service.ask(&format!("GET /shop/closed/{wanted}"), ""),
                (sent, error("internal_error", "internal error"))
            );
        }
        for (target, body, path, code) in [
            ("POST /shop/lines/x", line, "factor", "type_mismatch"),
            ("POST /shop/lines/10", line, "Line.qty", "invalid_value"),
            (
                "POST /shop/lines/1",
                r#"[{"sku": "abc"}, {"sku": "a"}]"#,
                "body[1].sku",
                "invalid_value",
            ),
            ("POST /shop/lines/1", r#"[{"suk": "abc"}]"#, "body[0].suk", "unknown_field"),
            ("POST /shop/lines/1", "", "body", "invalid_json"),
            ("POST /shop/lines/1", &"[".repeat(100_000), "body", "invalid_json"),
            ("GET /shop/stock/%ff", "", "sku", "invalid_value"),
        ] {
            let (status, report) = service.ask(target, body);
            let field = &report["error"]["fields"][0];
            assert_eq!(
                json!([status, field["path"], field["code"]]),
                json!([400, path, code]),
                "{target}"
            );
        }
    }
}

#[test]
fn a_failure_tells_the_client_nothing_and_the_service_goes_on() {
    let failures = [
        ("POST /shop/lines/1", "index 0 is outside a list of length 0"),
        ("GET /shop/secret", "the password"),
        ("GET /shop/deep", "the recursion needs more than"),
        ("GET /shop/greedy", "needs more than 8388608 bytes of memory"),
    ];
    for (limit, failures) in [
        (["--max-memory", "8MiB"], &failures[..]),
        (["--timeout", "0.05"], &[("GET /shop/forever", "ran for more than 0.05 s")]),
    ] {
        let sandbox = Sandbox::new();
        let mut service = Service::start(&mut command(&sandbox, &limit));
        for &(target, cause) in failures.iter().chain(failures) {
            assert_eq!(service.ask(target, "[]"), (500, error("internal_error", "internal error")));
            let entry = std::iter::repeat_with(|| service.next_line())
                .find(|line| line.starts_with(target));
            assert!(entry.as_ref().is_some_and(|entry| entry.contains(cause)), "{entry:?}");
        }
    }
}

#[test]
fn the_limit_on_bodies_can_be_set() {
    let sandbox = Sandbox::new();
    let service = Service::start(command(&sandbox, &[]).env("FUSE_MAX_BODY", "15"));
    assert_eq!(service.ask("POST /shop/lines/1", r#"[{"sku":"abc"}]"#).0, 200);
    assert_eq!(service.ask("POST /shop/lines/1", r#"[{"sku":"abcd"}]"#).0, 413);
    Outcome::of(command(&sandbox, &[]).env("FUSE_MAX_BODY", "big"), "")
        .exits(1)
        .says("FUSE_MAX_BODY");
}

#[test]
fn sigterm_finishes_the_requests_in_hand() {
    let sandbox = Sandbox::new();
    let mut service = Service::start(&mut command(&sandbox, &[]));
    let mut client = service
        .send("POST /shop/lines/2 HTTP/1.1\r\nexpect: 100-continue\r\ncontent-length: 15\r\n\r\n");
    // The go-ahead shows that the request is in hand.
    client.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    service.terminate();
    client.write_all(br#"[{"sku":"abc"}]"#).unwrap();
    assert_eq!(answer(client), (200, json!({"sku": "abc", "qty": 2})));
    assert!(service.process.wait().unwrap().success());
    assert_eq!(
        std::io::read_to_string(service.process.stdout.take().unwrap()).unwrap(),
        "closed\n"
    );
}

#[test]
fn a_port_in_use_is_a_clear_error() {
    let sandbox = Sandbox::new();
    let first = Service::start(&mut command(&sandbox, &[]));
    Outcome::of(command(&sandbox, &[]).env("PORT", first.port.to_string()), "")
        .exits(1)
        .says(&format!("cannot listen on 127.0.0.1:{}: the port is already in use", first.port));
}
