//! Random programs that assign, capture, raise and loop. Each must do the same in every engine, and
//! under stress, as in the interpreter without the passes.

use std::env;

use fastrand::Rng;
use fusion_runtime::Value;

use super::speaking;
use crate::cli::flags::LanguageFlags;
use crate::lang::ion::Purpose;
use crate::{Engine, Program};

/// `E` stands for an expression, `X` for a variable in scope, and a lower-case letter after `#` for a
/// new one, which is in scope in the expression after `!`.
const FORMS: &[&str] = &[
    "(+ (number E) (number E))",
    "(- (number E) X)",
    "(* (number E) 4611686018427387904)",
    "(if (< (number E) (number E)) E E)",
    "(if E E E)",
    "(or E E)",
    "(and E (not E))",
    "(= E E)",
    "(begin (set X E) E)",
    "(begin (set X (+ (number X) 1)) X)",
    "(note E)",
    "(let [(#a E), (#b E)] ! E)",
    "(let [(#f (|| E))] (set X E) [(#f), E, (#f)])",
    "((identity (|#a| ! E)) E)",
    "(let #r [(#i 0), (#a E)] (if (< #i 3) (#r (+ #i 1) (begin E (pair #a #i))) #a))",
    "(letrec [(#e (|#n| (if (= #n 0) E (#o (- #n 1))))), (#o (|#n| (if (= #n 0) E (#e (- #n 1)))))] (#e 3))",
    "(let_values [((#a #b) (if E (values E E) (values X X)))] ! E)",
    "(with_handlers [(is_int (|#e| ! E))] E)",
    "(with_handlers [((always true) is_exn)] E)",
    "(if (= (number X) 3) (raise (number E)) E)",
    "(parameterize [(depth E)] E)",
    "(depth)",
    "[E, E]",
    "(sexp E E)",
    "{a:E, b:E}",
    "(put {a:X} (if E \"a\" \"c\") E)",
    "(. {a:E, b:[E]} \"b\" (number X))",
    "(head (pair E E))",
    "(add (for_list [(#a [1, 2])] ! E) E)",
    "(for_fold [(#s E)] [(#a (sexp E E))] ! E)",
    "(fors_sexp [(#a [E]), ((#k #v) {p:E, q:2})] ! E)",
    "(map (|#a| ! E) (sexp E X))",
    "(list_from_iterator (iterator_choose (|#a| ! E) (list_iterator [E, E])))",
    "(begin (list_set kept 0 E) (first kept))",
    "(annotate (number E) \"t\")",
    "(int_to_string (size (display_to_string E)))",
];
const ATOMS: &[&str] =
    &["X", "X", "X", "0", "1", "-7", "2.50", "false", "null.int", "\"s\"", "(quote t::false)"];

const PREAMBLE: &str = r#"
(require "/fusion/list")
(define depth (make_parameter 0))
(define kept (mutable_list 0))
(define (number value) (if (and (is_int value) value (< -99 value) (< value 99)) value 2))
"#;

fn expression(rng: &mut Rng, depth: usize, scope: &[String]) -> String {
    let choices = if depth == 0 { ATOMS } else { FORMS };
    let mut template = choices[rng.usize(..choices.len())].chars();
    let (mut text, mut fresh, mut inner) = (String::new(), Vec::new(), Vec::new());
    while let Some(next) = template.next() {
        match next {
            'E' => {
                let depth = rng.usize(depth / 2..depth);
                text += &expression(rng, depth, &[scope, &std::mem::take(&mut inner)].concat());
            }
            'X' => text += &scope[rng.usize(..scope.len())],
            '#' => {
                fresh.push(format!("{}{depth}", template.next().unwrap()));
                text += fresh.last().unwrap();
            }
            '!' => inner.append(&mut fresh),
            other => text.push(other),
        }
    }
    text
}

/// It gives a text that tells all that has happened.
fn program(seed: u64) -> String {
    let body = expression(&mut Rng::with_seed(seed), 4, &["input".to_owned(), "other".to_owned()]);
    format!(
        "{PREAMBLE}
         (lambda (input)
           (let [(other 1), (notes (sexp))]
             (let [(note (|value| (set notes (pair value notes)) value))]
               (list_set kept 0 0)
               (display_to_string (with_handlers [(is_int list), (is_exn is_argument_error)] {body})
                                  input other notes (depth)))))"
    )
}

fn outputs(builder: crate::Builder, source: &str) -> Vec<String> {
    let program =
        speaking(builder, &LanguageFlags::default(), Purpose::Stream).compile(source).unwrap();
    let apply = |input: i64| {
        program.with_worker(|worker| match worker.apply(Value::from(input / 4 % 5)) {
            Ok(text) => text.as_str().unwrap().to_owned(),
            Err(failure) => panic!("{}", worker.error(&failure)),
        })
    };
    (0..24).map(apply).collect()
}

#[test]
fn the_engines_agree_on_generated_programs() {
    let setting = |name, default| env::var(name).map_or(default, |text| text.parse().unwrap());
    let first = setting("FUSION_TEST_SEED", 0);
    for seed in first..first + setting("FUSION_TEST_PROGRAMS", 25) {
        let (source, builder) = (program(seed), || Program::builder().stress(seed % 2 == 0));
        let expected = outputs(Program::builder().engine(Engine::Interp).optimise(false), &source);
        for engine in [Engine::Interp, Engine::Jit, Engine::Auto] {
            let actual = outputs(builder().engine(engine).hot_after(8), &source);
            assert_eq!(actual, expected, "seed {seed}, {engine:?}\n{source}");
        }
    }
}
