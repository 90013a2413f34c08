use super::parse;
use crate::lang::fusion::syntax::ast::*;

/// The tree with every operator in parentheses, and literals as Rust shows them.
fn shape(expr: &Expr) -> String {
    match &expr.kind {
        ExprKind::Literal(Literal::Integer(digits)) => digits.clone(),
        ExprKind::Literal(Literal::Float(value)) => format!("{value:?}"),
        ExprKind::Literal(Literal::String(text)) => format!("{text:?}"),
        ExprKind::Literal(other) => format!("{other:?}"),
        ExprKind::Name(name) => name.clone(),
        ExprKind::Reference(path) => format!("@{path}"),
        ExprKind::Interpolation(parts) => format!("(Text {})", joined(parts, shape)),
        ExprKind::Array(elements) => format!(
            "[{}]",
            joined(elements, |element| match element {
                Element::Item(item) => shape(item),
                Element::Spread(items) => format!("...{}", shape(items)),
            })
        ),
        ExprKind::Object(members) => format!("<{} members>", members.len()),
        ExprKind::Function(clauses) => format!("(Function {})", joined(clauses, clause_shape)),
        ExprKind::Member { subject, key } => format!("(Member {} {key})", shape(subject)),
        ExprKind::Index { subject, index } => {
            format!("(Index {} {})", shape(subject), shape(index))
        }
        ExprKind::Update { subject, index, value } => {
            format!("(Update {} {} {})", shape(subject), shape(index), shape(value))
        }
        ExprKind::Raise(None) => "!".to_owned(),
        ExprKind::Raise(Some(payload)) => format!("(Raise {})", shape(payload)),
        ExprKind::Unary { operator, operand } => format!("({operator:?} {})", shape(operand)),
        ExprKind::Binary { operator, left, right, .. } => {
            format!("({operator:?} {} {})", shape(left), shape(right))
        }
    }
}

fn clause_shape(clause: &Clause) -> String {
    let catches = if clause.catches { "!" } else { "" };
    let guard = clause.pattern.guard.as_ref().map(|guard| format!("?{}", shape(guard)));
    format!("{catches}_{}=>{}", guard.unwrap_or_default(), shape(&clause.body))
}

fn joined<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_shapes(cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        let tree = parse(source).unwrap_or_else(|error| panic!("{source}: {}", error.message));
        assert_eq!(shape(&tree), *expected, "{source}");
    }
}

#[test]
fn a_minus_is_a_sign_only_where_an_operand_starts() {
    assert_shapes(&[
        ("5 -1", "(Subtract 5 1)"),
        ("5--1", "(Subtract 5 -1)"),
        ("[1, -1]", "[1 -1]"),
        ("- 1", "(Negate 1)"),
        ("-x | f", "(Pipe (Negate x) f)"),
        ("-1.a", "(Member -1 a)"),
        ("! -1", "(Raise -1)"),
        ("(-1 => -0.0)", "(Function _=>-0.0)"),
        ("x[k=-1]", "(Update x k -1)"),
    ]);
}

#[test]
fn a_bare_bang_ends_where_no_operand_follows() {
    assert_shapes(&[
        ("!|f", "(Pipe ! f)"),
        ("!!", "(Raise !)"),
        ("[!,![1]]", "[! (Raise [1])]"),
        ("(!=>!)", "(Function !_=>!)"),
        ("(_?!=>1)", "(Function _?!=>1)"),
        ("(!_?@p.q=>1)", "(Function !_?(Member @p q)=>1)"),
        ("a!=!b", "(NotEqual a (Raise b))"),
    ]);
}

#[test]
fn a_reference_path_takes_only_names_that_touch_it() {
    assert_shapes(&[
        ("@a/b", "@a/b"),
        ("@a / b", "(Divide @a b)"),
        ("@a/ b", "(Divide @a b)"),
        ("@a/2", "(Divide @a 2)"),
        ("@a//b", "(Quotient @a b)"),
        ("@/b", "(Divide @ b)"),
        ("@../../a/b.c", "(Member @../../a/b c)"),
        ("@.a", "(Member @ a)"),
        ("@[0]", "(Index @ 0)"),
        ("[...@,...@../a|f]", "[...@ ...(Pipe @../a f)]"),
    ]);
}

#[test]
fn a_number_takes_a_point_or_exponent_only_with_digits() {
    assert_shapes(&[
        ("1.e", "(Member 1 e)"),
        ("1.e5", "(Member 1 e5)"),
        ("1.5.a", "(Member 1.5 a)"),
        ("1E+2", "100.0"),
        ("1e-2-1", "(Subtract 0.01 1)"),
        ("007", "007"),
    ]);
}

#[test]
fn operators_bind_by_level_and_to_the_left() {
    assert_shapes(&[
        (
            "a||b&&c==d<e??f+g*h|i",
            "(Or a (And b (Equal c (Less d (Default e (Add f (Multiply g (Pipe h i))))))))",
        ),
        ("a|:b|?c|+d|e", "(Pipe (ReducePipe (FilterPipe (MapPipe a b) c) d) e)"),
        ("a-(b-c)-d", "(Subtract (Subtract a (Subtract b c)) d)"),
        ("~a.b|f", "(Pipe (Not (Member a b)) f)"),
    ]);
}

#[test]
fn strings_unescape_and_interpolate() {
    assert_shapes(&[
        (r#""\ud83d\ude42 \ud83d\u0041 \ude42""#, "\"🙂 \u{fffd}A \u{fffd}\""),
        (r#""\\(x) \" \/""#, r#""\\(x) \" /""#),
        (r#""a\((1))b\("\(c)")""#, r#"(Text "a" 1 "b" (Text c))"#),
        (r#""\(1 | (x => ")"))""#, r#"(Text (Pipe 1 (Function _=>")")))"#),
    ]);
}

#[test]
fn comments_take_whole_lines() {
    assert_shapes(&[("#!shebang\r\n[\r\n\t# \"(\r\n\"#\"\r\n]\n#", "[\"#\"]")]);
    assert!(parse("1 # no").is_err());
}

#[test]
fn chains_of_any_length_are_not_nesting() {
    for link in [" | f", " + -x", ".a", "[0]"] {
        assert!(parse(&format!("x{}", link.repeat(100_000))).is_ok(), "{link}");
    }
}

#[test]
fn every_kind_of_nesting_has_the_same_limit() {
    let check = || {
        let kinds = [("[", "]"), ("(", ")"), ("{\"a\": ", "}"), ("(x => ", ")"), ("\"\\(", ")\"")];
        for (open, close) in kinds.into_iter().chain([("x[", "]"), ("!", ""), ("~[", "]")]) {
            let nested = |depth| parse(&format!("{}1{}", open.repeat(depth), close.repeat(depth)));
            assert!(nested(1000).is_ok(), "{open}");
            assert!(nested(1001).is_err_and(|error| error.message.contains("nest")), "{open}");
        }
    };
    std::thread::Builder::new().stack_size(64 << 20).spawn(check).unwrap().join().unwrap();
}
