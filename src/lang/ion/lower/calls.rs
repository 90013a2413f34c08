//! Calls: of the program's procedures, and of the library's.

use fusion_runtime::{TagSet, Value};

use super::{Holding, Lower, SEVERAL};
use crate::ir::{Callee, Op, Operand, Site, Test, Then};
use crate::lang::ion::natives;
use crate::lang::ion::syntax::Place;
use crate::lang::ion::tree::Expr;

/// The procedures of the prelude that promise to call their argument in tail position. A program
/// calls the others as if it had more to do, so that their errors can be blamed on that call.
const TAIL_CALLING: [&str; 5] = ["apply", "any", "every", "call_with_handler", "."];

/// A call whose operands have been evaluated.
pub(super) enum Call {
    /// It has been done in place, with these results.
    Done(Operand, Site),
    /// The prelude's `($keep thunk)`, whose results pass for one value.
    Kept(Operand),
    Pending {
        callee: Callee,
        operands: Vec<Operand>,
        site: Site,
        may_be_last: bool,
    },
}

impl Lower<'_, '_, '_> {
    pub(super) fn prepare_call(&mut self, callee: &Expr, arguments: &[Expr], place: Place) -> Call {
        let site = self.context.site(place);
        if let (Expr::Library("$keep"), [thunk]) = (callee, arguments) {
            let call = self.prepare_call(thunk, &[], place);
            return Call::Kept(self.complete(call, false));
        }
        if let Expr::Library(name) = callee {
            let arguments = self.values(arguments);
            return self.library_call(name, &arguments, site);
        }
        let procedure = self.value(callee);
        let arguments = self.values(arguments);
        let holding = if let Expr::Local(local) = callee {
            self.slots[local].holding
        } else {
            Holding::Value
        };
        if let Holding::Loop(code) = holding {
            let operands = [&[procedure], &arguments[..]].concat();
            return Call::Pending {
                callee: Callee::Direct(code),
                operands,
                site,
                may_be_last: true,
            };
        }
        let callee = if let Holding::Procedure(code) = holding {
            Callee::Direct(code)
        } else {
            Callee::Closure
        };
        let list = self.builder.emit(Op::MakeArray, &arguments);
        self.application(callee, procedure, list, site)
    }

    fn values(&mut self, expressions: &[Expr]) -> Vec<Operand> {
        expressions.iter().map(|expr| self.value(expr)).collect()
    }

    fn application(
        &mut self,
        callee: Callee,
        procedure: Operand,
        list: Operand,
        site: Site,
    ) -> Call {
        self.raise_unless(
            Test::Tags(TagSet::FUNCTION),
            procedure,
            "$not_procedure",
            &[procedure],
            site,
        );
        Call::Pending { callee, operands: vec![procedure, list], site, may_be_last: true }
    }

    pub(super) fn library_call(
        &mut self,
        name: &'static str,
        arguments: &[Operand],
        site: Site,
    ) -> Call {
        if let ("$apply", &[procedure, list]) = (name, arguments) {
            return self.application(Callee::Closure, procedure, list, site);
        }
        if let Some(results) = self.inline(name, arguments, site) {
            return Call::Done(results, site);
        }
        if natives::find(name)
            .is_some_and(|native| natives::arity_mistake(native, arguments.len()).is_none())
        {
            return Call::Done(self.native(name, arguments, site), site);
        }
        let procedure = self.context.library_value(name).into();
        let operands = vec![procedure, self.builder.emit(Op::MakeArray, arguments)];
        let may_be_last = site == Site::UNKNOWN || TAIL_CALLING.contains(&name);
        Call::Pending { callee: Callee::Closure, operands, site, may_be_last }
    }

    /// Makes the call, and goes on with its results.
    pub(super) fn complete(&mut self, call: Call, takes_one: bool) -> Operand {
        let (results, site) = match call {
            Call::Kept(results) => return results,
            Call::Done(results, site) => (results, site),
            Call::Pending { callee, operands, site, .. } => {
                (self.builder.emit(Op::Call(callee), &operands), site)
            }
        };
        let unwanted = if takes_one { TagSet::ERROR | SEVERAL } else { TagSet::ERROR };
        let (on_error, miscounted) = (self.on_error, natives::op("$miscounted"));
        self.builder.when(Test::Tags(unwanted), results, |builder| {
            builder.when(Test::IS_ERROR, results, |builder| {
                let error = builder.emit_at(Op::Blame, &[results], site);
                builder.send(error, on_error);
            });
            let error = builder.emit_at(miscounted, &[Value::from(1i64).into(), results], site);
            builder.send(error, on_error);
        });
        results
    }

    /// Ends the function with the call.
    pub(super) fn end_with(&mut self, call: Call) {
        debug_assert!(self.on_error == Then::Return);
        match call {
            Call::Pending { callee, operands, may_be_last: true, .. } => {
                self.builder.tail_call(callee, &operands);
            }
            _ => {
                let results = self.complete(call, false);
                self.builder.send(results, Then::Return);
            }
        }
    }

    /// Calls a native procedure that accepts so many arguments, and goes on where it has not failed.
    pub(super) fn native(&mut self, name: &str, arguments: &[Operand], site: Site) -> Operand {
        self.builder.attempt(natives::op(name), arguments, site, self.on_error)
    }

    /// If `test` passes, raises what the native `complaint` does. Otherwise it goes on.
    pub(super) fn raise_when(
        &mut self,
        test: Test,
        subject: Operand,
        complaint: &str,
        operands: &[Operand],
        site: Site,
    ) {
        let on_error = self.on_error;
        self.builder.when(test, subject, |builder| {
            let error = builder.emit_at(natives::op(complaint), operands, site);
            builder.send(error, on_error);
        });
    }

    pub(super) fn raise_unless(
        &mut self,
        test: Test,
        subject: Operand,
        complaint: &str,
        operands: &[Operand],
        site: Site,
    ) {
        let on_error = self.on_error;
        self.builder.unless(test, subject, |builder| {
            let error = builder.emit_at(natives::op(complaint), operands, site);
            builder.send(error, on_error);
        });
    }
}
