//! The quick ways of the procedures on lists, sexps and structs.

use fusion_runtime::ion::{self, forms};
use fusion_runtime::object::MAX_SHAPE_KEYS;
use fusion_runtime::{Tag, TagSet, Value};

use super::Lower;
use super::inline::INT;
use crate::ir::{BlockId, Op, Operand, Prim, Site, Test};

const PAIR: TagSet = TagSet::of(&[Tag::Pair]);
const SEXP: TagSet = TagSet::of(&[Tag::Pair, Tag::EmptySexp]);

impl Lower<'_, '_, '_> {
    pub(super) fn collection(
        &mut self,
        name: &str,
        arguments: &[Operand],
        site: Site,
    ) -> Option<Operand> {
        Some(match (name, arguments) {
            ("head", [_]) => self.quickly_on(PAIR, Op::Capture(0), name, arguments, site),
            ("tail", [_]) => self.quickly_on(PAIR, Op::Capture(1), name, arguments, site),
            ("size", [_]) => {
                self.quickly_on(TagSet::ARRAY, Op::Prim(Prim::Length), name, arguments, site)
            }
            ("is_empty", [_]) => self.quickly_on(SEXP, Op::Is(SEXP - PAIR), name, arguments, site),
            ("elt" | "element", &[collection, key]) => self.element(name, collection, key, site),
            (".", [start, keys @ ..]) if keys.iter().all(|&key| is_plain_key(key)) => {
                keys.iter().fold(*start, |value, &key| self.element("elt", value, key, site))
            }
            _ if self.context.world.habits.compares_identity => return None,
            _ => return self.construction(name, arguments, site),
        })
    }

    /// The passes may share or rebuild what these make.
    fn construction(&mut self, name: &str, arguments: &[Operand], site: Site) -> Option<Operand> {
        let pair = Op::MakeRecord(forms::PAIR);
        Some(match (name, arguments) {
            ("list", _) => self.builder.emit(Op::MakeArray, arguments),
            ("pair", [_, _]) => self.builder.emit(pair, arguments),
            ("sexp", _) => {
                let prepend = |tail, &head| self.builder.emit(pair, &[head, tail]);
                arguments.iter().rfold(Value::EMPTY_SEXP.into(), prepend)
            }
            ("struct", _) => return self.structure(arguments),
            ("add", &[sequence, element]) => self.quickly(name, arguments, site, |this, slow| {
                this.joined(|this, then| {
                    this.builder.when(Test::Tags(SEXP), sequence, |builder| {
                        let longer = builder.emit(pair, &[element, sequence]);
                        builder.send(longer, then);
                    });
                    this.need(TagSet::ARRAY, &[sequence], slow);
                    let longer = this.builder.emit(Op::Append, arguments);
                    this.builder.send(longer, then);
                })
            }),
            ("put", &[object, key, value]) => self.quickly(name, arguments, site, |this, slow| {
                let key = as_field_name(key);
                this.need(TagSet::OBJECT, &[object], slow);
                this.need(TagSet::STRING, &[key], slow);
                this.builder.emit(Op::Update, &[object, key, value])
            }),
            _ => return None,
        })
    }

    /// A struct whose names are constants, and all differ.
    fn structure(&mut self, arguments: &[Operand]) -> Option<Operand> {
        let (fields, []) = arguments.as_chunks() else { return None };
        let name = |&[name, _]: &[Operand; 2]| as_field_name(name).constant()?.as_str();
        let names = fields
            .iter()
            .map(name)
            .collect::<Option<Vec<_>>>()
            .filter(|it| it.len() <= MAX_SHAPE_KEYS)?;
        if (1..names.len()).any(|position| names[..position].contains(&names[position])) {
            return None;
        }
        let shape = self.context.module.constants.shapes.for_literal(&names);
        Some(
            self.builder.emit(
                Op::MakeObject(shape),
                &Vec::from_iter(fields.iter().map(|&[_, value]| value)),
            ),
        )
    }

    /// `elt` or `element`.
    fn element(&mut self, name: &str, collection: Operand, key: Operand, site: Site) -> Operand {
        self.quickly(name, &[collection, key], site, |this, slow| {
            let key = as_field_name(key);
            this.need_plain_key(collection, key, slow);
            let found = this.builder.emit(Op::Find, &[collection, key]);
            this.need(TagSet::VALUE, &[found], slow);
            found
        })
    }

    /// Goes on with an object and a string, or an array and a natural number.
    fn need_plain_key(&mut self, collection: Operand, key: Operand, slow: BlockId) {
        let (by_position, suits) = (self.builder.block(), self.builder.block());
        self.need(TagSet::STRING, &[key], by_position);
        self.need(TagSet::OBJECT, &[collection], slow);
        self.builder.jump(suits);
        self.builder.switch_to(by_position);
        self.need(INT, &[key], slow);
        self.need(TagSet::ARRAY, &[collection], slow);
        let is_negative = self.builder.emit(Op::Prim(Prim::Less), &[key, Value::from(0i64).into()]);
        self.need(TagSet::FALSE, &[is_negative], slow);
        self.builder.jump(suits);
        self.builder.switch_to(suits);
    }
}

/// Whether it is certain to be no procedure.
fn is_plain_key(key: Operand) -> bool {
    key.constant().is_some_and(|key| !key.is(TagSet::FUNCTION))
}

/// A constant symbol names a field as its string does.
fn as_field_name(key: Operand) -> Operand {
    let symbol = key.constant().filter(|key| key.tag() == Tag::Symbol);
    symbol.map_or(key, |symbol| ion::symbol_as_string(symbol).into())
}
