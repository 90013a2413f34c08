//! Lowering: from the core tree to the IR.
//!
//! | Ion Fusion | IR |
//! | --- | --- |
//! | a procedure | a closure whose argument is an array, which the passes split into parameters |
//! | a loop, or a local procedure that is only called | a function with plain parameters |
//! | an assigned local, or a top-level variable | a cell |
//! | no result, or several | one [`Tag::Values`] record |
//! | `raise` and `with_handlers` | an error value, and a target for the branches that find one |

mod calls;
mod closures;
mod collections;
mod inline;
mod library;

use foldhash::HashMap;
use fusion_runtime::ion::forms;
use fusion_runtime::{Heap, Tag, TagSet, Value};

use super::syntax::Place;
use super::tree::{Binding, Expr, Local};
use super::world::World;
use crate::ir::{Assembly, BlockId, Builder, Function, FunctionId, GlobalId, Op, Operand};
use crate::ir::{Origin, Role, Site, Test, Then};

const UNTRUTHY: TagSet = TagSet::of(&[Tag::Null, Tag::Void, Tag::TypedNull, Tag::False]);
const SEVERAL: TagSet = TagSet::of(&[Tag::Values]);

/// What has been added to the module so far.
#[derive(Default)]
pub struct Lowered {
    /// The global that stands for each source in the module's places.
    files: Vec<GlobalId>,
    library: HashMap<&'static str, Value>,
    /// The code that all parameters share.
    parameter: Option<FunctionId>,
}

/// All that lowering reads and adds to.
pub struct Context<'a, 'm> {
    pub world: &'a mut World,
    pub lowered: &'a mut Lowered,
    pub module: &'a mut Assembly<'m>,
    pub heap: &'a mut Heap,
}

impl Context<'_, '_> {
    /// A procedure of no arguments that evaluates a top-level form.
    pub fn thunk(&mut self, body: &Expr) -> Value {
        let mut lower = Lower::new(self, Builder::for_closure());
        // A tail call would leave no place in the form to blame.
        let results = lower.results(body);
        lower.builder.send(results, Then::Return);
        let code = lower.finish();
        Value::function(self.module.add_function(Origin::Statement, code).0)
    }

    pub fn site(&mut self, place: Place) -> Site {
        self.file(place).map_or(Site::UNKNOWN, |file| self.module.site(file, place.span))
    }

    fn file(&mut self, place: Place) -> Option<GlobalId> {
        for source in &self.world.sources[self.lowered.files.len()..] {
            let file = self.module.declare(source.name.clone(), Role::Code);
            self.module.add_source(file, source.text.clone());
            self.lowered.files.push(file);
        }
        self.lowered.files.get(place.file).copied()
    }

    fn origin(&mut self, place: Place) -> Origin {
        let literal = |file| Origin::Literal { file, span: place.span };
        self.file(place).map_or(Origin::Native("prelude"), literal)
    }
}

/// Lowers the body of one function.
struct Lower<'c, 'a, 'm> {
    context: &'c mut Context<'a, 'm>,
    builder: Builder,
    slots: HashMap<Local, Slot>,
    on_error: Then,
}

/// How the function in hand has a local.
#[derive(Clone, Copy)]
struct Slot {
    operand: Operand,
    holding: Holding,
}

#[derive(Clone, Copy, PartialEq)]
enum Holding {
    Value,
    Cell,
    /// A cell of `letrec`, which holds an error until its expression has been evaluated.
    EarlyCell,
    /// A closure whose code is known.
    Procedure(FunctionId),
    /// The same, but the code takes its arguments one by one, and the program never sees the closure.
    Loop(FunctionId),
}

/// Where the results of an expression go.
#[derive(Clone, Copy)]
struct Destination {
    then: Then,
    /// Whether anything but exactly one result is an error.
    takes_one: bool,
}

impl Destination {
    const RETURN: Self = Self { then: Then::Return, takes_one: false };
}

impl<'c, 'a, 'm> Lower<'c, 'a, 'm> {
    fn new(context: &'c mut Context<'a, 'm>, builder: Builder) -> Self {
        Self { context, builder, slots: HashMap::default(), on_error: Then::Return }
    }

    fn finish(self) -> Function {
        self.builder.function
    }

    /// The one result of `expr`.
    fn value(&mut self, expr: &Expr) -> Operand {
        self.evaluate(expr, true)
    }

    /// The result of `expr`, or the record of its results.
    fn results(&mut self, expr: &Expr) -> Operand {
        self.evaluate(expr, false)
    }

    fn evaluate(&mut self, expr: &Expr, takes_one: bool) -> Operand {
        self.context.heap.check_stack();
        match expr {
            Expr::Constant(value) => (*value).into(),
            Expr::Local(local) => self.read(*local),
            Expr::Variable(variable, place) => self.variable(*variable, *place),
            Expr::Library(name) => self.context.library_value(name).into(),
            Expr::Lambda(lambda) => self.closure(lambda),
            Expr::Set(local, value) => {
                let operands = [self.slots[local].operand, self.value(value)];
                self.builder.emit(Op::WriteCell, &operands)
            }
            Expr::Call(callee, arguments, place) => {
                let call = self.prepare_call(callee, arguments, *place);
                self.complete(call, takes_one)
            }
            _ => self.joined(|this, then| this.send(expr, Destination { then, takes_one })),
        }
    }

