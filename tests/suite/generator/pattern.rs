//! Clauses and patterns for a subject of known type.

use super::expression::Writer;
use super::types::{KEYS, Type};

/// A pattern being written.
struct Draft {
    bindings: Vec<(String, Type)>,
    /// Whether it may refuse some values of its type.
    picky: bool,
}

impl Writer<'_> {
    /// Some picky clauses, then one that takes the rest.
    pub fn clauses(&mut self, from: &Type, to: &Type, depth: usize) -> Vec<String> {
        let picky = if depth == 0 { 0 } else { self.dice.pick(&[0, 0, 0, 1, 1, 2, 4]) };
        // The last is written first, so that it gets its share of the fuel.
        let last = self.clause(from, to, depth, false);
        let mut clauses: Vec<_> = (0..picky).map(|_| self.clause(from, to, depth, true)).collect();
        if picky == 0 || !self.dice.one_in(20) {
            clauses.push(last);
        }
        clauses
    }

    pub fn clause(&mut self, from: &Type, to: &Type, depth: usize, picky: bool) -> String {
        let mut draft = Draft { bindings: Vec::new(), picky };
        let pattern = self.pattern(from, &mut draft, true);
        let body = self.with_bindings(draft.bindings, |writer| writer.expression(to, depth));
        format!("{pattern} => {body}")
    }

    fn pattern(&mut self, subject: &Type, draft: &mut Draft, outermost: bool) -> String {
        if *subject == Type::Any && draft.picky && !self.dice.one_in(4) {
            let actual = Type::data(self.dice, 1);
            let core = self.unguarded(&actual, draft);
            return format!("{core} ? {}", actual.predicate());
        }
        let core = self.unguarded(subject, draft);
        let only_binds = core.starts_with(['v', '_']);
        if draft.picky && (outermost && only_binds || self.dice.one_in(6)) {
            let test = Type::Function(subject.clone().into(), Type::Boolean.into());
            format!("{core}{}", self.fill(" ? $T", &test, 2))
        } else if *subject != Type::Any && self.dice.one_in(10) {
            format!("{core} ? {}", subject.predicate())
        } else {
            core
        }
    }

    fn unguarded(&mut self, subject: &Type, draft: &mut Draft) -> String {
        match subject {
            _ if self.dice.one_in(4) => self.binding(subject, draft),
            Type::Tuple(parts) => {
                let kept = if self.dice.one_in(6) { 1 } else { parts.len() };
                let mut items: Vec<_> =
                    parts[..kept].iter().map(|part| self.pattern(part, draft, false)).collect();
                if kept < parts.len() {
                    items.push(self.rest(&Type::List(Type::Any.into()), draft));
                }
                format!("[{}]", items.join(", "))
            }
            Type::List(element) if draft.picky => {
                let count = self.dice.below(4);
                let mut items: Vec<_> =
                    (0..count).map(|_| self.pattern(element, draft, false)).collect();
                if count > 0 && !self.dice.one_in(4) {
                    items.insert(self.dice.below(count + 1), self.rest(subject, draft));
                }
                format!("[{}]", items.join(", "))
            }
            Type::Record(fields) => {
                let mut fields = fields.clone();
                self.dice.shuffle(&mut fields);
                let named = 1 + self.dice.below(fields.len());
                let others = fields.split_off(named);
                let others = if others.is_empty() {
                    Type::Table(Type::Any.into())
                } else {
                    Type::Record(others)
                };
                self.object_pattern(&fields, &others, draft)
            }
            Type::Table(value) if draft.picky => {
                let field = (self.dice.pick(KEYS), (**value).clone());
                self.object_pattern(&[field], subject, draft)
            }
            Type::Function(..) => self.binding(subject, draft),
            _ if draft.picky && self.dice.one_in(2) => self.atom(subject),
            _ => self.binding(subject, draft),
        }
    }

    fn object_pattern(
        &mut self,
        fields: &[(&str, Type)],
        others: &Type,
        draft: &mut Draft,
    ) -> String {
        let member = |(key, field): &_| format!("\"{key}\": {}", self.pattern(field, draft, false));
        let mut members: Vec<_> = fields.iter().map(member).collect();
        if !self.dice.one_in(3) {
            members.push(self.rest(others, draft));
        }
        format!("{{{}}}", members.join(", "))
    }

    fn rest(&mut self, subject: &Type, draft: &mut Draft) -> String {
        format!("...{}", self.binding(subject, draft).trim_start_matches('_'))
    }

    fn binding(&mut self, subject: &Type, draft: &mut Draft) -> String {
        let name = match self.dice.below(12) {
            0 => return "_".to_owned(),
            // This name gets shadowed, and bound twice in one pattern.
            1 => "v".to_owned(),
            _ => self.fresh_name("v"),
        };
        draft.bindings.push((name.clone(), subject.clone()));
        name
    }
}
