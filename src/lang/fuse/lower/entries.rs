//! The ways into a program, each of which validates what comes from outside.

use fusion_runtime::{Heap, TagSet, Value};

use super::validation::Provenance;
use super::{Lowering, NULL};
use crate::ir::{self, Assembly, Callee, Effect, GlobalId, Op, Operand, Role, Site, Test, Then};
use crate::lang::fuse::front_end::Purpose;
use crate::lang::fuse::natives::Kinds;
use crate::lang::fuse::settings::Sources;
use crate::lang::fuse::typed::{Function, FunctionId, Place, Program, Type};

/// What a host can ask of a program that it has loaded as a [script](Purpose::Script).
#[derive(Clone, Copy)]
pub enum Task {
    App,
    /// From an object of JSON values by name, gives the arguments for [`Task::Main`].
    Flags,
    Main,
    Test(usize),
    /// From an array with a JSON value for each parameter of the handler, gives JSON data.
    Route(usize),
}

impl Task {
    /// What to apply the loaded `program` to, for it to do this task with `argument`.
    pub fn input(self, heap: &mut Heap, program: &Program, argument: Value) -> Value {
        let number = match self {
            Task::App => 0,
            Task::Flags => 1,
            Task::Main => 2,
            Task::Test(test) => 3 + test,
            Task::Route(route) => 3 + program.tests.len() + route,
        };
        heap.array(&[number.into(), argument])
    }

    /// In the order of their numbers.
    fn all(program: &Program) -> impl Iterator<Item = Self> + use<> {
        let (tests, routes) = (0..program.tests.len(), 0..program.routes.len());
        [Task::App, Task::Flags, Task::Main]
            .into_iter()
            .chain(tests.map(Task::Test))
            .chain(routes.map(Task::Route))
    }

    fn function(self, program: &Program) -> Option<FunctionId> {
        match self {
            Task::App => program.app,
            Task::Flags | Task::Main => program.main,
            Task::Test(test) => Some(program.tests[test]),
            Task::Route(route) => Some(program.routes[route].handler),
        }
    }
}

/// A setting is a global: it is computed once, and is a constant in all that is optimised later.
pub fn declare_settings(module: &mut Assembly, program: &Program) -> Vec<Vec<GlobalId>> {
    let mut declare =
        |config: &str, name: &str| module.declare(format!("{config}.{name}"), Role::Code);
    let configs = program.configs.iter();
    configs
        .map(|config| {
            config.settings.iter().map(|it| declare(&config.name, &it.field.name)).collect()
        })
        .collect()
}

impl Lowering<'_, '_> {
    /// The code for the global of each setting.
    pub(super) fn settings(&mut self, sources: &Sources) -> Vec<(GlobalId, ir::FunctionId)> {
        let (program, mut all) = (self.program, Vec::new());
        for (config, globals) in program.configs.iter().zip(self.settings.clone()) {
            for (setting, global) in config.settings.iter().zip(globals) {
                let (field, root) = (
                    &setting.field,
                    [self.text(&format!("{}.{}", config.name, setting.field.name))],
                );
                let code = self.helper(&[], field.place, |this, _| {
                    this.within(&root, Some(field.place), |this| {
                        match sources.given(&config.name, setting) {
                            Ok(None) => this.default_of(field),
                            Ok(Some(given)) => {
                                let value = this
                                    .module
                                    .constants
                                    .build(given.size(), |heap| given.value(heap, &field.ty));
                                this.validate(value.into(), &field.ty, Provenance::Json)
                            }
                            Err(complaint) => {
                                this.fail(&complaint, field.place);
                                this.unreachable();
                                NULL
                            }
                        }
                    })
                });
                all.push((global, code));
            }
        }
        all
    }

    /// The function that resolves the config, and gives the function that the engine applies.
    pub(super) fn start(&mut self, purpose: Purpose) -> ir::FunctionId {
        let entry = match (purpose, self.program.main) {
            (Purpose::Stream, Some(main)) => {
                self.closure(self.program[main].place, |this, record| this.on_record(main, record))
            }
            _ => self.dispatcher(),
        };
        self.helper(&[], Place::default(), |this, _| {
            for global in this.settings.concat() {
                this.frame.builder.attempt(
                    Op::Effect(Effect::Global(global)),
                    &[],
                    Site::UNKNOWN,
                    Then::Return,
                );
            }
            entry.into()
        })
    }

    /// Calls a task through a table, so that only those that run are ever optimised.
    fn dispatcher(&mut self) -> Value {
        let program = self.program;
        let task = |task: Task| match task.function(program) {
            Some(id) => {
                self.closure(program[id].place, |this, argument| this.task(task, id, argument))
            }
            None => Value::NULL,
        };
        let tasks: Vec<_> = Task::all(program).map(task).collect();
        let tasks = self.module.constants.build(tasks.len(), |heap| heap.array(&tasks));
        self.closure(Place::default(), |this, input| {
            let [number, argument] = [0, 1].map(|at| this.emit(Op::Element(at), &[input]));
            let task = this.attempt(Op::Find, &[tasks.into(), number], Place::default());
            this.emit(Op::Call(Callee::Closure), &[task, argument])
        })
    }

    fn task(&mut self, task: Task, id: FunctionId, argument: Operand) -> Operand {
        let function = &self.program[id];
        let mut arguments = Vec::new();
        for (position, parameter) in function.parameters.iter().enumerate() {
            let element = |this: &mut Self| this.emit(Op::Element(position as i32), &[argument]);
            let root = [self.text(&parameter.name)];
            arguments.push(self.within(&root, Some(parameter.place), |this| match task {
                Task::Flags => this.decode_field(argument, parameter)[0],
                Task::Route(_) => {
                    let given = element(this);
                    this.validate(given, &parameter.ty, Provenance::Json)
                }
                Task::App | Task::Main | Task::Test(_) => element(this),
            }));
        }
        if let Task::Flags = task {
            return self.emit(Op::MakeArray, &arguments);
        }
        let result = self.successful_call(id, &arguments);
        if let Task::Route(_) = task { self.encoded(result, function.place) } else { NULL }
    }

    /// `encode(main(decode(record)))`, where further parameters take their defaults.
    fn on_record(&mut self, main: FunctionId, record: Operand) -> Operand {
        let Function { parameters, place, .. } = &self.program[main];
        // A record that is not JSON comes as an error.
        self.frame.builder.when(Test::IS_ERROR, record, |it| it.send(record, Then::Return));
        let mut arguments = Vec::new();
        for parameter in parameters {
            arguments.push(match arguments[..] {
                [] => self.validate_at(
                    &parameter.name,
                    parameter.place,
                    record,
                    &parameter.ty,
                    Provenance::Json,
                ),
                _ => self.default_of(parameter),
            });
        }
        let result = self.successful_call(main, &arguments);
        self.encoded(result, *place)
    }

    /// What a function gives, where an `Err` is a failure.
    fn successful_call(&mut self, id: FunctionId, arguments: &[Operand]) -> Operand {
        let (function, result) = (&self.program[id], self.call(self.functions[id.0], arguments));
        let Type::Result(..) = function.result else { return result };
        let payload = self.emit(Op::Capture(0), &[result]);
        self.when(Test::Record(Kinds::ERR), result, |this| this.abort(payload, function.place));
        payload
    }

    /// A function value.
    fn closure(
        &mut self,
        place: Place,
        compute: impl FnOnce(&mut Self, Operand) -> Operand,
    ) -> Value {
        let tags = [TagSet::FUNCTION, TagSet::ANY];
        Value::function(self.helper(&tags, place, |this, params| compute(this, params[1])).0)
    }
}