    /// Evaluates `expr`, and ends the current block.
    fn send(&mut self, expr: &Expr, to: Destination) {
        self.context.heap.check_stack();
        match expr {
            Expr::If(parts) => {
                let [test, yes, no] = &**parts;
                let test = self.results(test);
                let otherwise = self.require_truthy(test);
                self.send(yes, to);
                self.builder.switch_to(otherwise);
                self.send(no, to);
            }
            Expr::Begin(steps) => {
                let (last, earlier) = steps.split_last().expect("a sequence is not empty");
                earlier.iter().for_each(|step| _ = self.results(step));
                self.send(last, to);
            }
            Expr::Let(bindings, body) => {
                bindings.iter().for_each(|binding| self.bind(binding));
                self.send(body, to);
            }
            Expr::Letrec(bindings, body) => {
                self.bind_recursively(bindings, body);
                self.send(body, to);
            }
            Expr::Catch(body, error, handler) => {
                let handling = self.builder.join();
                let results = self.guarded(body, to, handling);
                self.builder.send(results, to.then);
                let operand = self.builder.resume_at(handling);
                self.slots.insert(*error, Slot { operand, holding: Holding::Value });
                self.send(handler, to);
            }
            Expr::Finally(parts) => {
                let ([body, cleanup], failing) = (&**parts, self.builder.join());
                let results = self.guarded(body, to, failing);
                self.results(cleanup);
                self.builder.send(results, to.then);
                let error = self.builder.resume_at(failing);
                self.results(cleanup);
                self.builder.send(error, self.on_error);
            }
            Expr::Call(callee, arguments, place) if to.then == Then::Return => {
                let call = self.prepare_call(callee, arguments, *place);
                self.end_with(call);
            }
            _ => {
                let results = self.evaluate(expr, to.takes_one);
                self.builder.send(results, to.then);
            }
        }
    }

    /// The results of `body`, whose errors go to `handling`. One for their number is not its own.
    fn guarded(&mut self, body: &Expr, to: Destination, handling: BlockId) -> Operand {
        let outer = std::mem::replace(&mut self.on_error, Then::Jump(handling));
        let results = self.results(body);
        self.on_error = outer;
        if to.takes_one {
            self.require_results(results, 1, Site::UNKNOWN);
        }
        results
    }

    /// Goes on where all the paths that `send` makes meet, with what they have sent.
    fn joined(&mut self, send: impl FnOnce(&mut Self, Then)) -> Operand {
        let join = self.builder.join();
        send(self, Then::Jump(join));
        self.builder.resume_at(join)
    }

    /// Goes on if `value` is truthy, and gives the block for when it is not.
    fn require_truthy(&mut self, value: Operand) -> BlockId {
        let (truthy, untruthy) = (self.builder.block(), self.builder.block());
        self.builder.when(Test::Tags(UNTRUTHY), value, |builder| builder.jump(untruthy));
        self.builder.unless(Test::Record(forms::ANNOTATED), value, |builder| builder.jump(truthy));
        let bare = self.builder.emit(Op::Capture(1), &[value]);
        self.builder.when(Test::Tags(UNTRUTHY), bare, |builder| builder.jump(untruthy));
        self.builder.jump(truthy);
        self.builder.switch_to(truthy);
        untruthy
    }

    fn bind(&mut self, Binding { locals, value, place }: &Binding) {
        if let [only] = locals[..] {
            let value = self.value(value);
            return self.define(only, value);
        }
        let (results, site) = (self.results(value), self.context.site(*place));
        self.require_results(results, locals.len(), site);
        for (position, &local) in locals.iter().enumerate() {
            let result = self.builder.emit(Op::Capture(position as u32), &[results]);
            self.define(local, result);
        }
    }

    fn define(&mut self, local: Local, value: Operand) {
        let slot = match self.context.world.is_assigned(local) {
            true => Slot { operand: self.new_cell(value), holding: Holding::Cell },
            false => Slot { operand: value, holding: Holding::Value },
        };
        self.slots.insert(local, slot);
    }

    fn new_cell(&mut self, value: Operand) -> Operand {
        self.builder.emit(Op::MakeRecord(forms::VARIABLE), &[value])
    }

    fn read(&mut self, local: Local) -> Operand {
        let Slot { operand, holding } = self.slots[&local];
        match holding {
            Holding::Value | Holding::Procedure(_) | Holding::Loop(_) => operand,
            Holding::Cell => self.builder.emit(Op::ReadCell, &[operand]),
            Holding::EarlyCell => {
                let value = self.builder.emit(Op::ReadCell, &[operand]);
                self.raise_when(Test::IS_ERROR, value, "$too_early", &[], Site::UNKNOWN);
                value
            }
        }
    }

    fn variable(&mut self, variable: usize, place: Place) -> Operand {
        let (site, variable) = (self.context.site(place), &self.context.world.variables[variable]);
        let name = Value::from(variable.name).into();
        let value = self.builder.emit(Op::ReadCell, &[variable.cell.into()]);
        self.raise_when(Test::IS_ERROR, value, "$unbound", &[name], site);
        value
    }

    /// Goes on if `results` stands for exactly so many.
    fn require_results(&mut self, results: Operand, count: usize, site: Site) {
        let operands = [Value::from(count).into(), results];
        match count {
            1 => self.raise_when(Test::Tags(SEVERAL), results, "$miscounted", &operands, site),
            _ => self.raise_unless(
                Test::Record(forms::values(count)),
                results,
                "$miscounted",
                &operands,
                site,
            ),
        }
    }
}
