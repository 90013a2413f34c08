//! Imports and declarations.

use super::{Parsed, Parser};
use crate::lang::fuse::syntax::ast::{
    Binds, Declaration, DeclarationKind, Field, File, Function, Heading, Import, Name, Route,
    Variant,
};
use crate::lang::fuse::syntax::token::{Kind, verb};

impl Parser<'_> {
    pub(super) fn top_level(&mut self, file: &mut File) -> Parsed<()> {
        if self.eat("import") {
            file.imports.extend(self.imports()?);
            return self.end_of_line();
        }
        let declaration = match self.peek().text {
            "type" => self.type_declaration()?,
            "enum" => self.listing(Self::variant, DeclarationKind::Enum)?,
            "config" => self.listing(Self::setting, DeclarationKind::Config)?,
            "fn" => self.function(false)?,
            "service" => self.service()?,
            "app" => return self.app(file),
            "test" => {
                let (heading, name) = self.title()?;
                Declaration { heading, name, kind: DeclarationKind::Test(self.block()?) }
            }
            "migration" => return self.migration(),
            _ => return self.expected("a declaration, such as `fn`, `type` or `app`"),
        };
        file.declarations.push(declaration);
        Ok(())
    }

    fn imports(&mut self) -> Parsed<Vec<Import>> {
        let binds = if self.eat("{") {
            Binds::Members(self.list("}", Self::name)?)
        } else if self.ahead(1).is("as") {
            let path = self.name()?;
            self.advance();
            let binds = Binds::Module(self.name()?);
            if !self.at("from") {
                return Ok(vec![Import { path, binds }]);
            }
            binds
        } else if self.ahead(1).is("from") {
            Binds::Module(self.name()?)
        } else {
            let import = |name: Name| Import { path: name.clone(), binds: Binds::Module(name) };
            return self.separated(",", |parser| parser.name().map(import));
        };
        self.expect("from")?;
        Ok(vec![Import { path: self.plain_string("the module's path in quotes")?, binds }])
    }

    /// Reads a heading with `read`, and takes the `##` comment before it.
    fn headed<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<(Heading, T)> {
        let (doc, start) = (self.docs.remove(&self.next).unwrap_or_default(), self.peek().span);
        let parts = read(self)?;
        Ok((Heading { doc, span: self.span_from(start) }, parts))
    }

    /// Takes a keyword and the name after it.
    fn declared_name(&mut self) -> Parsed<Name> {
        self.advance();
        self.name()
    }

    /// Takes a keyword and the string after it.
    fn title(&mut self) -> Parsed<(Heading, Name)> {
        self.headed(|parser| {
            parser.advance();
            parser.plain_string("a name in quotes")
        })
    }

    /// Takes a keyword, a name, and a block with an item on each line.
    fn listing<T>(
        &mut self,
        item: fn(&mut Self) -> Parsed<T>,
        kind: fn(Vec<T>) -> DeclarationKind,
    ) -> Parsed<Declaration> {
        let (heading, name) = self.headed(Self::declared_name)?;
        let line = |parser: &mut Self| {
            let item = item(parser)?;
            parser.end_of_line().map(|()| item)
        };
        Ok(Declaration { heading, name, kind: kind(self.indented(line)?) })
    }

    fn type_declaration(&mut self) -> Parsed<Declaration> {
        if !self.ahead(2).is("=") {
            return self.listing(|parser| parser.field(Self::field_name), DeclarationKind::Struct);
        }
        let (heading, (name, kind)) = self.headed(|parser| {
            let name = parser.declared_name()?;
            parser.advance();
            let base = parser.dotted_name()?;
            parser.expect("without")?;
            let omitted = parser.separated(",", Self::field_name)?;
            Ok((name, DeclarationKind::Projection { base, omitted }))
        })?;
        self.end_of_line()?;
        Ok(Declaration { heading, name, kind })
    }

    fn field(&mut self, name: fn(&mut Self) -> Parsed<Name>) -> Parsed<Field> {
        let (heading, (name, ty, default)) = self.headed(|parser| {
            let name = name(parser)?;
            if !parser.eat(":") {
                return parser.expected(&format!("`:` and the type of `{}`", name.text));
            }
            let ty = parser.ty()?;
            Ok((name, ty, parser.eat("=").then(|| parser.expression()).transpose()?))
        })?;
        Ok(Field { heading, name, ty, default })
    }

    fn setting(&mut self) -> Parsed<Field> {
        let field = self.field(Self::field_name)?;
        if field.default.is_none() { self.expected("`=` and a default value") } else { Ok(field) }
    }

    fn variant(&mut self) -> Parsed<Variant> {
        let (heading, (name, payload)) = self.headed(|parser| {
            let name = parser.name()?;
            Ok((name, if parser.eat("(") { parser.list(")", Self::ty)? } else { Vec::new() }))
        })?;
        Ok(Variant { heading, name, payload })
    }

    fn function(&mut self, is_in_app: bool) -> Parsed<Declaration> {
        if !self.at("fn") {
            return self.expected("`fn`, since this app consists of functions");
        }
        let (heading, (name, parameters, result)) = self.headed(|parser| {
            let name = parser.declared_name()?;
            parser.expect("(")?;
            let parameters = parser.list(")", |parser| parser.field(Self::name))?;
            Ok((name, parameters, parser.eat("->").then(|| parser.ty()).transpose()?))
        })?;
        let function = Function { parameters, result, body: self.block()?, is_in_app };
        Ok(Declaration { heading, name, kind: DeclarationKind::Function(function) })
    }

    fn app(&mut self, file: &mut File) -> Parsed<()> {
        let (heading, name) = self.title()?;
        // The colon, the line's end and the indentation come first.
        let has_functions = self.ahead(2).kind == Kind::Indent && self.ahead(3).is("fn");
        let errors = self.errors.len();
        let (body, functions) = if has_functions {
            (None, self.indented(|parser| parser.function(true))?)
        } else {
            (Some(self.block()?), Vec::new())
        };
        let has_main = functions.iter().any(|function| function.name.text == "main");
        if has_functions && !has_main && self.errors.len() == errors {
            return self.fail(name.span, "an app that consists of functions needs a `fn main`");
        }
        file.declarations.push(Declaration { heading, name, kind: DeclarationKind::App(body) });
        file.declarations.extend(functions);
        Ok(())
    }

    fn service(&mut self) -> Parsed<Declaration> {
        let (heading, (name, path)) = self.headed(|parser| {
            let name = parser.declared_name()?;
            parser.expect("at")?;
            Ok((name, parser.path()?))
        })?;
        let routes = self.indented(Self::route)?;
        Ok(Declaration { heading, name, kind: DeclarationKind::Service { path, routes } })
    }

    fn route(&mut self) -> Parsed<Route> {
        let Some(verb) = verb(self.peek().text) else {
            return self.expected("`get`, `post`, `put`, `patch` or `delete`");
        };
        let (heading, (path, request, result)) = self.headed(|parser| {
            parser.advance();
            let path = parser.path()?;
            let has_body = parser.peek().text == "body" && parser.eat_kind(Kind::Name);
            let request = has_body.then(|| parser.ty()).transpose()?;
            if !parser.eat("->") {
                return parser.expected("`->` and the type of the answer");
            }
            Ok((path, request, parser.ty()?))
        })?;
        Ok(Route { heading, verb, path, request, result, body: self.block()? })
    }

    /// There is no database, so only the heading of a migration is read.
    fn migration(&mut self) -> Parsed<()> {
        self.advance();
        let has_name = self.eat_kind(Kind::Name) || self.eat_kind(Kind::Number);
        if !has_name || self.at_kind(Kind::OpenQuote) {
            self.plain_string("the migration's name")?;
        }
        let skip = |parser: &mut Self| {
            parser.skip_item();
            Ok(())
        };
        self.indented(skip).map(drop)
    }
}
