//! `fusion check`: expands a script and the modules that it requires, and runs nothing.

use std::path::{Path, PathBuf};

use fusion_runtime::Heap;
use fusion_runtime::ion::ExceptionKind;

use super::expand::{Expander, unbound};
use super::modules::Modules;
use super::names::Definedness;
use super::natives;
use super::syntax::{Expansion, Refusal, Syntax};
use super::tree::Expr;
use super::world::{SCRIPT, World};
use crate::source::{Files, Finding, Problem, Source};

/// Each source that was read, with what is wrong in it.
pub fn check(
    source: &Source,
    path: &Path,
    repositories: &[PathBuf],
) -> Vec<(Source, Vec<Finding>)> {
    let (mut world, mut heap) =
        (World::new(Modules::new(Files::Anywhere, repositories, Some(path))), Heap::default());
    let forms = world.read(&mut heap, source.clone());
    let mut expander = Expander::new(&mut world, &mut heap, SCRIPT);
    let expand = |form: Expansion<Syntax>| match form {
        Ok(form) => expander.at_once(&form),
        Err(refusal) => vec![Err(refusal)],
    };
    let expansions: Vec<_> = forms.into_iter().flat_map(expand).collect();

    let mut refusals = Vec::new();
    for expansion in expansions.iter().map(Result::as_ref).chain(world.modules.bodies().map(Ok)) {
        match expansion {
            Ok(expr) => expr.walk(&mut |expr| refusals.extend(mistake_in(&world, expr))),
            Err(refusal) => refusals.push(refusal.clone()),
        }
    }
    let mut files: Vec<_> =
        world.sources.iter().map(|it| (Source::clone(it), Vec::new())).collect();
    for Refusal { kind, message, place } in refusals {
        // These strike only if the code is run, and a handler may be waiting for them.
        let problem = if kind == ExceptionKind::Arity { Problem::Warning } else { Problem::Error };
        files[place.file].1.push(Finding::new(problem(kind.name()), place.span, message));
    }
    files
}

/// What is certain to fail if `expr` is evaluated.
fn mistake_in(world: &World, expr: &Expr) -> Option<Refusal> {
    let (kind, message, place) = match expr {
        Expr::Variable(variable, place) if !world.habits.defines_unforeseeably => {
            let variable =
                Some(&world.variables[*variable]).filter(|it| it.state == Definedness::Wanted)?;
            (
                ExceptionKind::Unbound,
                unbound(variable.name, world.namespaces[SCRIPT].names()),
                *place,
            )
        }
        Expr::Call(callee, arguments, place) => {
            let Expr::Library(name) = **callee else { return None };
            (
                ExceptionKind::Arity,
                natives::arity_mistake(natives::find(name)?, arguments.len())?,
                *place,
            )
        }
        _ => return None,
    };
    Some(Refusal { kind, message, place })
}
