//! From the checked tree to the IR.
//!
//! | FUSE | at run time |
//! | --- | --- |
//! | Int, Float, Bool, text | the same; an Int is never big |
//! | `Unit`, `T?` | null; null or the value |
//! | `List`, `Map` | an array; an object, whose Int keys are decimal text |
//! | a struct, an enum, `T!E` | a record, whose [kind](Kinds) tells the type and the variant |
//! | a local | an operand, which an assignment replaces |
//! | a failure | an error, with a [payload](super::natives::problem) |
//!
//! Types are trusted. Parameters promise their tags, a field is a plain load, and only values from
//! outside are [tested](validation).

mod builtins;
mod decoding;
mod entries;
mod expressions;
mod loops;
mod operators;
mod patterns;
mod statements;
mod uses;
mod validation;

use std::mem;

use foldhash::HashMap;
use fusion_runtime::{Form, NativeFunction, Tag, TagSet, Value};

pub use entries::Task;

use super::front_end::Purpose;
use super::natives::{Kinds, problem};
use super::settings::Sources;
use super::typed::{self, FunctionId, Place, Program, Type};
use crate::ir::{self, Assembly, BlockId, Builder, Callee, GlobalId, Op, Operand, Origin, Site};
use crate::ir::{Test, Then};
use loops::Loop;
use statements::Locals;
use uses::Uses;
use validation::Provenance;

const INT: TagSet = TagSet::of(&[Tag::Int]);
const FLOAT: TagSet = TagSet::of(&[Tag::Float]);
const NULL: Operand = Operand::Const(Value::NULL);

/// What has been added to a module.
pub struct Lowered {
    /// Computes the value of the main file: it resolves the config, and gives the entry point.
    pub start: ir::FunctionId,
    /// The globals of the settings, config by config, and the code of each.
    pub settings: Vec<(GlobalId, ir::FunctionId)>,
    pub kinds: Kinds,
}

/// `files` has a global for each file of `program`.
pub fn lower(
    module: &mut Assembly,
    program: &Program,
    files: &[GlobalId],
    purpose: Purpose,
    sources: &Sources,
) -> Lowered {
    let origin = |Place { file, span }| Origin::Literal { file: files[file.0], span };
    let mut lowering = Lowering {
        functions: program
            .functions
            .iter()
            .map(|it| module.reserve_function(origin(it.place)))
            .collect(),
        settings: entries::declare_settings(module, program),
        kinds: Kinds::new(program, module.constants),
        validators: HashMap::default(),
        frame: Frame::new(Vec::new(), Place::default()),
        sees_environment: sources.sees_environment,
        module,
        program,
        files,
    };
    (0..program.functions.len()).for_each(|id| lowering.function(FunctionId(id)));
    let settings = lowering.settings(sources);
    Lowered { start: lowering.start(purpose), settings, kinds: lowering.kinds }
}

struct Lowering<'p, 'm> {
    module: &'p mut Assembly<'m>,
    program: &'p Program,
    files: &'p [GlobalId],
    sees_environment: bool,
    /// The code of each of the program's functions.
    functions: Vec<ir::FunctionId>,
    /// The global of each setting of each config.
    settings: Vec<Vec<GlobalId>>,
    kinds: Kinds,
    validators: HashMap<(Type, Provenance), ir::FunctionId>,
    frame: Frame<'p>,
}

/// The function of the IR that is being built.
struct Frame<'p> {
    builder: Builder,
    place: Place,
    /// Where failures go.
    on_error: Then,
    declared: &'p [typed::Local],
    locals: Locals,
    /// Those of the whole source function.
    uses: Uses,
    /// The loop whose body this is.
    turning: Option<Loop>,
}

impl Frame<'_> {
    fn new(param_tags: Vec<TagSet>, place: Place) -> Self {
        Self {
            builder: Builder::new(param_tags),
            place,
            on_error: Then::Return,
            declared: &[],
            locals: Locals::new(),
            uses: Uses::default(),
            turning: None,
        }
    }
}

