//! Snapshots of what each pass does, with the program and the code before it.

use fusion_runtime::json::Demand;

use super::*;
use crate::ir::{Root, Settings, demand};
use crate::lang::{self, Surroundings};

/// A module, and the function that `source` is.
fn load(source: &str) -> (Module, FunctionId) {
    let settings = Settings { counts_clauses: false, keeps_trees: true, optimises: true };
    let mut module =
        Module::new((lang::Language::default().front_end)(Surroundings::default()), settings);
    let main = module.add_root(Root::Inline { name: "test", text: source, names: &[] });
    let (function, _) = module.constant(main).unwrap().as_function().unwrap();
    (module, FunctionId(function))
}

type Step = fn(&mut Module, FunctionId, &mut Function);

/// Shows the code after `prepare`, and after `pass`.
fn before_and_after(source: &str, prepare: Step, pass: Step) -> String {
    let (mut module, id) = load(source);
    let mut function = Function::clone(&module.plain(id));
    let [before, after] = [prepare, pass].map(|step| {
        step(&mut module, id, &mut function);
        // With no rules, a sweep only drops the parameters that have one value.
        swept(&mut module, &mut function, &[]);
        renumber(&mut function);
        function.to_string()
    });
    assert_ne!(before, after, "the pass did nothing");
    format!("{source}\n\n-- before\n{before}\n-- after\n{after}")
}

fn swept(module: &mut Module, function: &mut Function, passes: &[Rules]) {
    sweep::sweep(module, function, passes);
    tidy::tidy(function);
}

const NOTHING: Step = |_, _, _| {};
const FOLDED: Step = |module, _, function| swept(module, function, &[fold::RULES]);
const SWEPT: Step = |module, _, function| swept(module, function, &LOCAL_PASSES);
const SIMPLIFIED: Step = |module, _, function| simplify(module, function);

/// The finished code of the program, and of all that it calls by name.
fn optimised(source: &str) -> String {
    let (mut module, id) = load(source);
    let entry = module.entry_point(fusion_runtime::Value::function(id.0)).unwrap();
    let functions = module.reachable(entry);
    let show = |id: FunctionId| format!("\n-- f{}\n{}", id.0, module.optimised(id));
    format!("{source}\n{}", functions.into_iter().map(show).collect::<String>())
}

macro_rules! snapshots {
    ($($name:ident: $text:expr;)*) => {$(
        #[test]
        fn $name() {
            let text: String = $text;
            insta::with_settings!({omit_expression => true, prepend_module_to_snapshot => false}, {
                insta::assert_snapshot!(stringify!($name), text);
            });
        }
    )*};
}

