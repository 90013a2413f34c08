//! Routes: each becomes a function of its path's parameters and its body.

use super::schedule::{Code, Job, Role};
use super::{BAD_TYPE, Checker, prelude};
use crate::lang::fuse::syntax::ast::{self, Name};
use crate::lang::fuse::typed::{Field, Route, Segment, Type};

impl<'a> Checker<'a> {
    pub(super) fn define_service(&mut self, base: &[ast::Segment], routes: &'a [ast::Route]) {
        for route in routes {
            let mut parameters = Vec::new();
            let path = base.iter().chain(&route.path).map(|segment| match segment {
                ast::Segment::Literal(text) => Segment::Literal(text.clone()),
                ast::Segment::Parameter(name, ty) => {
                    parameters.push((name.clone(), self.path_type(ty)));
                    Segment::Parameter(parameters.len() - 1)
                }
            });
            let path = path.collect();
            if let Some(ty) = &route.request {
                parameters.push((Name { text: "body".into(), span: ty.span }, self.annotation(ty)));
            }
            self.require_distinct(parameters.iter().map(|(name, _)| name));

            let (span, result) = (route.heading.span, self.annotation(&route.result));
            let title = self.text(span).split_inclusive('"').take(2).collect::<String>();
            let handler = self.add_function(&title, span, result);
            let declare = |(name, ty): (Name, Type)| Field {
                place: self.place(name.span),
                ..prelude::field(&name.text, ty)
            };
            let parameters = parameters.into_iter().map(declare).collect();
            self.program.functions[handler.0].parameters = parameters;
            self.schedule(handler, Job::new(Role::Entry, Code::Block(&route.body)));
            let (verb, has_body) = (route.verb, route.request.is_some());
            self.program.routes.push(Route { verb, path, handler, has_body });
        }
    }

    fn path_type(&mut self, syntax: &ast::Type) -> Type {
        let ty = self.annotation(syntax);
        if !ty.is_scalar() {
            let message = format!("a path holds numbers, Bools and text, not {}", self.shown(&ty));
            self.report(BAD_TYPE, syntax.span, message);
        }
        ty
    }
}
