//! Functions beside a program's main one, such as the keys of a stream's stages.
//!
//! They join the program's module, so one worker runs them all, on the same values and shapes.

use fusion_runtime::json::Demand;

use super::{Error, Failure, Program};
use crate::ir::{FunctionId, GlobalId, Root, demand};

/// A function of one parameter. It belongs to the program that it was added to.
#[derive(Clone, Copy)]
pub(crate) struct Function {
    root: GlobalId,
    pub(super) entry: FunctionId,
}

impl Program {
    /// Loads `source`, which errors call `name`. Its references start from the current directory.
    pub(crate) fn add_function(&self, name: &str, source: &str) -> Result<Function, Error> {
        let root = Root::Inline { name, text: source, names: &[] };
        let root = self.with_module(|module| module.add_root(root));
        self.0.added.lock().push(root);
        self.with_worker(|worker| {
            let value =
                worker.evaluate(root).map_err(|failure| worker.error(&failure).while_loading())?;
            let entry = self.0.shared.module.lock().entry_point(value);
            entry.map(|entry| Function { root, entry }).map_err(|_| {
                let failure = worker.guard(|heap| {
                    let members =
                        [("got", value.kind().name().into()), ("path", heap.string(name))];
                    let error =
                        fusion_runtime::Error::structured(heap, "apply_non_function", &members);
                    Failure::Raised { payload: error.payload, site: 0 }
                });
                let (Ok(failure) | Err(failure)) = failure;
                let hint = format!("{name} takes a function, such as (record => record.id)");
                worker.error(&failure).while_loading().with_hint(hint)
            })
        })
    }

    /// What `function` can read of its argument, when all of its result is asked for.
    pub(crate) fn demand_of(&self, function: Function) -> Demand {
        self.analyse(Ok(function.entry), |module, entry| {
            demand::of_argument(module, entry, &Demand::Everything)
        })
    }

    /// As [`Program::fingerprint`], for `function`.
    pub(crate) fn fingerprint_of(&self, function: Function) -> [u8; 32] {
        self.with_module(|module| module.fingerprint(function.root))
    }
}
