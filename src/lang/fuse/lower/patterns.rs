//! Patterns, tried one after another. The passes drop the tests that an earlier one has settled.

use fusion_runtime::{Form, TagSet};

use super::Lowering;
use crate::ir::{BlockId, Operand, Test};
use crate::lang::fuse::natives::Kinds;
use crate::lang::fuse::typed::{Pattern, PatternKind, Type};

impl Lowering<'_, '_> {
    /// Goes on with the pattern's names bound if `value` fits it, and otherwise to `misfit`.
    pub(super) fn pattern(&mut self, pattern: &Pattern, value: Operand, misfit: BlockId) {
        match &pattern.kind {
            PatternKind::Any => {}
            PatternKind::Bind(local) => self.frame.locals[local.0] = Some(value),
            PatternKind::Literal(literal) => {
                let test = Test::equal_to(self.literal(literal)).expect("a literal has no parts");
                self.frame.builder.unless(test, value, |it| it.jump(misfit));
            }
            PatternKind::Some(inner) => {
                self.frame.builder.when(Test::Tags(TagSet::NULL), value, |it| it.jump(misfit));
                self.pattern(inner, value, misfit);
            }
            PatternKind::Ok(inner) => self.variant_pattern(Kinds::OK, [&**inner], value, misfit),
            PatternKind::Err(inner) => self.variant_pattern(Kinds::ERR, [&**inner], value, misfit),
            PatternKind::Variant(variant, parts) => {
                let Type::Enum(id) = pattern.ty else { unreachable!("only an enum has variants") };
                self.variant_pattern(self.kinds.of_variant(id, *variant), parts, value, misfit);
            }
            PatternKind::Struct(fields) => {
                self.slot_patterns(fields.iter().map(|(at, field)| (*at, field)), value, misfit);
            }
        }
    }

    fn variant_pattern<'t>(
        &mut self,
        form: Form,
        parts: impl IntoIterator<Item = &'t Pattern>,
        value: Operand,
        misfit: BlockId,
    ) {
        self.frame.builder.unless(Test::Record(form), value, |it| it.jump(misfit));
        self.slot_patterns(parts.into_iter().enumerate(), value, misfit);
    }

    fn slot_patterns<'t>(
        &mut self,
        parts: impl Iterator<Item = (usize, &'t Pattern)>,
        record: Operand,
        misfit: BlockId,
    ) {
        for (position, part) in parts {
            let value = self.slot(record, position, &part.ty);
            self.pattern(part, value, misfit);
        }
    }
}
