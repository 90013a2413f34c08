//! The values of the library, each made when a program first refers to it.

use fusion_runtime::ion::library::Procedure;
use fusion_runtime::ion::{self, forms};
use fusion_runtime::{Form, TagSet, Value};

use super::{Context, Lower};
use crate::ir::Site;
use crate::ir::{Builder, FunctionId, Op, Origin, Then};
use crate::lang::ion::world::SCRIPT;
use crate::lang::ion::{natives, prelude};

/// A procedure that takes any number of arguments has code of its own for up to so many.
const MOST_SPREAD: usize = 3;

impl Context<'_, '_> {
    pub fn library_value(&mut self, name: &'static str) -> Value {
        if let Some(&known) = self.lowered.library.get(name) {
            return known;
        }
        let Some(value) = self.datum(name) else { return self.procedure(name) };
        self.lowered.library.insert(name, value);
        value
    }

    /// Those that are not defined by code.
    fn datum(&mut self, name: &str) -> Option<Value> {
        Some(match name {
            "eof" => self.module.constants.build(0, ion::eof),
            "empty_iterator" => {
                let parts = ["$has_none", "$exhausted"].map(|part| self.library_value(part));
                self.record(forms::ITERATOR, &parts)
            }
            "empty_series" => {
                let maker = self.library_value("$no_elements");
                self.record(forms::SERIES, &[maker])
            }
            "current_directory" => {
                let directory = std::env::current_dir().unwrap_or_default();
                let directory = self.module.constants.string(&directory.to_string_lossy());
                self.parameter(directory)
            }
            "current_namespace" => {
                let namespace = self.record(natives::NAMESPACE, &[SCRIPT.into()]);
                self.parameter(namespace)
            }
            // What `parameterize` has replaced: a list of pairs of a cell and its former value.
            "$rebound" => self.record(forms::VARIABLE, &[Value::EMPTY_SEXP]),
            _ => return None,
        })
    }

    fn record(&mut self, form: Form, slots: &[Value]) -> Value {
        self.module.constants.build(slots.len(), |heap| heap.record(form, slots))
    }

    fn parameter(&mut self, value: Value) -> Value {
        let (code, cell) = (self.parameter_code(), self.record(forms::PARAMETER, &[value]));
        self.module.constants.build(1, |heap| heap.closure(code.0, &[cell]))
    }

    /// It gives what is in the cell that it has captured.
    pub(super) fn parameter_code(&mut self) -> FunctionId {
        if let Some(code) = self.lowered.parameter {
            return code;
        }
        let mut lower = Lower::new(self, Builder::new(vec![TagSet::FUNCTION, TagSet::ARRAY]));
        lower.given(0, |this, _| {
            let cell = this.builder.emit(Op::Capture(0), &[this.builder.closure()]);
            let value = this.builder.emit(Op::ReadCell, &[cell]);
            this.builder.send(value, Then::Return);
        });
        let operands =
            [Value::from("a parameter").into(), Value::from("0").into(), lower.builder.argument()];
        let error = lower.builder.emit(natives::op("$wrong_arity"), &operands);
        lower.builder.send(error, Then::Return);
        let code = lower.finish();
        *self.lowered.parameter.insert(self.module.add_function(Origin::Native("parameter"), code))
    }

    /// The value is known before the code is made, which may refer to it.
    fn procedure(&mut self, name: &'static str) -> Value {
        let (code, label) =
            (self.module.reserve_function(Origin::Native(name)), self.name_record(name));
        let value = self.module.constants.build(1, |heap| heap.closure(code.0, &[label]));
        self.lowered.library.insert(name, value);
        match natives::find(name) {
            Some(native) => self.define_native(code, native),
            None => {
                let lambda = prelude::procedure(self.world, self.heap, name);
                self.define_procedure(code, &lambda);
            }
        }
        value
    }

    /// Each of the usual numbers of arguments gets the code that a call by name would.
    fn define_native(&mut self, code: FunctionId, native: &'static Procedure) {
        let name = native.function.name;
        let mut lower = Lower::new(self, Builder::new(vec![TagSet::FUNCTION, TagSet::ARRAY]));
        for count in native.least..=native.most.unwrap_or(MOST_SPREAD) {
            lower.given(count, |this, arguments| {
                let call = this.library_call(name, &arguments, Site::UNKNOWN);
                this.end_with(call);
            });
        }
        let operands = [Value::from(name).into(), lower.builder.argument()];
        let results = lower.builder.emit(natives::op("$spread"), &operands);
        lower.builder.send(results, Then::Return);
        let function = lower.finish();
        self.module.define_function(code, function);
    }
}
