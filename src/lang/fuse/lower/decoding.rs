//! From JSON to typed values, and back: the half of [validation](super::validation) that tests
//! shapes.

use fusion_runtime::{Form, TagSet, Value};

use super::validation::Provenance;
use super::{INT, Lowering, NULL, constant};
use crate::ir::{Op, Operand, Prim, Site, Test, Then};
use crate::lang::fuse::natives::problem::Fault;
use crate::lang::fuse::natives::{Kinds, json};
use crate::lang::fuse::typed::{Field, Place, Type};

impl Lowering<'_, '_> {
    /// `value` as plain JSON data.
    pub(super) fn encoded(&mut self, value: Operand, place: Place) -> Operand {
        self.attempt(Op::native(&json::ENCODE), &[self.kinds.table().into(), value], place)
    }

    /// The reader's numbers may be big, or remember their spelling. These never are or do.
    pub(super) fn decode_scalar(&mut self, value: Operand, ty: &Type) -> Operand {
        let tags = match ty.base() {
            Type::Int | Type::Float => TagSet::NUMBER,
            Type::Bool => TagSet::BOOLEAN,
            _ if ty.is_text() => TagSet::STRING,
            _ => TagSet::NULL,
        };
        let number = |this: &mut Self| {
            this.require_kind(tags, value, ty);
            this.attempt(Op::native(&json::WHOLE_NUMBER), &[value], this.frame.place)
        };
        if *ty.base() == Type::Int {
            return self.choose((Test::Tags(INT), value), |_| value, number);
        }
        self.require_kind(tags, value, ty);
        if tags == TagSet::NUMBER { self.finite(value) } else { value }
    }

    fn finite(&mut self, number: Operand) -> Operand {
        let float = self.as_float(number);
        let too_large = self.fault(Fault::InvalidValue, "is too large for a Float");
        for pair in [[constant(f64::MIN), float], [float, constant(f64::MAX)]] {
            let is_in_order = self.emit(Op::Prim(Prim::LessEqual), &pair);
            self.require(Test::IS_TRUE, is_in_order, too_large);
        }
        float
    }

    /// A struct, an enum or a result.
    pub(super) fn decode_record(&mut self, object: Operand, ty: &Type) -> Operand {
        self.require_kind(TagSet::OBJECT, object, ty);
        let program = self.program;
        let variants: Vec<_> = match ty {
            &Type::Struct(id) => {
                return self.decode_struct(object, self.kinds.of_struct(id), &program[id].fields);
            }
            &Type::Enum(id) => (program[id].variants.iter().enumerate())
                .map(|(at, it)| (&*it.name, self.kinds.of_variant(id, at), &it.payload[..]))
                .collect(),
            Type::Result(ok, err) => {
                vec![
                    ("Ok", Kinds::OK, std::slice::from_ref(&**ok)),
                    ("Err", Kinds::ERR, std::slice::from_ref(&**err)),
                ]
            }
            _ => unreachable!("the type's values are records"),
        };
        self.decode_variant(object, &variants)
    }

    /// The value of `field` in `object` or else its default, and the count of 1 or 0 members.
    pub(super) fn decode_field(&mut self, object: Operand, field: &Field) -> [Operand; 2] {
        let name = self.text(&field.name);
        let member = self.emit(Op::Find, &[object, name]);
        let join = self.frame.builder.block();
        self.when(Test::IS_ERROR, member, |this| {
            let value = this.default_of(field);
            this.frame.builder.jump_with(join, &[value, constant(0i64)]);
        });
        let value = self.validate(member, &field.ty, Provenance::Json);
        self.frame.builder.jump_with(join, &[value, constant(1i64)]);
        self.frame.builder.switch_to(join);
        [(); 2].map(|()| self.frame.builder.add_param(join))
    }

    /// The value of a field that is given none, or a fault.
    pub(super) fn default_of(&mut self, field: &Field) -> Operand {
        let Some(default) = &field.default else {
            if !field.ty.is_optional() {
                let missing = self.fault(Fault::MissingField, "is required");
                self.frame.builder.jump(missing);
                self.unreachable();
            }
            return NULL;
        };
        let value = self.call(self.functions[default.function.0], &[]);
        if default.needs_check {
            self.validate(value, &field.ty, Provenance::Program)
        } else {
            value
        }
    }