snapshots! {
    link_finds_constants_and_callees: before_and_after(
        "(x => @math/pi | @math/square)",
        FOLDED,
        |module, _, function| swept(module, function, &[link::RULES, fold::RULES]),
    );
    fuse_gives_a_sum_its_elements: optimised("(xs => xs |: (x => [x, 0] | @max) | @sum)");
    remember_puts_steady_work_behind_a_memo: optimised(r#"(i => (2000 | @range | @reverse)[i])"#);
    amend_carries_the_members_that_a_loop_sets: optimised(
        r#"([s, xs] => {"init": s, "xs": xs, "f": ([s, x] => {...s, "n": s.n + x})} | @fold)"#,
    );
    link_skips_a_call_that_only_returns_its_error: before_and_after(
        "(x => -x | @)",
        FOLDED,
        |module, _, function| swept(module, function, &[link::RULES, fold::RULES]),
    );
    fold_computes_constants: before_and_after("(x => [x, 60 * 60])", NOTHING, FOLDED);
    fold_asks_the_inner_test: before_and_after("(x ? @String => x == \"a\" && true)", NOTHING, FOLDED);
    scalars_sees_through_an_argument_pair: before_and_after(
        "(x => [x, 1] | @add)",
        FOLDED,
        |module, _, function| swept(module, function, &[scalars::RULES]),
    );
    scalars_combines_objects: before_and_after(
        r#"(x => {...{"a": x, "b": 1}, "b": x}["c" = 2])"#,
        FOLDED,
        |module, _, function| swept(module, function, &[fold::RULES, scalars::RULES]),
    );
    divide_singles_out_constants: before_and_after(
        "(x => 10 / (x % 7))",
        FOLDED,
        |module, _, function| swept(module, function, &[divide::RULES]),
    );
    share_reads_a_member_once: before_and_after(
        "(x => [x.a, x.a])",
        FOLDED,
        |module, _, function| swept(module, function, &[fold::RULES, share::RULES]),
    );
    thread_takes_an_absence_straight_to_the_default: before_and_after(
        "(x => x.a.b ?? 0)",
        SWEPT,
        |module, _, function| {
            thread::thread(function, &Facts::of(function));
            swept(module, function, &LOCAL_PASSES);
        },
    );
    unbox_passes_parts_through_a_join: before_and_after(
        "(x => [x | (0 => [x, 1], _ => [2, x])])",
        SWEPT,
        |_, _, function| _ = unbox::unbox(function, &Facts::of(function)),
    );
    tidy_drops_what_is_unused: {
        let source = "([_, ...unused] => 0)";
        let (module, id) = load(source);
        let mut function = Function::clone(&module.plain(id));
        tidy::tidy(&mut function);
        format!("{source}\n\n-- before\n{}\n-- after\n{function}", module.plain(id))
    };
    inline_copies_a_callee: before_and_after(
        "(x => [x | @math/square])",
        SIMPLIFIED,
        |module, id, function| _ = inline::inline(module, id, function),
    );
    inline_unrolls_recursion: optimised("([_, ...rest] => [rest | @])");
    specialise_makes_a_loop_of_a_pair: optimised("([0, sum] => sum, [n, sum] => [n - 1, sum + n] | @)");
    specialise_makes_a_callback_the_loop_body: optimised("(x => x.prices |: (price => price * x.rate))");
    specialise_splits_the_state_of_a_fold: optimised(
        r#"(xs => {"f": ([s, x] => {"sum": s.sum + x}), "init": {"sum": 0}, "xs": xs} | @fold)"#,
    );
    sink_builds_only_where_used: before_and_after(
        "(x => [x, x] | (pair => x | (0 => pair, 1 => [pair], _ => null)))",
        SIMPLIFIED,
        |_, _, function| sink::sink(function),
    );
    decision_tree_tests_each_fact_once: tree(r#"({"op": "add", "x": x} => x, {"op": "neg"} => 1, [] => 2, [_, ...] => 3)"#);
    decision_tree_keeps_a_guard_of_a_doomed_clause: tree(r#"([_, 1] => 1, [_ ? @Null, 1] => 2, _ => 3)"#);
}

fn tree(source: &str) -> String {
    format!("{source}\n\n{}", load(source).0.trees()[0].2)
}

/// The demand in a short form: `-` nothing, `text`, `all`, or the parts in braces.
fn reads(source: &str) -> String {
    fn show(demand: &Demand) -> String {
        let parts = match demand {
            Demand::Nothing => return "-".to_owned(),
            Demand::Verbatim => return "text".to_owned(),
            Demand::Everything => return "all".to_owned(),
            Demand::Parts(parts) => parts,
        };
        let named = parts.members.iter().map(|(key, member)| (key.as_str(), member));
        let others = [("*", &parts.others), ("[]", &parts.elements)];
        let all = named.chain(others.into_iter().filter(|(_, it)| **it != Demand::Nothing));
        format!(
            "{{{}}}",
            all.map(|(key, it)| format!("{key}: {}", show(it))).collect::<Vec<_>>().join(", ")
        )
    }
    let (mut module, id) = load(source);
    let entry = module.entry_point(fusion_runtime::Value::function(id.0)).unwrap();
    show(&demand::of_argument(&mut module, entry, &Demand::Verbatim))
}

#[test]
fn demand_is_what_the_program_can_observe() {
    for (source, expected) in [
        ("(x => x)", "text"),
        ("(_ => 1)", "-"),
        (r#"({"a": a, "b": _} => a)"#, "{a: text, b: -}"),
        ("(x => x.a.b + 1)", "{a: {b: {}}}"),
        (r#"({"secret": _, ...rest} => rest)"#, "{secret: -, *: text, []: text}"),
        ("(x => x.items |: (item => item.id))", "{items: {[]: {id: text}}}"),
        ("(x => x.items | @length)", "{items: {*: text}}"),
        ("(x => x.a | @keys)", "{a: all}"),
        (
            r#"(xs => {"f": (x => x.k), "xs": xs} | @sortBy |: (x => x.a))"#,
            "{[]: {a: text, k: all}}",
        ),
        (r#"(xs => {"f": (x => x.k), "xs": xs} | @maxBy | (x => x.a))"#, "{[]: {a: text, k: all}}"),
        (
            r#"(xs => {"f": (x => x.k), "xs": xs} | @groupBy | @values |: (g => g[0].a))"#,
            "{[]: {a: text, k: all}}",
        ),
        ("(xs => [xs | @reverse, 1, 3] | @slice |: (x => x.a))", "{[]: {a: text}}"),
        ("(x => x | @values | @length)", "{*: {}}"),
        ("(x => !x.a)", "{a: all}"),
        ("({\"next\": next} => next | @, _ => 0)", "{next: {next: {next: all}}}"),
        ("(x => x.a == x.b)", "{a: all, b: all}"),
    ] {
        assert_eq!(reads(source), expected, "{source}");
    }
}
