//! Values as native code holds them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I32, I64};
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, MemFlagsData, Type};
use fusion_runtime::value::layout::COUNT_SHIFT;
use fusion_runtime::{Shape, Tag, TagSet, Value};
use smallvec::{SmallVec, smallvec};

use super::Translator;
use super::arithmetic::Bounds;

pub const INT: TagSet = TagSet::of(&[Tag::Int]);
pub const FLOAT: TagSet = TagSet::of(&[Tag::Float]);

#[derive(Clone, Copy)]
pub struct Native {
    form: Form,
    pub tags: TagSet,
    pub shape: Option<Shape>,
    /// They hold if it is an integer that fits a word.
    pub bounds: Bounds,
}

#[derive(Clone, Copy)]
enum Form {
    Int(clif::Value),
    Float(clif::Value),
    /// An `i8` that is 0 or 1.
    Boolean(clif::Value),
    Boxed {
        meta: clif::Value,
        data: clif::Value,
        /// The data word, where it was loaded as a float.
        float: Option<clif::Value>,
    },
}

impl Native {
    fn new(form: Form, tags: TagSet) -> Self {
        Self { form, tags, shape: None, bounds: Bounds::ANY }
    }

    pub fn int(number: clif::Value) -> Self {
        Self::new(Form::Int(number), INT)
    }

    pub fn float(number: clif::Value) -> Self {
        Self::new(Form::Float(number), FLOAT)
    }

    pub fn boolean(truth: clif::Value) -> Self {
        Self::new(Form::Boolean(truth), TagSet::BOOLEAN)
    }

    pub fn boxed(meta: clif::Value, data: clif::Value, tags: TagSet) -> Self {
        Self::new(Form::Boxed { meta, data, float: None }, tags)
    }

    pub fn with_float(mut self, number: clif::Value) -> Self {
        if let Form::Boxed { float, .. } = &mut self.form {
            *float = Some(number);
        }
        self
    }

    pub fn within(self, bounds: Bounds) -> Self {
        Self { bounds, ..self }
    }

    pub fn with_shape(self, shape: Option<Shape>) -> Self {
        Self { shape, ..self }
    }

    /// The registers in which a value with one of `tags` travels.
    pub fn types(tags: TagSet) -> &'static [Type] {
        match tags {
            INT => &[I64],
            FLOAT => &[F64],
            TagSet::BOOLEAN | TagSet::TRUE | TagSet::FALSE => &[I8],
            _ => &[I64, I64],
        }
    }

    /// Takes a value with one of `tags` off the front of `registers`.
    pub fn take(tags: TagSet, registers: &mut impl Iterator<Item = clif::Value>) -> Self {
        let mut next = || registers.next().expect("there is a register for each type");
        let form = match Self::types(tags) {
            [I64] => Form::Int(next()),
            [F64] => Form::Float(next()),
            [I8] => Form::Boolean(next()),
            _ => Form::Boxed { meta: next(), data: next(), float: None },
        };
        Self::new(form, tags)
    }
}

/// The alternative results of one instruction, each at the end of a path of its own.
#[derive(Default)]
pub struct Arms(Vec<(clif::Block, [Native; 1])>);