    fn decode_struct(&mut self, object: Operand, form: Form, fields: &[Field]) -> Operand {
        let names: Vec<_> = fields.iter().map(|field| &*field.name).collect();
        self.with_only(object, &names, |this| {
            let (mut slots, mut found) = (Vec::new(), constant(0i64));
            for field in fields {
                let step = [this.text(&format!(".{}", field.name))];
                let [value, count] =
                    this.within(&step, None, |this| this.decode_field(object, field));
                slots.push(value);
                found = this.emit(Op::Prim(Prim::Add), &[found, count]);
            }
            (this.record(form, &slots), found)
        })
    }

    /// `{"type": name}`, with `"data"` if there is a payload.
    fn decode_variant(&mut self, object: Operand, variants: &[(&str, Form, &[Type])]) -> Operand {
        let name = self.member(object, "type", |this, name| {
            this.validate(name, &Type::String, Provenance::Json)
        });
        for &(variant, form, payload) in variants {
            let variant = self.module.constants.string(variant);
            self.when(Test::Equals(variant), name, |this| {
                let names = &["type", "data"][..payload.len().min(1) + 1];
                let value = this.with_only(object, names, |this| {
                    let slots = match payload {
                        [] => Vec::new(),
                        _ => this.member(object, "data", |this, data| {
                            this.decode_payload(data, payload)
                        }),
                    };
                    (this.record(form, &slots), constant(names.len()))
                });
                this.frame.builder.send(value, Then::Return);
            });
        }
        let names: Vec<_> = variants.iter().map(|&(name, ..)| name).collect();
        let (step, message) =
            ([self.text(".type")], format!("must be one of {}", names.join(", ")));
        let invalid = self.within(&step, None, |this| this.fault(Fault::InvalidValue, &message));
        self.frame.builder.jump(invalid);
        self.unreachable();
        NULL
    }

    fn decode_payload(&mut self, data: Operand, types: &[Type]) -> Vec<Operand> {
        if let [only] = types {
            return vec![self.validate(data, only, Provenance::Json)];
        }
        let mismatch = self
            .fault(Fault::TypeMismatch, &format!("expected an array of {} values", types.len()));
        self.require(Test::Tags(TagSet::ARRAY), data, mismatch);
        self.require(Test::Length(types.len() as u32), data, mismatch);
        let part = |(at, ty): (usize, &Type)| {
            let part = self.emit(Op::Element(at as i32), &[data]);
            self.within(&[constant(at)], None, |this| this.validate(part, ty, Provenance::Json))
        };
        types.iter().enumerate().map(part).collect()
    }

    /// What `decode` makes of a member that is required.
    fn member<T>(
        &mut self,
        object: Operand,
        name: &str,
        decode: impl FnOnce(&mut Self, Operand) -> T,
    ) -> T {
        let (key, step) = (self.text(name), [self.text(&format!(".{name}"))]);
        self.within(&step, None, |this| {
            let (member, missing) = (
                this.emit(Op::Find, &[object, key]),
                this.fault(Fault::MissingField, "is required"),
            );
            this.frame.builder.when(Test::IS_ERROR, member, |it| it.jump(missing));
            decode(this, member)
        })
    }

    /// The value that `decode` gives, if `object` has no member besides `names`. It also tells how
    /// many of those it has found, so that a valid object's keys need not be looked at.
    fn with_only(
        &mut self,
        object: Operand,
        names: &[&str],
        decode: impl FnOnce(&mut Self) -> (Operand, Operand),
    ) -> Operand {
        let names: Vec<Value> =
            names.iter().map(|name| self.module.constants.string(name)).collect();
        let names = self.module.constants.build(names.len(), |heap| heap.array(&names));
        let refuse_others = |this: &mut Self| {
            let (op, on_error) = (Op::native(&json::ONLY_FIELDS), this.frame.on_error);
            this.frame.builder.attempt(op, &[object, names.into()], Site::UNKNOWN, on_error);
        };
        // An unknown field comes first among the faults, since it is often a missing one misspelt.
        let handler = self.handler(|this, failure| {
            refuse_others(this);
            this.frame.builder.send(failure, this.frame.on_error);
        });
        let (value, found) = self.handling(handler, decode);
        let members = self.emit(Op::Prim(Prim::Length), &[object]);
        let has_no_more = self.emit(Op::Prim(Prim::Equal), &[members, found]);
        self.unless(Test::IS_TRUE, has_no_more, |this| {
            let unknown = this.native(&json::ONLY_FIELDS, &[object, names.into()]);
            this.frame.builder.send(unknown, this.frame.on_error);
        });
        value
    }
}
