//! The order in which functions are checked.
//!
//! A private function may leave its result to be inferred, and then has to be checked before its
//! callers. A caller that meets one is set aside until that is done. Functions that turn out to
//! wait for one another are recursive, infer nothing, and give `Unit`.

use std::collections::HashSet;

use super::relations::Trust;
use super::{Checker, body};
use crate::lang::fuse::syntax::ast;
use crate::lang::fuse::typed::{ConfigId, FunctionId, Type};

#[derive(Clone)]
pub struct Job<'a> {
    pub role: Role,
    pub code: Code<'a>,
    pub infers_result: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Function,
    /// An app, a test or a route: `?!` may end it with any error.
    Entry,
    /// The default of a field or a parameter.
    Default,
    /// The default of a config's field, by position.
    Setting(ConfigId, usize),
}

#[derive(Clone)]
pub enum Code<'a> {
    Block(&'a [ast::Statement]),
    /// With the type that it must pass as.
    Value(&'a ast::Expr, Type, Trust),
}

impl<'a> Job<'a> {
    pub fn new(role: Role, code: Code<'a>) -> Self {
        Self { role, code, infers_result: false }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn schedule(&mut self, id: FunctionId, job: Job<'a>) {
        self.jobs.insert(id, job);
    }

    pub(super) fn is_result_pending(&self, id: FunctionId) -> bool {
        self.jobs.get(&id).is_some_and(|job| job.infers_result)
    }

    pub(super) fn check_all_code(&mut self) {
        let mut stack: Vec<_> = (0..self.program.functions.len()).rev().map(FunctionId).collect();
        let mut waiting = HashSet::new();
        while let Some(&id) = stack.last() {
            let awaited = match self.jobs.get(&id).cloned() {
                Some(job) => body::check(self, id, &job),
                None => Vec::new(),
            };
            if awaited.is_empty() {
                self.jobs.remove(&id);
                waiting.remove(&id);
                stack.pop();
                continue;
            }
            waiting.insert(id);
            let (cyclic, fresh): (Vec<_>, Vec<_>) =
                awaited.into_iter().partition(|callee| waiting.contains(callee));
            let position = |callee: &_| stack.iter().rposition(|id| id == callee);
            let cycle = &stack[cyclic.iter().filter_map(position).min().unwrap_or(stack.len())..];
            for id in cycle.iter().filter(|id| waiting.contains(id)) {
                self.jobs.entry(*id).and_modify(|job| job.infers_result = false);
            }
            stack.extend(fresh);
        }
    }
}