impl Translator<'_, '_, '_> {
    pub(super) fn constant(&mut self, value: Value) -> Native {
        match value.tag() {
            Tag::Int => {
                Native::int(self.word(value.data())).within(Bounds::exactly(value.data() as i64))
            }
            Tag::Float => Native::float(self.builder.ins().f64const(f64::from_bits(value.data()))),
            tag @ (Tag::True | Tag::False) => {
                let truth = self.builder.ins().iconst(I8, i64::from(tag == Tag::True));
                Native { tags: tag.into(), ..Native::boolean(truth) }
            }
            tag => {
                let boxed =
                    Native::boxed(self.word(value.meta()), self.word(value.data()), tag.into());
                boxed.with_shape(value.shape())
            }
        }
    }

    pub(super) fn meta(&mut self, native: Native) -> clif::Value {
        match native.form {
            Form::Int(_) => self.word(Tag::Int as u64),
            Form::Float(_) => self.word(Tag::Float as u64),
            Form::Boolean(truth) => {
                let truth = self.builder.ins().uextend(I64, truth);
                self.builder.ins().iadd_imm_s(truth, Tag::False as i64)
            }
            Form::Boxed { meta, .. } => meta,
        }
    }

    /// The data word, which for a small integer is the number.
    pub(super) fn data(&mut self, native: Native) -> clif::Value {
        match native.form {
            Form::Int(data) | Form::Boxed { data, .. } => data,
            Form::Float(number) => self.builder.ins().bitcast(I64, MemFlagsData::new(), number),
            Form::Boolean(_) => self.word(0),
        }
    }

    pub(super) fn words(&mut self, native: Native) -> [clif::Value; 2] {
        [self.meta(native), self.data(native)]
    }

    /// The number in a float.
    pub(super) fn float(&mut self, native: Native) -> clif::Value {
        if let Form::Float(number) | Form::Boxed { float: Some(number), .. } = native.form {
            return number;
        }
        let bits = self.data(native);
        self.builder.ins().bitcast(F64, MemFlagsData::new(), bits)
    }

    /// The length of an array or string, or the id of a function.
    pub(super) fn count(&mut self, native: Native) -> clif::Value {
        let meta = self.meta(native);
        self.builder.ins().ushr_imm_u(meta, i64::from(COUNT_SHIFT))
    }

    /// `native`, now known to have one of `tags`.
    pub(super) fn narrowed(&mut self, native: Native, tags: TagSet) -> Native {
        match native.tags & tags {
            INT => Native::int(self.data(native)).within(native.bounds),
            FLOAT => Native::float(self.float(native)),
            tags => Native { tags, ..native },
        }
    }

    /// Whether `native` has one of `tags`, as an `i8`.
    pub(super) fn has_tags(&mut self, native: Native, tags: TagSet) -> clif::Value {
        let (passing, failing) = (native.tags & tags, native.tags - tags);
        let (Some(lowest), Some(highest)) = (passing.iter().next(), passing.iter().next_back())
        else {
            return self.builder.ins().iconst(I8, 0);
        };
        if failing.is_empty() {
            return self.builder.ins().iconst(I8, 1);
        }
        if let Form::Boolean(truth) = native.form {
            return match lowest {
                Tag::True => truth,
                _ => self.builder.ins().icmp_imm_u(IntCC::Equal, truth, 0),
            };
        }
        let meta = self.meta(native);
        if failing.iter().any(|tag| (lowest..=highest).contains(&tag)) {
            // The shift takes its distance from the low five bits, which are the tag.
            let set = self.builder.ins().iconst(I32, i64::from(passing.bits()));
            let shifted = self.builder.ins().ushr(set, meta);
            let bit = self.builder.ins().band_imm_u(shifted, 1);
            return self.builder.ins().icmp_imm_u(IntCC::NotEqual, bit, 0);
        }
        self.tag_is_between(meta, lowest, highest)
    }

    pub(super) fn tag_is_between(
        &mut self,
        meta: clif::Value,
        lowest: Tag,
        highest: Tag,
    ) -> clif::Value {
        let tag = self.builder.ins().ireduce(I8, meta);
        if lowest == highest {
            return self.builder.ins().icmp_imm_u(IntCC::Equal, tag, lowest as i64);
        }
        let offset = self.builder.ins().iadd_imm_s(tag, -(lowest as i64));
        let span = highest as i64 - lowest as i64;
        self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, offset, span)
    }

    /// `native` in the registers for `tags`, of which it has one.
    pub(super) fn registers(&mut self, native: Native, tags: TagSet) -> SmallVec<[clif::Value; 2]> {
        match Native::types(tags) {
            [I64] => smallvec![self.data(native)],
            [F64] => smallvec![self.float(native)],
            [I8] => smallvec![self.has_tags(native, TagSet::TRUE)],
            _ => self.words(native).into(),
        }
    }

    pub(super) fn all_registers(
        &mut self,
        natives: &[Native],
        tags: &[TagSet],
    ) -> Vec<clif::Value> {
        natives.iter().zip(tags).flat_map(|(&native, &tags)| self.registers(native, tags)).collect()
    }

    pub(super) fn jump_with(&mut self, block: clif::Block, registers: &[clif::Value]) {
        let args: Vec<BlockArg> = registers.iter().map(|&register| register.into()).collect();
        self.builder.ins().jump(block, &args);
    }

    /// Ends the current path, with `result`.
    pub(super) fn end_arm(&mut self, arms: &mut Arms, result: Native) {
        let landing = self.builder.create_block();
        self.builder.ins().jump(landing, &[]);
        arms.0.push((landing, [result]));
    }

    /// Goes on where the arms meet.
    pub(super) fn join(&mut self, arms: Arms) -> Native {
        self.merge(arms.0.iter().map(|(landing, result)| (*landing, &result[..])).collect())[0]
    }

    /// Goes on where several paths meet, each of which has reached an empty block with its values.
    /// A value stays unboxed if it is of one kind on all of them.
    pub(super) fn merge(&mut self, paths: Vec<(clif::Block, &[Native])>) -> Vec<Native> {
        let (first_landing, first) = paths[0];
        if paths.len() == 1 {
            self.builder.switch_to_block(first_landing);
            return first.to_vec();
        }
        let column = |at: usize| paths.iter().map(move |(_, natives)| natives[at]);
        let union = |at| column(at).fold(TagSet::EMPTY, |tags, native| tags | native.tags);
        let tags: Vec<_> = (0..first.len()).map(union).collect();
        let (join, mut merged) = block_for(self.builder, &tags);
        for (at, native) in merged.iter_mut().enumerate() {
            native.shape =
                first[at].shape.filter(|&shape| column(at).all(|it| it.shape == Some(shape)));
            native.bounds = column(at).fold(first[at].bounds, |all, it| all.or(it.bounds));
        }
        for &(landing, natives) in &paths {
            self.builder.switch_to_block(landing);
            let registers = self.all_registers(natives, &tags);
            self.jump_with(join, &registers);
        }
        self.builder.switch_to_block(join);
        merged
    }
}

/// A block that takes one value for each of `tags`, and those values.
pub fn block_for(
    builder: &mut cranelift_frontend::FunctionBuilder,
    tags: &[TagSet],
) -> (clif::Block, Vec<Native>) {
    let block = builder.create_block();
    let types = tags.iter().flat_map(|&tags| Native::types(tags));
    let mut registers = types.map(|&ty| builder.append_block_param(block, ty));
    (block, tags.iter().map(|&tags| Native::take(tags, &mut registers)).collect())
}
