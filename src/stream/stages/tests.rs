//! Every combination of stages against a plain model, with any threads, blocks and memory.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::{Program, Stream};

/// Small enough for a few dozen keys or results to spill.
const TINY: usize = 48 << 10;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Work {
    Map,
    Fold,
    Scan,
    Gather,
}

/// Each result is `[key, number]`.
#[derive(Debug)]
struct Case {
    work: Work,
    filters: bool,
    is_grouped: bool,
    has_then: bool,
    is_unique: bool,
    is_descending: Option<bool>,
    limit: Option<usize>,
    fail_fast: bool,
}

/// The results, and the lines of the records that failed.
type Outcome = (Vec<Value>, Vec<u64>);

#[test]
fn stages_do_what_a_plain_model_does() {
    let scale = std::env::var("FUSION_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    for seed in 0..120 * scale {
        let rng = &mut Rng::with_seed(seed);
        let (case, records) = (Case::any(rng), records(rng));
        let mut builder = Program::builder().stress(rng.u8(..8) == 0);
        if rng.u8(..4) > 0 {
            builder = builder.max_memory(TINY);
        }
        let mut stream = case.stream(&builder.compile(case.source()).unwrap());
        stream.settings.largest_block = Some(rng.usize(1..3000));
        let input: String = records.iter().map(|record| format!("{record}\n")).collect();
        let (results, failures) = run(&stream.threads(rng.usize(1..5)), &input);

        let parse = |line| serde_json::from_str::<Value>(line).unwrap();
        let lines = failures.lines().filter_map(|line| parse(line)["line"].as_u64()).collect();
        let outcome: Outcome = (results.lines().map(parse).collect(), lines);
        assert!(outcome == case.model(&records), "seed {seed}: {case:?}");
    }
}

