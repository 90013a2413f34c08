//! Embedding Fusion: rules that users may write, applied to the host's own types from several
//! threads. Run it with `cargo run --example embed`.

use std::error::Error;
use std::thread;
use std::time::Duration;

use fusion::Program;
use serde::{Deserialize, Serialize};
use serde_json::json;

const RULES: &str = r#"(
  {"grams": grams ? (grams => grams > @ARGS.heaviest)} => !"too heavy",
  {"country": country, "grams": grams} => {"cents": country | @baseRate + grams // 10},
)"#;

#[derive(Serialize)]
struct Parcel {
    country: &'static str,
    grams: u32,
}

#[derive(Deserialize)]
struct Postage {
    cents: u32,
}

fn main() -> Result<(), Box<dyn Error>> {
    quotes()?.iter().for_each(|quote| println!("{quote}"));
    Ok(())
}

fn quotes() -> Result<Vec<String>, fusion::Error> {
    let program = Program::builder()
        .max_memory(16 << 20)
        .timeout(Duration::from_secs(1))
        .arg("heaviest", json!(30_000))
        .function("baseRate", |country| match country.as_str() {
            Some("DE") => Ok(json!(450)),
            _ => Err(json!({"unserved": country})),
        })
        .compile(RULES)?;

    let quote = |parcel: &Parcel| match program.apply_serde(parcel) {
        Ok(Postage { cents }) => format!("{cents} cents"),
        Err(error) => format!("refused: {}", error.payload()),
    };
    let parcels = [("DE", 1200), ("DE", 45_000), ("AQ", 80)]
        .map(|(country, grams)| Parcel { country, grams });
    Ok(thread::scope(|scope| {
        let threads = parcels.each_ref().map(|parcel| scope.spawn(|| quote(parcel)));
        threads.map(|thread| thread.join().expect("a quote does not panic")).into()
    }))
}

#[test]
fn each_parcel_gets_a_price_or_a_reason() {
    let expected = ["570 cents", r#"refused: "too heavy""#, r#"refused: {"unserved":"AQ"}"#];
    assert_eq!(quotes().unwrap(), expected);
}
