//! The core language that the expander gives and lowering takes. Names are resolved, and every
//! derived form has been spelt out in these few.

use fusion_runtime::Value;

use super::syntax::Place;

/// A parameter, or what a `let` binds. No two in a program have the same number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Local(pub usize);

pub enum Expr {
    Constant(Value),
    Local(Local),
    /// The [variable](super::names::Variable) of this number, at top level or in a module.
    Variable(usize, Place),
    /// A value of the library.
    Library(&'static str),
    Set(Local, Box<Expr>),
    If(Box<[Expr; 3]>),
    /// It gives the results of the last.
    Begin(Vec<Expr>),
    /// Each binding is in scope from the next one on.
    Let(Vec<Binding>, Box<Expr>),
    Letrec(Vec<(Local, Expr)>, Box<Expr>),
    Lambda(Lambda),
    Call(Box<Expr>, Vec<Expr>, Place),
    /// If the body raises, the handler runs with the error, not its payload, in the local.
    Catch(Box<Expr>, Local, Box<Expr>),
    /// The second runs after the first, whether that raises or not.
    Finally(Box<[Expr; 2]>),
}

/// Gives each of the `locals` one of the results of `value`.
pub struct Binding {
    pub locals: Vec<Local>,
    pub value: Expr,
    pub place: Place,
}

pub struct Lambda {
    pub name: Option<&'static str>,
    /// The first that takes so many arguments runs.
    pub cases: Vec<(Parameters, Expr)>,
    pub place: Place,
}

pub enum Parameters {
    Each(Vec<Local>),
    /// Any number, as a list.
    All(Local),
}

impl Expr {
    pub const VOID: Self = Self::Constant(Value::VOID);

    pub fn constant(value: impl Into<Value>) -> Self {
        Self::Constant(value.into())
    }

    pub fn choice(test: Self, yes: Self, no: Self) -> Self {
        Self::If(Box::new([test, yes, no]))
    }

    pub fn call(self, arguments: impl Into<Vec<Self>>, place: Place) -> Self {
        Self::Call(Box::new(self), arguments.into(), place)
    }

    /// A call of the library's procedure, whatever the program has bound to its name.
    pub fn library(name: &'static str, arguments: impl Into<Vec<Self>>, place: Place) -> Self {
        Self::Library(name).call(arguments, place)
    }

    pub fn lambda(parameters: Vec<Local>, body: Self, place: Place) -> Self {
        Self::Lambda(Lambda {
            name: None,
            cases: vec![(Parameters::Each(parameters), body)],
            place,
        })
    }

    /// `self`, in the scope of `bindings`.
    pub fn after(self, bindings: impl Into<Vec<Binding>>) -> Self {
        Self::Let(bindings.into(), Box::new(self))
    }

    /// Shows `visit` this expression, and then all that is in it.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match self {
            Self::Constant(_) | Self::Local(_) | Self::Variable(..) | Self::Library(_) => {}
            Self::Set(_, value) => value.walk(visit),
            Self::If(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Finally(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Begin(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Let(bindings, body) => {
                bindings.iter().for_each(|binding| binding.value.walk(visit));
                body.walk(visit);
            }
            Self::Letrec(bindings, body) => {
                bindings.iter().for_each(|(_, value)| value.walk(visit));
                body.walk(visit);
            }
            Self::Lambda(lambda) => lambda.walk(visit),
            Self::Call(callee, arguments, _) => {
                callee.walk(visit);
                arguments.iter().for_each(|argument| argument.walk(visit));
            }
            Self::Catch(body, _, handler) => {
                body.walk(visit);
                handler.walk(visit);
            }
        }
    }
}

impl From<Local> for Expr {
    fn from(local: Local) -> Self {
        Self::Local(local)
    }
}

impl Binding {
    pub fn one(local: Local, value: Expr, place: Place) -> Self {
        Self { locals: vec![local], value, place }
    }
}

impl Lambda {
    pub fn walk(&self, visit: &mut impl FnMut(&Expr)) {
        self.cases.iter().for_each(|(_, body)| body.walk(visit));
    }

    /// The parameters and the body, if it takes just one number of arguments.
    pub fn plain(&self) -> Option<(&[Local], &Expr)> {
        match &self.cases[..] {
            [(Parameters::Each(parameters), body)] => Some((parameters, body)),
            _ => None,
        }
    }
}
