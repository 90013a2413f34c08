//! The code that tests a value against a type.
//!
//! It is generated for each type, so it is compiled and inlined like the program's own. A fault is
//! a failure whose path starts out empty, and each level that it passes on the way out puts its own
//! step in front. So a valid value costs no path at all.

use fusion_runtime::{TagSet, Value, builtins};

use super::expressions::IS_NULL;
use super::{Frame, INT, Lowering, NULL, constant};
use crate::ir::{self, BlockId, BuiltinRef, Callee, Op, Operand, Prim, Site, Test, Then};
use crate::lang::fuse::natives::problem::{self, Fault};
use crate::lang::fuse::natives::{Kinds, collections, text};
use crate::lang::fuse::typed::{Place, Refinement, Type};

/// Where a value comes from, and so what can be wrong with it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Provenance {
    /// It has the type's shape, and may break a refinement. Structs and enums in it are valid.
    Program,
    /// It is any JSON value, and has to be [decoded](super::decoding).
    Json,
}

impl Lowering<'_, '_> {
    /// Like [`Self::validate`], for a value at the `root` of a path.
    pub(super) fn validate_at(
        &mut self,
        root: &str,
        place: Place,
        value: Operand,
        ty: &Type,
        from: Provenance,
    ) -> Operand {
        let root = [self.text(root)];
        self.within(&root, Some(place), |this| this.validate(value, ty, from))
    }

    /// `value` as one of type `ty`, or a fault.
    pub(super) fn validate(&mut self, value: Operand, ty: &Type, from: Provenance) -> Operand {
        match ty {
            _ if from == Provenance::Program && !is_refined(ty) => value,
            Type::Optional(inner) => {
                self.choose((IS_NULL, value), |_| NULL, |this| this.validate(value, inner, from))
            }
            Type::List(_) | Type::Map(..) | Type::Result(..) | Type::Struct(_) | Type::Enum(_) => {
                let validator = self.validator(ty, from);
                self.call(validator, &[value])
            }
            _ => {
                let value =
                    if from == Provenance::Json { self.decode_scalar(value, ty) } else { value };
                self.refinement(value, ty);
                value
            }
        }
    }

    /// Puts `steps` in front of the path of a fault in `work`. An Int among them is an index.
    pub(super) fn within<T>(
        &mut self,
        steps: &[Operand],
        place: Option<Place>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let handler = self.handler(|this, failure| {
            let payload = this.fault_in(failure);
            let site = place.map_or(Site::UNKNOWN, |place| this.site(place));
            let operands = [&[payload], steps].concat();
            let fault = this.frame.builder.emit_at(Op::native(&problem::WITHIN), &operands, site);
            this.frame.builder.send(fault, this.frame.on_error);
        });
        self.handling(handler, work)
    }

    /// The payload of a failure that is a fault. Any other failure goes on its way.
    pub(super) fn fault_in(&mut self, failure: Operand) -> Operand {
        let payload = self.emit(Op::Payload, &[failure]);
        let is_fault = self.native(&problem::IS_FAULT, &[payload]);
        let on_error = self.frame.on_error;
        self.frame.builder.unless(Test::IS_TRUE, is_fault, |it| it.send(failure, on_error));
        payload
    }

    /// A block that fails with this fault.
    pub(super) fn fault(&mut self, fault: Fault, message: &str) -> BlockId {
        let message = self.module.constants.string(message);
        let error = self.module.constants.build(16, |heap| {
            let payload = fault.at(heap, "".into(), message).payload;
            heap.raise(payload, Site::UNKNOWN.0)
        });
        self.aside(|this| this.frame.builder.send(error.into(), this.frame.on_error))
    }

    /// Goes on if `test` passes, and otherwise to `fault`.
    pub(super) fn require(&mut self, test: Test, subject: Operand, fault: BlockId) {
        self.frame.builder.unless(test, subject, |it| it.jump(fault));
    }

    /// Goes on if `value` has one of `tags`, which those of `ty` have in JSON.
    pub(super) fn require_kind(&mut self, tags: TagSet, value: Operand, ty: &Type) {
        let message = format!("expected {}", ty.base().shown(self.program));
        let mismatch = self.fault(Fault::TypeMismatch, &message);
        self.require(Test::Tags(tags), value, mismatch);
    }

    /// The function that validates values of a type with parts.
    fn validator(&mut self, ty: &Type, from: Provenance) -> ir::FunctionId {
        if let Some(&known) = self.validators.get(&(ty.clone(), from)) {
            return known;
        }
        let (place, id) = (self.frame.place, self.reserve(self.frame.place));
        self.validators.insert((ty.clone(), from), id);
        self.define(id, Frame::new(vec![TagSet::VALUE], place), |this, params| {
            let valid = match (ty, from) {
                (Type::List(_) | Type::Map(..), _) => this.validate_items(params[0], ty, from),
                (Type::Result(ok, err), Provenance::Program) => {
                    let payload = this.emit(Op::Capture(0), params);
                    let side = |ty| move |this: &mut Self| this.validate(payload, ty, from);
                    this.choose((Test::Record(Kinds::OK), params[0]), side(ok), side(err));
                    params[0]
                }
                _ => this.decode_record(params[0], ty),
            };
            this.frame.builder.send(valid, Then::Return);
        });
        id
    }

