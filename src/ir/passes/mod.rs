//! The optimiser. It runs before either engine sees a function, and needs no profile.
//!
//! | pass | what it does |
//! | --- | --- |
//! | [`link`] | replaces references by the values of their files, and finds the callees of calls |
//! | [`fold`] | computes with constants, and drops branches whose outcome is known |
//! | [`scalars`] | reads parts straight from where an array, object or closure is built |
//! | [`divide`] | singles out division by a constant |
//! | [`share`] | reuses an earlier result |
//! | [`thread`] | takes a jump straight to where its values will lead |
//! | [`unbox`] | passes the parts of a value through a join, in place of the value |
//! | [`tidy`] | removes dead code and merges blocks |
//! | [`inline`] | copies small callees into their callers, and a recursive one into itself |
//! | [`specialise`] | splits a function into workers that take plain parameters |
//! | [`fuse`] | gives a sum, an extreme or a count its elements without building their array |
//! | [`amend`] | sets the keys of an object in one step, or at the end of a loop |
//! | [`presize`] | gives the array that a loop builds all its room at once |
//! | [`remember`] | lets work that depends on no input be done once |
//! | [`sink`] | builds a value only on the paths that use it |
//!
//! The first five look at one instruction at a time, and run together in one [`sweep`].

mod amend;
mod divide;
mod fold;
mod fuse;
mod inline;
mod link;
mod presize;
mod remember;
mod repair;
mod scalars;
mod share;
mod sink;
mod specialise;
mod sweep;
#[cfg(test)]
mod tests;
mod thread;
mod tidy;
mod unbox;

use fusion_runtime::TagSet;

pub use specialise::{Pattern, wrapper};
pub use tidy::{renumber, sort_blocks};

use super::facts::Facts;
use super::{Function, FunctionId, Module, Origin, Reducer};
use sweep::Rules;

const LOCAL_PASSES: [Rules; 5] =
    [link::RULES, fold::RULES, scalars::RULES, divide::RULES, share::RULES];

/// Each round may open chances for the next. These bound the work on code that never settles.
const MAX_SIMPLIFY_ROUNDS: usize = 12;
const MAX_INLINE_ROUNDS: usize = 10;

/// How a copy of finished code differs from it.
#[derive(PartialEq, Eq, Hash)]
pub enum Variant {
    /// It keeps a [tally](fuse) in the parameter at this position.
    Tallying { position: usize, reducer: Reducer, param_tags: Vec<TagSet> },
    /// It [carries](amend) the members of its state.
    Carrying,
}

/// The finished code of `id`.
pub fn optimise(module: &mut Module, id: FunctionId) -> Function {
    let mut function = match *module.origin(id) {
        Origin::Worker(original, _) => {
            let mut function = wrapper(module, id);
            inline::inline_all(&mut function, original, &module.simplified(original));
            function
        }
        _ => Function::clone(&module.simplified(id)),
    };
    simplify(module, &mut function);
    let runs_once = matches!(module.origin(id), Origin::Statement);
    for _ in 0..if runs_once { 0 } else { MAX_INLINE_ROUNDS } {
        if !inline::inline(module, id, &mut function) {
            break;
        }
        simplify(module, &mut function);
    }
    specialise::specialise(module, id, &mut function);
    tidy::tidy(&mut function);
    if fuse::fuse(module, &mut function) {
        tidy::tidy(&mut function);
    }
    if inline::unroll(id, &mut function) {
        simplify(module, &mut function);
    }
    amend::amend(&mut function);
    amend::carry_members(module, &mut function);
    presize::presize(id, &mut function);
    if !module.front_end().has_effects() {
        remember::remember(module, &mut function);
    }
    sink::sink(&mut function);
    renumber(&mut function);
    function
}

/// Runs the passes that look at no other function's code, until they find nothing more.
pub fn simplify(module: &mut Module, function: &mut Function) {
    for round in 1.. {
        sweep::sweep(module, function, &LOCAL_PASSES);
        tidy::tidy(function);
        if round == MAX_SIMPLIFY_ROUNDS || !tidy::has_joins(function) {
            return;
        }
        let facts = Facts::of(function);
        if !thread::thread(function, &facts) && !unbox::unbox(function, &facts) {
            return;
        }
    }
}