impl<'p> Lowering<'p, '_> {
    fn function(&mut self, id: FunctionId) {
        let function = &self.program[id];
        let tags = function.parameters.iter().map(|parameter| tags_of(&parameter.ty)).collect();
        let frame = Frame {
            declared: &function.locals,
            uses: Uses::of(&function.body),
            ..Frame::new(tags, function.place)
        };
        self.define(self.functions[id.0], frame, |this, parameters| {
            this.frame.locals = parameters.iter().copied().map(Some).collect();
            this.frame.locals.resize(function.locals.len(), None);
            // A route answers a fault as it would the `Err`, but with the fault's path.
            let is_route = || this.program.routes.iter().any(|route| route.handler == id);
            if let Type::Result(_, error) = &function.result
                && matches!(**error, Type::ERROR | Type::VALIDATION_ERROR)
                && !is_route()
            {
                this.frame.on_error = this.handler(|this, failure| {
                    let result = this.fault_as_err(failure, error);
                    this.frame.builder.send(result, Then::Return);
                });
            }
            this.block(&function.body);
        });
    }

    /// The `Err` for a failure that is a fault of validation.
    fn fault_as_err(&mut self, failure: Operand, ty: &Type) -> Operand {
        let payload = self.fault_in(failure);
        let convert =
            if *ty == Type::ERROR { &problem::TO_ERROR } else { &problem::TO_VALIDATION_ERROR };
        let error = self.native(convert, &[payload]);
        self.record(Kinds::ERR, &[error])
    }

    fn reserve(&mut self, Place { file, span }: Place) -> ir::FunctionId {
        self.module.reserve_function(Origin::Literal { file: self.files[file.0], span })
    }

    /// Lets `build` write the code of `id` in `frame`, given its parameters.
    fn define(
        &mut self,
        id: ir::FunctionId,
        frame: Frame<'p>,
        build: impl FnOnce(&mut Self, &[Operand]),
    ) {
        let params: Vec<_> =
            frame.builder.function.params().iter().map(|&var| var.into()).collect();
        let outer = mem::replace(&mut self.frame, frame);
        build(self, &params);
        self.module.define_function(id, mem::replace(&mut self.frame, outer).builder.function);
    }

    /// A new function that returns what `compute` makes of its parameters.
    fn helper(
        &mut self,
        param_tags: &[TagSet],
        place: Place,
        compute: impl FnOnce(&mut Self, &[Operand]) -> Operand,
    ) -> ir::FunctionId {
        let id = self.reserve(place);
        self.define(id, Frame::new(param_tags.to_vec(), place), |this, params| {
            let result = compute(this, params);
            this.frame.builder.send(result, Then::Return);
        });
        id
    }

    fn site(&mut self, place: Place) -> Site {
        self.module.site(self.files[place.file.0], place.span)
    }

    fn text(&mut self, text: &str) -> Operand {
        self.module.constants.string(text).into()
    }

    fn emit(&mut self, op: Op, args: &[Operand]) -> Operand {
        self.frame.builder.emit(op, args)
    }

    /// Emits an operation that can fail, and goes on where it has not.
    fn attempt(&mut self, op: Op, args: &[Operand], place: Place) -> Operand {
        let site = self.site(place);
        self.frame.builder.attempt(op, args, site, self.frame.on_error)
    }

    fn call(&mut self, function: ir::FunctionId, args: &[Operand]) -> Operand {
        let call = Op::Call(Callee::Direct(function));
        self.frame.builder.attempt(call, args, Site::UNKNOWN, self.frame.on_error)
    }

    /// Calls a native function that cannot fail.
    fn native(&mut self, function: &'static NativeFunction, args: &[Operand]) -> Operand {
        self.emit(Op::native(function), args)
    }

    fn record(&mut self, form: Form, slots: &[Operand]) -> Operand {
        self.emit(Op::MakeRecord(form), slots)
    }

    fn slot(&mut self, record: Operand, position: usize, ty: &Type) -> Operand {
        let value = self.emit(Op::Capture(position as u32), &[record]);
        self.typed(value, ty)
    }

    /// Spares native code the test of a number's tag.
    fn typed(&mut self, value: Operand, ty: &Type) -> Operand {
        match tags_of(ty) {
            tags @ (INT | FLOAT) => self.emit(Op::Known(tags), &[value]),
            _ => value,
        }
    }

    /// Ends the current block with the error that `op` gives.
    fn fail_with(&mut self, op: Op, args: &[Operand], place: Place) {
        let site = self.site(place);
        let error = self.frame.builder.emit_at(op, args, site);
        self.frame.builder.send(error, self.frame.on_error);
    }

    fn fail(&mut self, message: &str, place: Place) {
        let message = self.text(message);
        self.fail_with(Op::Raise, &[message], place);
    }

    /// Lets `side` end the path on which `test` passes, and goes on where it fails.
    fn when(&mut self, test: Test, subject: Operand, side: impl FnOnce(&mut Self)) {
        let (yes, no) = self.frame.builder.branch(test, subject);
        self.frame.builder.switch_to(yes);
        side(self);
        self.frame.builder.switch_to(no);
    }

    /// Lets `side` end the path on which `test` fails, and goes on where it passes.
    fn unless(&mut self, test: Test, subject: Operand, side: impl FnOnce(&mut Self)) {
        let (yes, no) = self.frame.builder.branch(test, subject);
        self.frame.builder.switch_to(no);
        side(self);
        self.frame.builder.switch_to(yes);
    }

    /// The value of `yes` if `test` passes, and otherwise that of `no`.
    fn choose(
        &mut self,
        (test, subject): (Test, Operand),
        yes: impl FnOnce(&mut Self) -> Operand,
        no: impl FnOnce(&mut Self) -> Operand,
    ) -> Operand {
        let join = self.frame.builder.join();
        self.when(test, subject, |this| {
            let value = yes(this);
            this.frame.builder.send(value, Then::Jump(join));
        });
        let value = no(self);
        self.frame.builder.send(value, Then::Jump(join));
        self.frame.builder.resume_at(join)
    }

    /// A block off the current path, which `write` fills and ends.
    fn aside(&mut self, write: impl FnOnce(&mut Self)) -> BlockId {
        let (here, block) = (self.frame.builder.current(), self.frame.builder.block());
        self.frame.builder.switch_to(block);
        write(self);
        self.frame.builder.switch_to(here);
        block
    }

    /// The same for a place to send failures to. `write` gets the failure.
    fn handler(&mut self, write: impl FnOnce(&mut Self, Operand)) -> Then {
        let (here, join) = (self.frame.builder.current(), self.frame.builder.join());
        let failure = self.frame.builder.resume_at(join);
        write(self, failure);
        self.frame.builder.switch_to(here);
        Then::Jump(join)
    }

    /// Sends the failures of `work` to `handler`.
    fn handling<T>(&mut self, handler: Then, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.frame.on_error, handler);
        let result = work(self);
        self.frame.on_error = outer;
        result
    }

    /// Goes on in a block that nothing reaches, once the current one has been ended.
    fn unreachable(&mut self) {
        let block = self.frame.builder.block();
        self.frame.builder.switch_to(block);
    }
}

fn tags_of(ty: &Type) -> TagSet {
    match ty.base() {
        Type::Unit => TagSet::NULL,
        Type::Bool => TagSet::BOOLEAN,
        Type::Int => INT,
        Type::Float => FLOAT,
        Type::String | Type::Id | Type::Bytes => TagSet::STRING,
        Type::List(_) => TagSet::ARRAY,
        Type::Map(..) => TagSet::OBJECT,
        Type::Optional(inner) => tags_of(inner) | TagSet::NULL,
        Type::Result(..) | Type::Struct(_) | Type::Enum(_) => Tag::Record.into(),
        Type::Unknown | Type::Never | Type::Refined(_) => TagSet::VALUE,
    }
}

fn constant(value: impl Into<Value>) -> Operand {
    Operand::Const(value.into())
}
