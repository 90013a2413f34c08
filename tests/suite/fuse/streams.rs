//! `--stream --lang fuse`.

use serde_json::json;

use crate::support::{ENGINES, Outcome, Sandbox, lines};

const PRICING: &str = r#"
config Tax:
  percent: Int = 10

type Line:
  qty: Int(1..99)
  cents: Int = 100

type Order:
  id: Int
  lines: List<Line>

type Total:
  id: Int
  cents: Int

fn main(order: Order) -> Total!Conflict:
  if order.id == 7:
    print("seven")
    null ?! Conflict("taken")
  var cents = 0
  for line in order.lines:
    cents = cents + line.qty * line.cents
  Total(id=order.id, cents=cents + cents * Tax.percent / 100)
"#;

const COMMAND: [&str; 4] = ["--stream", "--lang", "fuse", "a.fuse"];

fn order(id: u32) -> String {
    json!({"id": id, "lines": [{"qty": 1, "cents": 10}, {"qty": id % 100}]}).to_string()
}

#[test]
fn records_are_decoded_and_come_out_in_order() {
    let sandbox = Sandbox::new();
    sandbox.write("a.fuse", PRICING).write("in", lines((1..=20_000).map(order)));
    let good = (1..=20_000).filter(|id| id % 100 != 0 && *id != 7);
    let expected = lines(good.map(|id| json!({"id": id, "cents": 11 + id % 100 * 110})));
    for engine in ENGINES {
        let flags = ["in", "--threads", "3", "--errors", "bad", "--engine", engine];
        sandbox.run(&[&COMMAND[..], &flags].concat()).exits(1).prints(&expected).says("seven\n");
        assert_eq!(sandbox.read("bad").lines().count(), 201);
    }
}

#[test]
fn a_failed_record_is_reported_with_its_path() {
    let input = lines([&order(100), r#"{"id":1,"lines":[],"x":0}"#, "{\"id\":", "[]", &order(1)]);
    let outcome = Sandbox::new()
        .write("a.fuse", PRICING)
        .feed(&[&COMMAND[..], &["--from", "ndjson"]].concat(), input);
    let reports = outcome.exits(1).prints("{\"id\":1,\"cents\":121}\n").reports();
    let paths = Vec::from_iter(reports.iter().map(|it| it["error"]["fields"][0]["path"].as_str()));
    assert_eq!(paths, [Some("order.lines[1].qty"), Some("order.x"), None, Some("order")]);
}

#[test]
fn a_checkpoint_holds_to_the_imports_and_the_config() {
    let sandbox = Sandbox::new();
    sandbox.write("a.fuse", format!("import lib\n{PRICING}")).write("lib.fuse", "# one");
    sandbox.write("in", lines([order(1)]).repeat(5_000));
    let job = [&COMMAND[..], &["in", "-o", "out", "--checkpoint", "state"]].concat();
    // A job that meets a full disk keeps its checkpoint.
    Outcome::of(&mut sandbox.command_after("ulimit -f 4", &job), "").exits(2);
    Outcome::of(sandbox.command(&job).env("TAX_PERCENT", "20"), "").exits(2).says("program");
    sandbox.write("lib.fuse", "# two").run(&job).exits(2).says("program");
    sandbox.write("lib.fuse", "# one").run(&job).exits(0);
    assert_eq!(sandbox.read("out"), "{\"id\":1,\"cents\":121}\n".repeat(5_000));
}

#[test]
fn numbers_are_never_silently_changed() {
    let source = "type N:\n  i: Int = 0\n  f: Float = 0.5\nfn main(n: N) -> N:\n  n\n";
    let good = [r#"{"i":-0,"f":3}"#, r#"{"i":2.0e3,"f":1.50}"#, r#"{"i":9007199254740993}"#];
    let bad = [r#"{"i":9007199254740993.0}"#, r#"{"i":9223372036854775808}"#, r#"{"f":-1e999}"#];
    let outcome =
        Sandbox::new().write("a.fuse", source).feed(&COMMAND, lines([good, bad].concat()));
    let results =
        [r#"{"i":0,"f":3}"#, r#"{"i":2000,"f":1.5}"#, r#"{"i":9007199254740993,"f":0.5}"#];
    let reports = outcome.exits(1).prints(&lines(results)).reports();
    assert!(reports.iter().all(|it| it["error"]["fields"][0]["code"] == "invalid_value"));
}

#[test]
fn a_program_that_cannot_take_records_is_refused() {
    for (source, words) in [
        ("fn other():\n  print(1)\n", "a.fuse has no `main`"),
        ("fn main():\n  print(1)\n", "a.fuse:1:4: error: `main` takes no record"),
        (
            "fn main(a: Int, b: Int) -> Int:\n  a\n",
            "a.fuse:1:17: error: a parameter after the record",
        ),
        ("fn main(a: Int) -> Int:\n  \"a\"\n", "a.fuse:2:3: error:"),
    ] {
        Sandbox::new().write("a.fuse", source).feed(&COMMAND, "1").exits(1).prints("").says(words);
    }
}