#[test]
fn a_spilled_state_comes_back_exactly() {
    let step = r#"([[sum, seen, huge, _], r] =>
        [sum + 1 / r.n, {"last": r.v, "before": seen.last}, huge * 1e300, (x => x + 2 * r.n)])"#;
    let then = "([key, [sum, seen, huge, f]] => [key, sum, seen, huge > 1e308, 1 | f])";
    let values = ["1.50", "-0", "1E+2", "-123456789012345678901234567890", r#""é\n""#, "[{}]"];
    let record = |n: usize| {
        let (key, value) = (format!("{}.{}", n % 400, "0".repeat(1 + n % 3)), values[n % 7 % 6]);
        format!("{{\"k\":{key},\"n\":{},\"v\":{value}}}\n", n + 1)
    };
    let input: String = (0..1600).map(record).collect();
    let [held, spilled] = [usize::MAX, TINY].map(|memory| {
        let program = Program::builder().max_memory(memory).compile(step).unwrap();
        let stream = Stream::new(&program).fold(&json!([0, {"last": 0}, 1.5, null]));
        run(&stream.group_by("(r => r.k)").unwrap().then(then).unwrap(), &input)
    });
    assert_eq!(held, spilled);
    let sum = 1.0 / 2.0 + 1.0 / 402.0 + 1.0 / 802.0 + 1.0 / 1202.0;
    let second = format!(r#"[1.00,{sum},{{"last":"é\n","before":{}}},true,2405]"#, values[3]);
    assert_eq!((held.0.lines().nth(1), &*held.1), (Some(&*second), ""));
}

fn run(stream: &Stream, input: &str) -> (String, String) {
    let (mut results, mut failures) = (Vec::new(), Vec::new());
    stream.run(input.as_bytes(), &mut results, &mut failures).unwrap();
    (String::from_utf8(results).unwrap(), String::from_utf8(failures).unwrap())
}

/// A few have no key, or no number.
fn records(rng: &mut Rng) -> Vec<Value> {
    let (count, keys) = (rng.usize(..900), rng.choice([9, 60, 2000]).unwrap());
    let record = |_| {
        let id = rng.u32(..keys);
        let key = match id % 4 {
            0 => json!(id / 4),
            1 => json!((id / 4).to_string()),
            2 => json!([id, {"in": null}]),
            _ => json!(format!("{id:x}").repeat(12)),
        };
        match rng.u8(..) {
            0 => json!({"n": 1}),
            1 | 2 => json!({"k": key, "n": "x"}),
            _ => json!({"k": key, "n": rng.i64(0..50), "unread": [1]}),
        }
    };
    (0..count).map(record).collect()
}

impl Case {
    fn any(rng: &mut Rng) -> Self {
        let work = rng.choice([Work::Map, Work::Fold, Work::Scan, Work::Gather]).unwrap();
        Self {
            work,
            filters: rng.bool(),
            is_grouped: work == Work::Gather || work != Work::Map && rng.u8(..4) > 0,
            has_then: work != Work::Map && rng.bool(),
            is_unique: rng.u8(..3) == 0,
            is_descending: rng.bool().then(|| rng.bool()),
            limit: (rng.u8(..3) == 0).then(|| rng.usize(..300)),
            fail_fast: rng.u8(..8) == 0,
        }
    }

    /// A state is `[last key, number]`, whose number depends on the order of its records.
    fn source(&self) -> &'static str {
        match self.work {
            Work::Map => "(r => [r.k, r.n * 1])",
            Work::Fold => "([[_, s], r] => [r.k, (s * 31 + r.n) % 1009])",
            Work::Scan => "([[_, s], r] => [r.k, (s * 31 + r.n) % 1009] | (s => [s, s]))",
            Work::Gather => {
                "([key, rs] => [key, (rs | @length) * 100 + (rs[-1].n | (n ? @Integer => n, _ => 0))])"
            }
        }
    }

    fn stream(&self, program: &Program) -> Stream {
        let initial = &json!([null, 0]);
        let mut stream = match self.work {
            Work::Fold => Stream::new(program).fold(initial),
            Work::Scan => Stream::new(program).scan(initial),
            Work::Map | Work::Gather => Stream::new(program),
        };
        let then = match self.is_grouped && self.work != Work::Gather {
            true => "([key, [_, s]] => [key, -s])",
            false => "([key, s] => [key, -s])",
        };
        type Stage = fn(Stream, &str) -> Result<Stream, crate::Error>;
        let stages: [(bool, Stage, &str); _] = [
            (self.filters, Stream::filter, "(r => r.n != 7)"),
            (self.is_grouped, Stream::group_by, "(r => r.k)"),
            (self.has_then, Stream::then, then),
            (self.is_unique, Stream::unique_by, "([key, _] => key)"),
            (self.is_descending.is_some(), Stream::sort_by, "([_, [_, n]] => n, [_, n] => n)"),
        ];
        for (_, add, source) in stages.into_iter().filter(|stage| stage.0) {
            stream = add(stream, source).unwrap();
        }
        stream.settings.stages.limit = self.limit.map(|limit| limit as u64);
        stream.descending(self.is_descending == Some(true)).fail_fast(self.fail_fast)
    }

    fn model(&self, records: &[Value]) -> Outcome {
        let (mut results, mut failed) = (Vec::<Value>::new(), Vec::new());
        let add = |results: &mut Vec<Value>, result: Value| {
            if !self.is_unique || results.iter().all(|earlier| earlier[0] != result[0]) {
                results.push(result);
            }
        };
        let limit = self.limit.unwrap_or(usize::MAX);
        // Each key with its last key, its number and its count.
        let mut groups = Vec::<(Value, Value, i64, i64)>::new();
        if !self.is_grouped && self.work != Work::Map {
            groups.push(Default::default());
        }
        for (line, record) in (1..).zip(records).filter(|(_, it)| !self.filters || it["n"] != 7) {
            if limit == 0 || self.is_descending.is_none() && results.len() >= limit {
                break;
            }
            let number = record["n"].as_i64().or((self.work == Work::Gather).then_some(0));
            let Some((key, number)) = record.get("k").zip(number) else {
                failed.push(line);
                if self.fail_fast {
                    results.retain(|_| self.is_descending.is_none());
                    return (results, failed);
                }
                continue;
            };
            if self.work == Work::Map {
                add(&mut results, json!([key, number]));
                continue;
            }
            let known = groups.iter().position(|group| !self.is_grouped || group.0 == *key);
            let place = known.unwrap_or(groups.len());
            groups.extend(known.is_none().then(|| (key.clone(), Value::Null, 0, 0)));
            let (_, last, state, count) = &mut groups[place];
            (*last, *count) = (key.clone(), *count + 1);
            *state = match self.work {
                Work::Gather => *count * 100 + number,
                _ => (*state * 31 + number) % 1009,
            };
            if self.work == Work::Scan {
                add(&mut results, json!([key, state]));
            }
        }
        for (key, last, state, _) in groups {
            match self.work {
                _ if self.has_then => add(&mut results, json!([last, -state])),
                Work::Fold if self.is_grouped => add(&mut results, json!([key, [last, state]])),
                Work::Fold | Work::Gather => add(&mut results, json!([last, state])),
                Work::Scan | Work::Map => {}
            }
        }
        if let Some(is_descending) = self.is_descending {
            let number = |result: &Value| result[1].as_i64().or(result[1][1].as_i64()).unwrap();
            results.sort_by_key(|it| if is_descending { -number(it) } else { number(it) });
        }
        results.truncate(limit);
        (results, failed)
    }
}
