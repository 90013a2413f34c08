//! Declarations: first an index for each, and then the types of their fields and signatures.

use super::Checker;
use super::names::Item;
use super::prelude::{self, Intrinsic};
use super::relations::Trust;
use super::schedule::{Code, Job, Role};
use crate::lang::fuse::syntax::ast::{self, DeclarationKind, ExprKind, Operator};
use crate::lang::fuse::typed::{
    BuiltIn, Config, ConfigId, DefaultValue, Enum, EnumId, Field, FileId, Function, FunctionId,
    Literal, Setting, Struct, StructId, Type, Variant,
};
use crate::source::Span;

pub struct Declared<'a> {
    pub file: FileId,
    pub syntax: &'a ast::Declaration,
    pub item: Item,
}

impl<'a> Checker<'a> {
    /// Gives the declarations in the order of their files.
    pub(super) fn declare_all(&mut self) -> Vec<Declared<'a>> {
        let mut declared = Vec::new();
        // Configs are resolved in the order of their indices.
        for file in self.modules.in_dependency_order() {
            self.file = file;
            for syntax in &self.modules.files[file.0].syntax.declarations {
                let item = self.declare(syntax);
                if !matches!(syntax.kind, DeclarationKind::App(_) | DeclarationKind::Test(_)) {
                    self.declare_name(&syntax.name, item.clone());
                }
                declared.push(Declared { file, syntax, item });
            }
        }
        declared.sort_by_key(|declared| declared.file);
        declared
    }

    fn declare(&mut self, syntax: &ast::Declaration) -> Item {
        let name = syntax.name.text.clone();
        match &syntax.kind {
            DeclarationKind::Struct(fields) => {
                // Projections need the fields' names before there are types.
                let fields = fields.iter().map(|it| prelude::field(&it.name.text, Type::Unknown));
                Item::Type(Type::Struct(self.add_struct(name, fields.collect())))
            }
            DeclarationKind::Projection { .. } => {
                Item::Type(Type::Struct(self.add_struct(name, Vec::new())))
            }
            DeclarationKind::Enum(_) => {
                self.program.enums.push(Enum { name, variants: Vec::new() });
                Item::Type(Type::Enum(EnumId(self.program.enums.len() - 1)))
            }
            DeclarationKind::Config(_) => {
                self.program.configs.push(Config { name, settings: Vec::new() });
                Item::Config(ConfigId(self.program.configs.len() - 1))
            }
            DeclarationKind::Service { .. } => Item::Service,
            DeclarationKind::App(None) => Item::Broken,
            DeclarationKind::Function(_) | DeclarationKind::App(_) | DeclarationKind::Test(_) => {
                let id = self.add_function(&name, syntax.name.span, Type::Unit);
                self.program.functions[id.0].doc.clone_from(&syntax.heading.doc);
                Item::Function(id)
            }
        }
    }

    pub(super) fn add_struct(&mut self, name: String, fields: Vec<Field>) -> StructId {
        self.program.structs.push(Struct { name, fields });
        StructId(self.program.structs.len() - 1)
    }

    /// It has no parameters and no code so far.
    pub(super) fn add_function(&mut self, name: &str, span: Span, result: Type) -> FunctionId {
        self.program.functions.push(Function {
            name: name.to_owned(),
            doc: String::new(),
            place: self.place(span),
            parameters: Vec::new(),
            result,
            locals: Vec::new(),
            body: Vec::new(),
        });
        FunctionId(self.program.functions.len() - 1)
    }

    pub(super) fn define_all(&mut self, declared: &[Declared<'a>]) {
        for Declared { file, syntax, item } in declared {
            self.file = *file;
            match (&syntax.kind, item) {
                (DeclarationKind::Struct(fields), Item::Type(Type::Struct(id))) => {
                    self.program.structs[id.0].fields = self.fields(fields, Trust::ToBeChecked);
                }
                (DeclarationKind::Enum(variants), Item::Type(Type::Enum(id))) => {
                    self.program.enums[id.0].variants = self.variants(variants);
                }
                (DeclarationKind::Config(fields), &Item::Config(id)) => {
                    self.require_distinct(fields.iter().map(|field| &field.name));
                    for (position, field) in fields.iter().enumerate() {
                        let setting = self.setting(field, Role::Setting(id, position));
                        self.program.configs[id.0].settings.push(setting);
                    }
                }
                (DeclarationKind::Function(function), &Item::Function(id)) => {
                    self.define_function(id, &syntax.name, function);
                }
                (DeclarationKind::Service { path, routes }, _) => self.define_service(path, routes),
                (DeclarationKind::App(Some(body)), &Item::Function(id)) => {
                    self.schedule(id, Job::new(Role::Entry, Code::Block(body)));
                }
                (DeclarationKind::Test(body), &Item::Function(id)) => {
                    self.schedule(id, Job::new(Role::Entry, Code::Block(body)));
                    self.program.tests.push(id);
                }
                _ => {}
            }
        }
    }

    fn define_function(&mut self, id: FunctionId, name: &ast::Name, syntax: &'a ast::Function) {
        let parameters = self.fields(&syntax.parameters, Trust::Proven);
        let result = syntax.result.as_ref().map_or(Type::Unit, |result| self.annotation(result));
        let is_entry = syntax.is_in_app && !matches!(result, Type::Result(..));
        let role = if is_entry { Role::Entry } else { Role::Function };
        let infers_result = syntax.result.is_none() && name.is_private();
        self.schedule(id, Job { infers_result, ..Job::new(role, Code::Block(&syntax.body)) });
        let function = &mut self.program.functions[id.0];
        (function.parameters, function.result) = (parameters, result);
    }

    fn variants(&mut self, variants: &[ast::Variant]) -> Vec<Variant> {
        self.require_distinct(variants.iter().map(|variant| &variant.name));
        let define = |variant: &ast::Variant| Variant {
            name: variant.name.text.clone(),
            payload: variant.payload.iter().map(|ty| self.annotation(ty)).collect(),
        };
        variants.iter().map(define).collect()
    }

    /// `trust` applies to their defaults.
    fn fields(&mut self, fields: &'a [ast::Field], trust: Trust) -> Vec<Field> {
        self.require_distinct(fields.iter().map(|field| &field.name));
        let define = |syntax: &'a ast::Field| {
            let mut field = self.field(syntax);
            field.default = (syntax.default.as_ref())
                .map(|value| self.default_value(&field, Some(value), trust, Role::Default));
            field
        };
        fields.iter().map(define).collect()
    }

    /// Without its default.
    fn field(&mut self, syntax: &ast::Field) -> Field {
        let field = prelude::field(&syntax.name.text, self.annotation(&syntax.ty));
        Field { doc: syntax.heading.doc.clone(), place: self.place(syntax.name.span), ..field }
    }

    fn setting(&mut self, syntax: &'a ast::Field, role: Role) -> Setting {
        let mut field = self.field(syntax);
        let (mut variables, mut default) = (Vec::new(), syntax.default.as_ref());
        while let Some(value) = default {
            let (first, rest) = match &value.kind {
                ExprKind::Binary(Operator::Coalesce, left, right) => (&**left, Some(&**right)),
                _ if field.ty.is_optional() => (value, None),
                _ => break,
            };
            let Some(variable) = self.variable_read_by(first) else { break };
            variables.push(variable.to_owned());
            default = rest;
        }
        field.default = Some(self.default_value(&field, default, Trust::ToBeChecked, role));
        Setting { field, variables }
    }

    /// The `NAME` of `env("NAME")`.
    fn variable_read_by<'e>(&mut self, expr: &'e ast::Expr) -> Option<&'e str> {
        let ExprKind::Call(call) = &expr.kind else { return None };
        let (ExprKind::Name(callee), [argument]) = (&call.callee.kind, &call.arguments[..]) else {
            return None;
        };
        let ExprKind::Literal(Literal::Text(name)) = &argument.value.kind else { return None };
        let env = Item::Intrinsic(Intrinsic::BuiltIn(BuiltIn::Env));
        (self.lookup(&callee.text)? == env && argument.name.is_none()).then_some(name)
    }

    /// Makes a function of `value`, or without one, of null.
    fn default_value(
        &mut self,
        field: &Field,
        value: Option<&'a ast::Expr>,
        trust: Trust,
        role: Role,
    ) -> DefaultValue {
        const NULL: &ast::Expr =
            &ast::Expr { kind: ExprKind::Literal(Literal::Null), span: Span { start: 0, end: 0 } };
        let text = value.map_or("null", |value| self.text(value.span)).to_owned();
        let value = value.unwrap_or(NULL);
        let is_valid = matches!(&value.kind, ExprKind::Literal(it) if self.admits(&field.ty, it));
        let needs_check =
            trust == Trust::ToBeChecked && !is_valid && field.ty != field.ty.unchecked();
        let (trust, result) = match needs_check {
            true => (Trust::ToBeChecked, field.ty.unchecked()),
            false => (Trust::Proven, field.ty.clone()),
        };
        let function = self.add_function(&field.name, field.place.span, result);
        self.schedule(function, Job::new(role, Code::Value(value, field.ty.clone(), trust)));
        DefaultValue { function, needs_check, text }
    }
}
