//! Procedures, and what they capture.
//!
//! The procedures of one `letrec` all capture the same list, and each makes the others anew from it.
//! So none has to point at another, and no cycle arises.

use std::collections::BTreeSet;

use fusion_runtime::ion::{self, forms};
use fusion_runtime::{TagSet, Value};

use super::{Context, Destination, Holding, Lower, Slot};
use crate::ir::eval::absent;
use crate::ir::{Builder, Effect, FunctionId, Op, Operand, Site, Test, Then};
use crate::lang::ion::natives;
use crate::lang::ion::tree::{Expr, Lambda, Local, Parameters};

/// Procedures that share their captures.
struct Group<'e> {
    members: Vec<Member<'e>>,
    /// The locals of the outer function that they use. The constants among them are not captured.
    outer: Vec<(Local, Slot)>,
}

struct Member<'e> {
    /// Its name in the group, if it has one.
    local: Option<Local>,
    lambda: &'e Lambda,
    code: FunctionId,
    is_loop: bool,
}

impl Member<'_> {
    fn slot(&self, closure: Operand) -> Option<(Local, Slot)> {
        let holding =
            if self.is_loop { Holding::Loop(self.code) } else { Holding::Procedure(self.code) };
        Some((self.local?, Slot { operand: closure, holding }))
    }
}

impl Context<'_, '_> {
    /// What a named procedure has as its one capture.
    pub(super) fn name_record(&mut self, name: &'static str) -> Value {
        self.module
            .constants
            .build(1, |heap| heap.record(forms::NAME, &[ion::string_as_symbol(name.into())]))
    }

    /// Defines `code` as a procedure that captures no local.
    pub(super) fn define_procedure(&mut self, code: FunctionId, lambda: &Lambda) {
        let members = vec![Member { local: None, lambda, code, is_loop: false }];
        self.define_group(&Group { members, outer: Vec::new() });
    }

    fn define_group(&mut self, group: &Group) {
        for member in &group.members {
            let parameters = member.lambda.plain().filter(|_| member.is_loop);
            let arguments =
                parameters.map_or(vec![TagSet::ARRAY], |(all, _)| vec![TagSet::VALUE; all.len()]);
            let mut lower =
                Lower::new(self, Builder::new([vec![TagSet::FUNCTION], arguments].concat()));
            lower.unpack_captures(group, member.code);
            lower.count_call(member.lambda);
            match parameters {
                Some((parameters, body)) => lower.loop_body(parameters, body),
                None => lower.procedure_body(member.lambda),
            }
            let function = lower.finish();
            self.module.define_function(member.code, function);
        }
    }
}

