//! The expander: from syntax to the [core tree](super::tree).
//!
//! It resolves names, and spells out the derived forms. They refer to the library and to locals of
//! their own directly, so no name in a program can capture or be captured by them.

mod bindings;
mod control;
mod definitions;
mod loops;
mod procedures;
mod quoting;
mod top_level;

use fusion_runtime::ion::{Datum, ExceptionKind, Type};
use fusion_runtime::{Heap, Tag};

pub use definitions::defined_names;

use super::keyword::Keyword;
use super::names::{Meaning, Namespace, NamespaceKind};
use super::syntax::{Expansion, Refusal, Syntax};
use super::tree::{Expr, Local};
use super::world::World;
use crate::source::spelling::nearest;

/// Expands code in one namespace.
pub struct Expander<'a> {
    pub(super) world: &'a mut World,
    pub(super) heap: &'a mut Heap,
    pub(super) namespace: usize,
    /// The innermost is last.
    locals: Vec<(&'static str, Local)>,
}

impl<'a> Expander<'a> {
    pub fn new(world: &'a mut World, heap: &'a mut Heap, namespace: usize) -> Self {
        Self { world, heap, namespace, locals: Vec::new() }
    }

    pub(super) fn names(&mut self) -> &mut Namespace {
        &mut self.world.namespaces[self.namespace]
    }

    pub fn expression(&mut self, syntax: &Syntax) -> Expansion<Expr> {
        self.heap.check_stack();
        if syntax.datum.tag() == Tag::Annotated {
            return syntax.refuse("a value with annotations must be quoted");
        }
        match Datum::of(syntax.datum) {
            Datum::Symbol(name) => self.reference(name, syntax),
            Datum::Sexp(_) if syntax.parts.is_empty() => syntax.refuse("`()` must be quoted"),
            Datum::Sexp(_) => match self.keyword_of(syntax) {
                Some(keyword) => self.form(keyword, syntax),
                None => self.application(syntax),
            },
            Datum::Null(of @ (Type::Sexp | Type::Symbol)) => {
                syntax.refuse(format!("`null.{}` must be quoted", of.name()))
            }
            Datum::List(_) | Datum::Struct(_) => self.collection(syntax),
            _ => Ok(Expr::Constant(syntax.datum)),
        }
    }

    fn form(&mut self, keyword: Keyword, form: &Syntax) -> Expansion<Expr> {
        let (name, operands) = (form.head().unwrap_or_default(), &form.parts[1..]);
        match keyword {
            Keyword::And | Keyword::Or => self.connective(keyword == Keyword::And, form),
            Keyword::If => self.choice(form),
            Keyword::Cond => self.cond(operands),
            Keyword::When | Keyword::Unless => self.guarded(keyword == Keyword::When, form),
            Keyword::Begin => self.sequence(operands),
            Keyword::Assert => self.assertion(form),
            Keyword::WithHandlers => self.with_handlers(form),
            Keyword::Parameterize => self.parameterize(form),
            Keyword::Expect(predicate) => self.expectation(predicate, form),
            Keyword::Finally => self.finally(form),

            Keyword::Lambda => self.lambda(form),
            Keyword::Thunk => self.procedure(&[], operands, form),
            Keyword::Pipe => self.pipe(form),
            Keyword::Cases => self.cases(form),
            Keyword::Let => self.let_(form),
            Keyword::Lets => self.lets(form),
            Keyword::Letrec => self.letrec(form),
            Keyword::LetValues => self.let_values(form),
            Keyword::Set => self.set(form),
            Keyword::Top => self.top(form),

            Keyword::Quote => quoting::quote(form),
            Keyword::Quasiquote => self.quasiquote(form),
            Keyword::For(nesting, gathering) => self.for_(nesting, gathering, form),

            Keyword::Unquote => form.refuse(format!("`{name}` belongs inside `quasiquote`")),
            Keyword::Define(_) | Keyword::Require => {
                form.refuse(format!("`{name}` belongs at the top level of a script or module"))
            }
            Keyword::Module => {
                form.refuse(format!("`{name}` belongs at the top level of a script"))
            }
            Keyword::Provide => form.refuse(format!("`{name}` belongs at the top of a module")),
            Keyword::OnlyIn | Keyword::PrefixIn | Keyword::RenameIn => {
                form.refuse(format!("`{name}` belongs inside `require`"))
            }
            Keyword::RenameOut | Keyword::AllDefinedOut => {
                form.refuse(format!("`{name}` belongs inside `provide`"))
            }
        }
    }

    /// The form that `syntax` is a use of, if any.
    pub(super) fn keyword_of(&self, syntax: &Syntax) -> Option<Keyword> {
        match self.meaning(syntax.head()?)? {
            Meaning::Keyword(keyword) => Some(keyword),
            _ => None,
        }
    }

