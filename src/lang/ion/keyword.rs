//! The syntactic forms. A program can shadow or rename them like any other binding.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    And,
    Or,
    If,
    Cond,
    When,
    Unless,
    Begin,
    Assert,
    WithHandlers,
    Parameterize,

    Lambda,
    Thunk,
    Pipe,
    Let,
    Lets,
    Letrec,
    LetValues,
    Set,
    Top,

    Quote,
    Quasiquote,
    Unquote,
    For(Nesting, Gathering),
    /// Holds that an expression raises what the library's predicate of this name accepts.
    Expect(&'static str),

    Define(Definer),
    Module,
    Require,
    OnlyIn,
    PrefixIn,
    RenameIn,
    Provide,
    RenameOut,
    AllDefinedOut,

    /// For the prelude: a procedure with a body for each number of arguments.
    Cases,
    /// For the prelude: `($finally body cleanup)`.
    Finally,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nesting {
    Parallel,
    Nested,
}

/// What a loop makes of the results of its body.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gathering {
    Nothing,
    Fold,
    List,
    Sexp,
    Struct,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Definer {
    One,
    Values,
    Check,
    /// A check that fails if its body is untruthy.
    SimpleCheck,
    BinaryCheck,
}

impl Keyword {
    /// The form that the library exports under `name`.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "and" => Self::And,
            "or" => Self::Or,
            "if" => Self::If,
            "cond" => Self::Cond,
            "when" => Self::When,
            "unless" => Self::Unless,
            "begin" => Self::Begin,
            "assert" => Self::Assert,
            "with_handlers" => Self::WithHandlers,
            "parameterize" => Self::Parameterize,
            "lambda" => Self::Lambda,
            "thunk" | "||" => Self::Thunk,
            "|" => Self::Pipe,
            "let" => Self::Let,
            "lets" => Self::Lets,
            "letrec" => Self::Letrec,
            "let_values" => Self::LetValues,
            "set" => Self::Set,
            "#%top" => Self::Top,
            "quote" => Self::Quote,
            "quasiquote" => Self::Quasiquote,
            "unquote" => Self::Unquote,
            "expect_any_raise" => Self::Expect("$is_anything"),
            "expect_exn" => Self::Expect("is_exn"),
            "expect_error_exn" => Self::Expect("is_error_exn"),
            "expect_argument_error" => Self::Expect("is_argument_error"),
            "expect_arity_error" => Self::Expect("is_arity_error"),
            "expect_assertion_error" => Self::Expect("is_assertion_error"),
            "expect_check_error" => Self::Expect("is_check_error"),
            "expect_contract_error" => Self::Expect("is_contract_error"),
            "expect_result_error" => Self::Expect("is_result_error"),
            "expect_syntax_error" => Self::Expect("is_syntax_error"),
            "expect_unbound_error" => Self::Expect("is_unbound_error"),
            "define" => Self::Define(Definer::One),
            "define_values" => Self::Define(Definer::Values),
            "define_check" => Self::Define(Definer::Check),
            "define_simple_check" => Self::Define(Definer::SimpleCheck),
            "define_binary_check" => Self::Define(Definer::BinaryCheck),
            "module" => Self::Module,
            "require" => Self::Require,
            "only_in" => Self::OnlyIn,
            "prefix_in" => Self::PrefixIn,
            "rename_in" => Self::RenameIn,
            "provide" => Self::Provide,
            "rename_out" => Self::RenameOut,
            "all_defined_out" => Self::AllDefinedOut,
            "$cases" => Self::Cases,
            "$finally" => Self::Finally,
            _ => return Self::named_loop(name),
        })
    }

    fn named_loop(name: &str) -> Option<Self> {
        let (nesting, ending) = match name.strip_prefix("fors") {
            Some(ending) => (Nesting::Nested, ending),
            None => (Nesting::Parallel, name.strip_prefix("for")?),
        };
        let gathering = match ending {
            "" => Gathering::Nothing,
            "_fold" => Gathering::Fold,
            "_list" => Gathering::List,
            "_sexp" => Gathering::Sexp,
            "_struct" => Gathering::Struct,
            _ => return None,
        };
        Some(Self::For(nesting, gathering))
    }
}
