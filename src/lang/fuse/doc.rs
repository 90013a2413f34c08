//! `fusion doc FILE`: what a file offers, with its `##` comments.

use std::fmt::Write;
use std::sync::Arc;

use super::Refusal;
use super::syntax::ast::{Declaration, DeclarationKind, Heading};
use super::syntax::parse;
use crate::source::Source;

const INDENT: &str = "    ";

/// Each public declaration as it is written, without its code, and with its comment under it.
pub fn describe(source: &Source) -> Result<String, Refusal> {
    let (file, errors) = parse(&source.text);
    let mut refusal = Refusal::default();
    refusal.add(&Arc::new(source.clone()), errors);
    let entries = file.declarations.iter().filter(|it| is_offered(it)).map(|declaration| {
        let mut entry = String::new();
        write_heading(&mut entry, source, &declaration.heading, "");
        for member in members(&declaration.kind) {
            write_heading(&mut entry, source, member, "  ");
        }
        entry
    });
    refusal.or(entries.collect::<Vec<_>>().join("\n"))
}

fn is_offered(declaration: &Declaration) -> bool {
    match declaration.kind {
        DeclarationKind::App(_) => true,
        DeclarationKind::Test(_) => false,
        _ => !declaration.name.is_private(),
    }
}

fn members(kind: &DeclarationKind) -> Vec<&Heading> {
    match kind {
        DeclarationKind::Struct(fields) | DeclarationKind::Config(fields) => {
            fields.iter().map(|field| &field.heading).collect()
        }
        DeclarationKind::Enum(variants) => variants.iter().map(|it| &it.heading).collect(),
        DeclarationKind::Service { routes, .. } => routes.iter().map(|it| &it.heading).collect(),
        _ => Vec::new(),
    }
}

fn write_heading(entry: &mut String, source: &Source, heading: &Heading, margin: &str) {
    let lines = source.text[heading.span.range()].split(['\n', '\r']);
    let written = lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
    _ = writeln!(entry, "{margin}{written}");
    for line in heading.doc.lines() {
        _ = writeln!(entry, "{}", format!("{margin}{INDENT}{line}").trim_end());
    }
}