impl Lower<'_, '_, '_> {
    pub(super) fn closure(&mut self, lambda: &Lambda) -> Operand {
        let member = self.member(None, lambda, false);
        let code = member.code;
        let captures = self.lower_group(vec![member]);
        // Only a definition gives a name, and so there is nothing else to capture.
        let name = lambda.name.map(|name| vec![self.context.name_record(name).into()]);
        self.builder.emit(Op::MakeClosure(code), &name.unwrap_or(captures))
    }

    pub(super) fn bind_recursively(&mut self, bindings: &[(Local, Expr)], body: &Expr) {
        let (mut members, mut others) = (Vec::new(), Vec::new());
        for (local, value) in bindings {
            match value {
                Expr::Lambda(lambda) if !self.context.world.is_assigned(*local) => {
                    let scope = bindings.iter().map(|(_, value)| value).chain([body]);
                    members.push(self.member(
                        Some(*local),
                        lambda,
                        is_only_called(*local, lambda, scope),
                    ));
                }
                _ => {
                    let cell = self.new_cell(absent().into());
                    let slot = Slot { operand: cell, holding: Holding::EarlyCell };
                    self.slots.insert(*local, slot);
                    others.push((cell, value));
                }
            }
        }
        self.lower_group(members);
        for (cell, value) in others {
            let value = self.value(value);
            self.builder.emit(Op::WriteCell, &[cell, value]);
        }
    }

    fn member<'e>(
        &mut self,
        local: Option<Local>,
        lambda: &'e Lambda,
        is_loop: bool,
    ) -> Member<'e> {
        let origin = self.context.origin(lambda.place);
        Member { local, lambda, code: self.context.module.reserve_function(origin), is_loop }
    }

    /// Defines the code of `members`, binds those that have names, and gives their captures.
    fn lower_group(&mut self, members: Vec<Member>) -> Vec<Operand> {
        let mut used = BTreeSet::new();
        for member in &members {
            member.lambda.walk(&mut |expr| {
                if let Expr::Local(local) | Expr::Set(local, _) = expr {
                    used.insert(*local);
                }
            });
        }
        let is_outer = |&local: &Local| members.iter().all(|member| member.local != Some(local));
        let with_slot = |local| Some((local, *self.slots.get(&local)?));
        let outer: Vec<_> = used.into_iter().filter(is_outer).filter_map(with_slot).collect();
        let operands = outer.iter().map(|(_, slot)| slot.operand);
        let captures: Vec<_> = operands.filter(|operand| operand.var().is_some()).collect();
        let group = Group { members, outer };
        self.context.define_group(&group);
        self.make_members(&group, &captures, None);
        captures
    }

    /// Binds the members that have names. The one with the code `own` is the closure in hand.
    fn make_members(&mut self, group: &Group, captures: &[Operand], own: Option<FunctionId>) {
        for member in group.members.iter().filter(|member| member.local.is_some()) {
            let closure = match captures {
                [] => Value::function(member.code.0).into(),
                _ if own == Some(member.code) => self.builder.closure(),
                _ => self.builder.emit(Op::MakeClosure(member.code), captures),
            };
            self.slots.extend(member.slot(closure));
        }
    }

    fn unpack_captures(&mut self, group: &Group, own: FunctionId) {
        let (closure, mut captures) = (self.builder.closure(), Vec::new());
        for &(local, mut slot) in &group.outer {
            if slot.operand.var().is_some() {
                slot.operand = self.builder.emit(Op::Capture(captures.len() as u32), &[closure]);
                captures.push(slot.operand);
            }
            self.slots.insert(local, slot);
        }
        self.make_members(group, &captures, Some(own));
    }

    /// For `--profile`.
    fn count_call(&mut self, Lambda { place, .. }: &Lambda) {
        let file = self.context.file(*place);
        if let Some(counter) =
            file.and_then(|it| self.context.module.counter(it, place.span, place.span))
        {
            self.builder.emit(Op::Effect(Effect::Count(counter)), &[]);
        }
    }

    fn loop_body(&mut self, parameters: &[Local], body: &Expr) {
        for (position, &parameter) in parameters.iter().enumerate() {
            self.define(parameter, self.builder.function.params()[1 + position].into());
        }
        self.send(body, Destination::RETURN);
    }

    fn procedure_body(&mut self, lambda: &Lambda) {
        let mut counts = Vec::new();
        for (parameters, body) in &lambda.cases {
            let parameters = match parameters {
                Parameters::Each(parameters) => parameters,
                Parameters::All(list) => {
                    self.define(*list, self.builder.argument());
                    return self.send(body, Destination::RETURN);
                }
            };
            counts.push(parameters.len().to_string());
            self.given(parameters.len(), |this, arguments| {
                parameters
                    .iter()
                    .zip(arguments)
                    .for_each(|(&local, value)| this.define(local, value));
                this.send(body, Destination::RETURN);
            });
        }
        let name = Value::from(lambda.name.unwrap_or("the procedure"));
        let counts = self.context.module.constants.string(&counts.join(" or "));
        let operands = [name.into(), counts.into(), self.builder.argument()];
        let error = self.builder.emit_at(natives::op("$wrong_arity"), &operands, Site::UNKNOWN);
        self.builder.send(error, Then::Return);
    }

    /// Lets `case` end the procedure if it has been given `count` arguments, and goes on if not.
    pub(super) fn given(&mut self, count: usize, case: impl FnOnce(&mut Self, Vec<Operand>)) {
        let (list, other) = (self.builder.argument(), self.builder.block());
        self.builder.unless(Test::Length(count as u32), list, |builder| builder.jump(other));
        let element = |position| self.builder.emit(Op::Element(position as i32), &[list]);
        let arguments = (0..count).map(element).collect();
        case(self, arguments);
        self.builder.switch_to(other);
    }
}

/// Whether all that `scope` does with `local` is to call it as its `lambda` can be called.
fn is_only_called<'e>(
    local: Local,
    lambda: &Lambda,
    scope: impl Iterator<Item = &'e Expr>,
) -> bool {
    let Some((parameters, _)) = lambda.plain() else { return false };
    let is_it = |expr: &Expr| matches!(expr, Expr::Local(used) if *used == local);
    let (mut uses, mut calls) = (0, 0);
    for expr in scope {
        expr.walk(&mut |expr| match expr {
            Expr::Call(callee, all, _) => {
                calls += usize::from(is_it(callee) && all.len() == parameters.len())
            }
            _ => uses += usize::from(is_it(expr)),
        });
    }
    uses == calls
}
