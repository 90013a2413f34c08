//! `define` and its kin.

use std::slice;

use fusion_runtime::Value;

use super::Expander;
use crate::lang::ion::keyword::Definer;
use crate::lang::ion::syntax::{Expansion, Place, Syntax};
use crate::lang::ion::tree::{Binding, Expr, Lambda, Parameters};

/// The names that a definition binds.
pub fn defined_names(definer: Definer, form: &Syntax) -> Expansion<&[Syntax]> {
    let target = form.parts.get(1);
    let names = match (definer, target.and_then(Syntax::sexp)) {
        (Definer::Values, names) => names,
        (Definer::One, None) => target.map(slice::from_ref),
        (_, signature) => signature.and_then(|signature| signature.get(..1)),
    };
    let Some(names) = names else { return misshapen(definer, form) };
    for (position, syntax) in names.iter().enumerate() {
        let name = syntax.require_identifier()?;
        if names[..position].iter().any(|earlier| earlier.identifier() == Some(name)) {
            return syntax.refuse(format!("`{name}` is defined twice"));
        }
    }
    Ok(names)
}

fn misshapen<T>(definer: Definer, form: &Syntax) -> Expansion<T> {
    form.misshapen(match definer {
        Definer::One => "name value) or (define (name parameter ...) body ...+",
        Definer::Values => "(name ...) values",
        _ => "(name parameter ...) body ...+",
    })
}

impl Expander<'_> {
    /// The expression that has a result for each of the [names](defined_names) of a definition.
    pub fn defined_value(&mut self, definer: Definer, form: &Syntax) -> Expansion<Expr> {
        let name = defined_names(definer, form)?.first().and_then(Syntax::identifier);
        let (target, rest) = (&form.parts[1], &form.parts[2..]);
        let mut value = match (definer, target.sexp(), rest) {
            (Definer::Values, _, [value]) => return self.expression(value),
            (Definer::Values, ..) => return misshapen(definer, form),
            (Definer::One, Some(signature), _) => self.procedure(&signature[1..], rest, form)?,
            (Definer::One, None, [value]) => self.expression(value)?,
            (Definer::One, None, [documentation, value])
                if documentation.datum.as_str().is_some() =>
            {
                self.expression(value)?
            }
            (_, Some(signature), _) => self.check(definer, signature, rest, form)?,
            _ => return misshapen(definer, form),
        };
        if let Expr::Lambda(lambda) = &mut value {
            lambda.name = name;
        }
        Ok(value)
    }

    /// Gives the results of `value` to the `variables` of these numbers.
    pub fn definition(&mut self, variables: &[usize], value: Expr, form: &Syntax) -> Expr {
        let locals = self.temporaries(variables.len());
        let numbers = variables.iter().copied().map(Expr::constant);
        let operands = Vec::from_iter(numbers.chain(locals.iter().copied().map(Expr::Local)));
        let define = Expr::library("$define", operands, form.place);
        define.after([Binding { locals, value, place: form.place }])
    }

    /// A procedure that runs `body` as a check, and may be given a message after its arguments.
    fn check(
        &mut self,
        definer: Definer,
        signature: &[Syntax],
        body: &[Syntax],
        form: &Syntax,
    ) -> Expansion<Expr> {
        let place = form.place;
        let (test, arity) = match (definer, signature, body) {
            (Definer::BinaryCheck, [_, predicate, _, _], []) => (self.expression(predicate)?, 2),
            _ => (self.procedure(&signature[1..], body, form)?, signature.len() - 1),
        };
        let arguments = self.world.new_local();
        let name = Expr::Constant(Value::from(signature[0].require_identifier()?));
        let is_judged = Expr::constant(definer != Definer::Check);
        let operands = [name, Expr::constant(arity), is_judged, test, arguments.into()];
        let cases =
            vec![(Parameters::All(arguments), Expr::library("$check", operands, Place::NOWHERE))];
        Ok(Expr::Lambda(Lambda { name: None, cases, place }))
    }
}