    fn meaning(&self, name: &'static str) -> Option<Meaning> {
        let local = self.locals.iter().rfind(|&&(bound, _)| bound == name);
        let local = local.map(|&(_, local)| Meaning::Local(local));
        local.or_else(|| self.world.namespaces[self.namespace].look_up(name))
    }

    fn reference(&mut self, name: &'static str, syntax: &Syntax) -> Expansion<Expr> {
        match self.meaning(name) {
            Some(Meaning::Local(local)) => Ok(local.into()),
            Some(Meaning::Variable(variable)) => Ok(Expr::Variable(variable, syntax.place)),
            Some(Meaning::Library(name)) => {
                let habits = &mut self.world.habits;
                habits.mutates_collections |= name.ends_with("_m") || name == "list_set";
                habits.evaluates |=
                    matches!(name, "eval" | "load" | "make_namespace_with_language");
                Ok(Expr::Library(name))
            }
            Some(Meaning::Keyword(_)) => {
                syntax.refuse(format!("`{name}` is syntax, and has no value"))
            }
            None => self.own_variable(name, syntax),
        }
    }

    /// At top level it may yet be defined before the reference is evaluated.
    fn own_variable(&mut self, name: &'static str, syntax: &Syntax) -> Expansion<Expr> {
        let names = self.names();
        if !matches!(names.kind, NamespaceKind::TopLevel) && !names.variables.contains_key(name) {
            return Err(self.unbound(name, syntax));
        }
        Ok(Expr::Variable(self.world.variable(self.heap, self.namespace, name), syntax.place))
    }

    pub(super) fn unbound(&self, name: &str, syntax: &Syntax) -> Refusal {
        let locals = self.locals.iter().map(|&(name, _)| name);
        let message = unbound(name, locals.chain(self.world.namespaces[self.namespace].names()));
        Refusal { kind: ExceptionKind::Unbound, ..syntax.refusal(message) }
    }

    /// A list or struct, whose elements are evaluated.
    fn collection(&mut self, syntax: &Syntax) -> Expansion<Expr> {
        let parts = self.expressions(&syntax.parts)?;
        let is_literal = |(part, syntax): (&Expr, &Syntax)| {
            matches!(part, Expr::Constant(_)) && syntax.sexp().is_none()
        };
        if parts.iter().zip(&*syntax.parts).all(is_literal) {
            return Ok(Expr::Constant(syntax.datum));
        }
        let Datum::Struct(fields) = Datum::of(syntax.datum) else {
            return Ok(Expr::library("list", parts, syntax.place));
        };
        let names = fields.fields().map(|(name, _)| Expr::Constant(name));
        let members = names.zip(parts).flat_map(<[Expr; 2]>::from);
        Ok(Expr::library("struct", Vec::from_iter(members), syntax.place))
    }

    fn expressions(&mut self, all: &[Syntax]) -> Expansion<Vec<Expr>> {
        all.iter().map(|syntax| self.expression(syntax)).collect()
    }

    fn sequence(&mut self, forms: &[Syntax]) -> Expansion<Expr> {
        match forms {
            [] => Ok(Expr::VOID),
            [only] => self.expression(only),
            _ => self.expressions(forms).map(Expr::Begin),
        }
    }

    /// A sequence that `form` requires to have at least one expression.
    fn body(&mut self, forms: &[Syntax], form: &Syntax) -> Expansion<Expr> {
        if forms.is_empty() {
            return form.refuse(format!("`{}` needs a body", form.head().unwrap_or("lambda")));
        }
        self.sequence(forms)
    }

    /// Runs `work`, and then forgets the locals that it has bound.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> Expansion<T>) -> Expansion<T> {
        let outer = self.locals.len();
        let result = work(self);
        self.locals.truncate(outer);
        result
    }

    /// Binds each of `names`, which must differ, to a new local.
    fn bind<'s>(&mut self, names: impl IntoIterator<Item = &'s Syntax>) -> Expansion<Vec<Local>> {
        let first = self.locals.len();
        for syntax in names {
            let name = syntax.require_identifier()?;
            if self.locals[first..].iter().any(|&(bound, _)| bound == name) {
                return syntax.refuse(format!("`{name}` is bound twice"));
            }
            self.locals.push((name, self.world.new_local()));
        }
        Ok(self.locals[first..].iter().map(|&(_, local)| local).collect())
    }

    fn temporaries(&mut self, count: usize) -> Vec<Local> {
        (0..count).map(|_| self.world.new_local()).collect()
    }
}

/// The message for a name that is none of `known`.
pub fn unbound<'n>(name: &str, known: impl Iterator<Item = &'n str>) -> String {
    if name.starts_with("define_syntax") || name == "quote_syntax" {
        return format!("`{name}` is unbound, because this implementation has no user macros");
    }
    let hint = match (super::modules::provider_of(name), nearest(name, known)) {
        (Some(module), _) => format!("; it needs (require \"{module}\")"),
        (None, Some(near)) if near != name => format!("; did you mean `{near}`?"),
        _ => String::new(),
    };
    format!("`{name}` is unbound{hint}")
}
