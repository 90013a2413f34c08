//! The structs that `without` derives from others.
//!
//! A field's type may be a projection of its own struct. So a projection is made as soon as its
//! base has names for its fields, and takes their types and defaults when all structs have those.

use std::collections::{HashMap, HashSet};

use super::declarations::Declared;
use super::names::{Item, suggestion};
use super::{BAD_TYPE, Checker, UNKNOWN_NAME};
use crate::lang::fuse::syntax::ast::{DeclarationKind, Name};
use crate::lang::fuse::typed::{Field, StructId, Type};
use crate::source::Span;

/// Joins the names of a struct and a field in that of an inline projection.
const INFIX: &str = "_without_";

#[derive(Default)]
pub struct Projections {
    /// Each with its base and the fields it omits, and after that base if it is one too.
    made: Vec<(StructId, StructId, Vec<usize>)>,
    /// By base and omitted field. Wherever it is written, `User without id` is one type.
    inline: HashMap<(StructId, usize), StructId>,
}

impl Checker<'_> {
    /// Makes those that `type A = B without …` declares.
    pub(super) fn project_all(&mut self, declared: &[Declared]) {
        let projection = |it: &'_ Declared| match (&it.syntax.kind, &it.item) {
            (DeclarationKind::Projection { .. }, &Item::Type(Type::Struct(id))) => Some(id),
            _ => None,
        };
        let mut waiting: Vec<_> =
            declared.iter().filter_map(|it| Some((projection(it)?, it))).collect();
        let mut unmade: HashSet<_> = waiting.iter().map(|(id, _)| *id).collect();
        loop {
            let before = waiting.len();
            waiting.retain(|&(id, declared)| !self.try_projection(id, declared, &mut unmade));
            if waiting.len() == before {
                break;
            }
        }
        for (_, Declared { file, syntax, .. }) in waiting {
            self.file = *file;
            let message = format!("`{}` is derived from itself", syntax.name.text);
            self.report(BAD_TYPE, syntax.name.span, message);
        }
    }

    /// Gives false, and does nothing, if the base is itself still unmade.
    fn try_projection(
        &mut self,
        id: StructId,
        declared: &Declared,
        unmade: &mut HashSet<StructId>,
    ) -> bool {
        let DeclarationKind::Projection { base, omitted } = &declared.syntax.kind else {
            return true;
        };
        self.file = declared.file;
        let ty = self.named_type(base, &[], base[0].span);
        if let Some(base) = self.base_struct(&ty, base[0].span) {
            if unmade.contains(&base) {
                return false;
            }
            let omitted = omitted.iter().filter_map(|name| self.field_of(base, name)).collect();
            self.project(id, base, omitted);
        }
        unmade.remove(&id)
    }

    /// `base without field`, as part of a type.
    pub(super) fn inline_projection(
        &mut self,
        base: &Type,
        span: Span,
        field: &Name,
    ) -> Option<Type> {
        let base = self.base_struct(base, span)?;
        let position = self.field_of(base, field)?;
        Some(self.without(base, position))
    }

    /// What `lookup` finds, or else the inline projection that a name like `User_without_id` means.
    pub(super) fn lookup_or_project(
        &mut self,
        name: &str,
        lookup: impl Fn(&Self, &str) -> Option<Item>,
    ) -> Option<Item> {
        lookup(self, name).or_else(|| {
            let (base, field) = name.split_once(INFIX)?;
            let Item::Type(Type::Struct(base)) = lookup(self, base)? else { return None };
            let position = self.program[base].fields.iter().position(|it| it.name == field)?;
            Some(Item::Type(self.without(base, position)))
        })
    }

    pub(super) fn complete_projections(&mut self) {
        for (id, base, omitted) in std::mem::take(&mut self.projections.made) {
            self.project(id, base, omitted);
        }
    }

    /// The position of a struct's field. Reports if there is none.
    pub(super) fn field_of(&mut self, id: StructId, name: &Name) -> Option<usize> {
        let names = || self.program[id].fields.iter().map(|field| &*field.name);
        let position = names().position(|field| field == name.text);
        if position.is_none() {
            let hint = suggestion(&name.text, names());
            let message = format!("`{}` has no field `{}`", self.program[id].name, name.text);
            self.report(UNKNOWN_NAME, name.span, message);
            self.advise(hint);
        }
        position
    }

    fn base_struct(&mut self, ty: &Type, span: Span) -> Option<StructId> {
        match ty {
            Type::Struct(id) => return Some(*id),
            Type::Unknown => {}
            _ => self.report(BAD_TYPE, span, format!("{} has no fields to omit", self.shown(ty))),
        }
        None
    }

    fn without(&mut self, base: StructId, position: usize) -> Type {
        if let Some(&id) = self.projections.inline.get(&(base, position)) {
            return Type::Struct(id);
        }
        let original = &self.program[base];
        let name = [&*original.name, INFIX, &original.fields[position].name].concat();
        let id = self.add_struct(name, Vec::new());
        self.project(id, base, vec![position]);
        self.projections.inline.insert((base, position), id);
        Type::Struct(id)
    }

    fn project(&mut self, id: StructId, base: StructId, omitted: Vec<usize>) {
        let fields = self.program[base].fields.iter().enumerate();
        let kept = fields.filter(|(position, _)| !omitted.contains(position));
        let kept: Vec<Field> = kept.map(|(_, field)| field.clone()).collect();
        self.program.structs[id.0].fields = kept;
        self.projections.made.push((id, base, omitted));
    }
}