    /// Goes through a list or a map, and builds a new one if it is being decoded.
    fn validate_items(&mut self, items: Operand, ty: &Type, from: Provenance) -> Operand {
        let (list, empty) = match ty {
            Type::Map(..) => {
                self.require_kind(TagSet::OBJECT, items, ty);
                (self.native(&collections::KEYS, &[items]), self.native(&collections::MAP, &[]))
            }
            _ => {
                self.require_kind(TagSet::ARRAY, items, ty);
                (items, Value::EMPTY_ARRAY.into())
            }
        };
        let (place, id) = (self.frame.place, self.reserve(self.frame.place));
        let tags = vec![INT, TagSet::ARRAY, TagSet::VALUE, TagSet::VALUE];
        self.define(id, Frame::new(tags, place), |this, params| {
            let &[position, list, items, built] = params else { unreachable!("there are four") };
            let result = if from == Provenance::Json { built } else { items };
            let over = this.aside(|this| this.frame.builder.send(result, Then::Return));
            let item = this.item(list, position, over);
            let (op, operands) = match ty {
                Type::Map(key, value) => {
                    let [key, value] = this.validate_entry(items, item, (key, value), from);
                    (Op::Update, vec![built, key, value])
                }
                Type::List(element) => (
                    Op::Append,
                    vec![
                        built,
                        this.within(&[position], None, |this| this.validate(item, element, from)),
                    ],
                ),
                _ => unreachable!("only lists and maps have items"),
            };
            let built = if from == Provenance::Json { this.emit(op, &operands) } else { built };
            let next = this.emit(Op::Prim(Prim::Add), &[position, constant(1i64)]);
            let next = this.typed(next, &Type::Int);
            this.frame.builder.tail_call(Callee::Direct(id), &[next, list, items, built]);
        });
        self.call(id, &[constant(0i64), list, items, empty])
    }

    fn validate_entry(
        &mut self,
        map: Operand,
        key: Operand,
        types: (&Type, &Type),
        from: Provenance,
    ) -> [Operand; 2] {
        let steps = [self.text("."), key];
        self.within(&steps, None, |this| {
            let typed = if types.0.is_text() { key } else { this.native(&text::PARSE_INT, &[key]) };
            let typed = this.validate(typed, types.0, from);
            let value = this.entry(map, key, this.frame.place);
            [this.printed_as(typed, types.0), this.validate(value, types.1, from)]
        })
    }

    /// Tests a value of the base of `ty`.
    fn refinement(&mut self, value: Operand, ty: &Type) {
        let length = |this: &mut Self| this.emit(Op::Prim(Prim::Length), &[value]);
        let at_most =
            |this: &mut Self, low, high| this.emit(Op::Prim(Prim::LessEqual), &[low, high]);
        let between =
            |this: &mut Self, low, it, high| vec![at_most(this, low, it), at_most(this, it, high)];
        let (truths, message) = match ty {
            Type::Id => {
                let length = length(self);
                (vec![at_most(self, constant(1i64), length)], "must not be empty".to_owned())
            }
            &Type::Refined(Refinement::Int(low, high)) => (
                between(self, constant(low), value, constant(high)),
                format!("must be from {low} to {high}"),
            ),
            Type::Refined(Refinement::Float(low, high)) => (
                between(self, constant(low.0), value, constant(high.0)),
                format!("must be from {} to {}", low.0, high.0),
            ),
            &Type::Refined(Refinement::Length(low, high)) => {
                let length = length(self);
                (
                    between(self, constant(low), length, constant(high)),
                    format!("must have from {low} to {high} characters"),
                )
            }
            Type::Refined(Refinement::Regex(pattern)) => {
                (vec![self.matches(value, pattern)], format!("must match {pattern}"))
            }
            Type::Refined(Refinement::Email) => (
                vec![self.native(&text::IS_EMAIL, &[value])],
                "must be an email address".to_owned(),
            ),
            _ => return,
        };
        let invalid = self.fault(Fault::InvalidValue, &message);
        truths.into_iter().for_each(|truth| self.require(Test::IS_TRUE, truth, invalid));
    }

    fn matches(&mut self, text: Operand, pattern: &str) -> Operand {
        let test = builtins::find("regex/test").expect("the runtime has regular expressions");
        let pair = [text, self.text(pattern)];
        let pair = self.emit(Op::MakeArray, &pair);
        self.attempt(Op::Builtin(BuiltinRef(test)), &[pair], self.frame.place)
    }
}

/// Whether a value with the shape of `ty` can still be invalid.
fn is_refined(ty: &Type) -> bool {
    match ty {
        Type::Id | Type::Refined(_) => true,
        Type::List(inner) | Type::Optional(inner) => is_refined(inner),
        Type::Map(first, second) | Type::Result(first, second) => {
            is_refined(first) || is_refined(second)
        }
        _ => false,
    }
}
