//! Programs that must fit in little memory, because they keep little.

use std::io;

use fusion::{Engine, Program, Stream};
use serde_json::{Map, json};

use crate::support::lines;

const MEGABYTE: usize = 1 << 20;

fn holds_in(max_memory: usize, source: &str, input: &str, expected: &str) {
    for engine in [Engine::Interp, Engine::Jit, Engine::Auto] {
        let program =
            Program::builder().engine(engine).max_memory(max_memory).compile(source).unwrap();
        let output = program.apply_bytes(input.as_bytes()).map_err(|error| error.to_string());
        assert_eq!(output, Ok(expected.into()), "{engine:?}");
    }
}

#[test]
fn the_right_side_of_a_default_is_a_tail_position() {
    let search = r#"(n => {"k0": "found"}["k\(n)"] ?? (n - 1) | @)"#;
    holds_in(MEGABYTE, search, "200000", r#""found""#);
}

#[test]
fn a_loop_is_collected_while_much_is_live_outside_it() {
    let source = r#"(
      ["build", 0, kept] => [["spin", 300000, ""] | @, kept | @length],
      ["build", n, kept] => ["build", n - 1, [[n, n, n, n, n, n, n], kept]] | @,
      ["spin", 0, text] => text,
      ["spin", n, _] => ["spin", n - 1, "turn \(n)"] | @,
    )"#;
    for kept in [20_000, 28_000, 36_000, 44_000] {
        holds_in(8 * MEGABYTE, source, &format!(r#"["build", {kept}, []]"#), r#"["turn 1",2]"#);
    }
}

#[test]
fn returning_frees_what_a_call_tree_has_made() {
    let source = r#"(0 => 1, depth => [(depth - 1) | @, "\(depth)", (depth - 1) | @] | (all => all[0] + all[2] + all | @reverse | @length - 3))"#;
    holds_in(MEGABYTE, source, "16", "65536");
}

#[test]
fn one_stretch_of_native_code_may_allocate_more_than_a_window() {
    let rows: Vec<_> = (0..70).map(|row| format!("[{}{row}]", "x, ".repeat(249))).collect();
    holds_in(4 * MEGABYTE, &format!("(x => [{}][x][-1])", rows.join(", ")), "3", "3");
}

#[test]
fn a_failed_record_leaves_a_grown_state_as_it_was() {
    let source = r#"([[xs, seen], n] => [[...xs, n], seen["k\(n % 50)" = n]] | (state => [1 / (n % 3), state][1]))"#;
    let kept: Vec<_> = (1..=400).filter(|n| n % 3 != 0).collect();
    let seen: Map<_, _> = kept.iter().map(|n| (format!("k{}", n % 50), json!(n))).collect();
    for engine in [Engine::Interp, Engine::Jit, Engine::Auto] {
        let program = Program::builder().engine(engine).hot_after(5).compile(source).unwrap();
        let (input, mut output) = (lines(1..=400), Vec::new());
        let stream = Stream::new(&program).fold(&json!([[], {}]));
        assert_eq!(stream.run(input.as_bytes(), &mut output, io::sink()).unwrap().failed, 133);
        assert_eq!(String::from_utf8(output).unwrap(), format!("{}\n", json!([kept, seen])));
    }
}

#[test]
fn a_failed_record_leaves_an_array_that_it_wrote_to_as_it_was() {
    let source = "([grid, n] => grid[n % 20 = grid[n % 20][n % 17 = [n]]] | (grid => [1 / (n % 3), grid][1]))";
    let mut grid = vec![vec![json!(0); 17]; 20];
    let initial = json!(grid);
    (1..=900).filter(|n| n % 3 != 0).for_each(|n| grid[n % 20][n % 17] = json!([n]));
    for (engine, stress) in [(Engine::Interp, true), (Engine::Jit, false), (Engine::Auto, true)] {
        let builder = Program::builder().engine(engine).stress(stress).hot_after(5);
        let (input, mut output) = (lines(1..=900), Vec::new());
        let stream = Stream::new(&builder.compile(source).unwrap()).fold(&initial);
        assert_eq!(stream.run(input.as_bytes(), &mut output, io::sink()).unwrap().failed, 300);
        assert_eq!(String::from_utf8(output).unwrap(), format!("{}\n", json!(grid)));
    }
}

#[test]
fn a_loop_that_sets_elements_keeps_no_history() {
    let source = r#"(n => {"init": 500 | @range, "xs": n | @range, "f": ([xs, i] => xs[i % 7 = "n\(i)"])}
      | @fold | @head)"#;
    holds_in(2 * MEGABYTE, source, "100000", r#""n99995""#);
}

#[test]
fn an_array_that_is_only_summed_is_not_built() {
    let source = "(n => n | @range |: (i => [i, i, i, i] | @reverse) | @length + n | @range |: (i => i) | @sum)";
    holds_in(2 * MEGABYTE, source, "100000", "5000050000");
}

#[test]
fn a_small_part_of_a_changed_array_does_not_keep_the_rest() {
    let source = "(n => n | @range |: (k => [(3000 | @range |: (i => i + k))[0 = 7], 3] | @take) | @flatten | @sum)";
    holds_in(2 * MEGABYTE, source, "100", "10900");
}

#[test]
fn a_loop_is_collected_when_its_products_turn_big() {
    let source = "([0, _, below] => below, [n, big, below] =>
      [n - 1, big, (big * ((60000 - n) // 5000) < -big) | (true => below + 1, false => below)] | @)";
    holds_in(MEGABYTE, source, "[60000, 100000000000000000000000, 0]", "0");
}
