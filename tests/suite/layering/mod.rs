//! Holds the rules of the code map in `docs/architecture.md`: what each layer must not know.

mod imports;

use std::fs;
use std::path::Path;

use crate::support::project;
use imports::Imports;

const LANG: &str = "crate::lang";
const COMMANDS: &str = "crate::cli::commands";

#[test]
fn each_layer_keeps_to_what_it_may_know() {
    let mut files = Vec::new();
    collect(&project("src"), &mut files);
    let imports = Imports::of(&files);
    // The rules would pass vacuously if the folders were renamed, or the reader saw nothing.
    for (module, path) in [
        ("crate::jit", "cranelift_codegen"),
        ("crate::interp", "crate::ir"),
        ("crate::engine", LANG),
        ("crate::stream", "crate::engine"),
        ("crate::lang::fusion", "crate::ir"),
        (COMMANDS, "crate::lang::fusion"),
    ] {
        let is_found = imports.all().any(|(from, to)| within(from, module) && within(&to, path));
        assert!(is_found, "{module} does not import {path}");
    }
    assert_eq!(breaches(&imports), [""; 0]);
}

#[test]
fn a_breach_is_found_however_it_is_spelt() {
    for (file, code) in [
        ("ir/a.rs", "use crate::lang::fusion::syntax;"),
        ("ir/a.rs", "use crate::{source::Span, lang::{self, fusion::{a, b}}};"),
        ("ir/a/mod.rs", "use super::super::lang::fusion as f;"),
        ("interp/mod.rs", "fn f() { super::lang::fusion::parse::<u8>(); }"),
        ("jit/a.rs", "mod inner { use super::super::super::lang; }"),
        ("jit/a.rs", "fn f<'a>(_: &'a str) { g('\"'); crate::lang::h(\"\"); }"),
        ("stream/a.rs", "use crate::*; fn f() { lang::g() }"),
        ("stream/a.rs", "use crate as root; use root::lang;"),
        ("stream/a.rs", "use crate::ir::Module;"),
        ("ir/a.rs", "use std::{fs, mem};"),
        ("engine/a.rs", "fn f(_: cranelift_codegen::Context) {}"),
        ("engine/a.rs", "use ::cranelift_jit::JITModule;"),
        ("engine/a.rs", "use crate::lang; fn f() { lang::fusion::g() }"),
        ("lang/fusion/a.rs", "use crate::jit::Context;"),
        ("lang/fusion/a.rs", "use crate::Program;"),
        ("lang/ion/mod.rs", "use super::fusion::syntax;"),
        ("source/a.rs", "use crate::lang::Language;"),
        ("cli/flags/a.rs", "use super::super::commands::run;"),
        ("cli/show.rs", "use super::Tool;"),
    ] {
        assert_ne!(breaches_with(file, code), [""; 0], "{file}: {code}");
    }
}

#[test]
fn what_is_allowed_or_is_no_code_passes() {
    for (file, code) in [
        (
            "ir/a.rs",
            "// crate::lang\n/* /* */ crate::lang */ const A: &str = \"\\\" crate::lang\";",
        ),
        ("ir/a.rs", "const A: &str = r#\"\" crate::lang \"#;"),
        ("ir/a.rs", "mod inner { use super::super::lang; } use super::lang;"),
        ("jit/a.rs", "use cranelift_codegen::ir;"),
        ("engine/a.rs", "use crate::lang::{self, Language}; const A: u8 = lang::DEFAULT;"),
        ("lang/ion/a.rs", "use super::reader; use crate::lang::Language;"),
        ("cli/commands/a.rs", "use super::run; use crate::lang::fusion::check;"),
    ] {
        assert_eq!(breaches_with(file, code), [""; 0], "{file}: {code}");
    }
}

/// The rule that `module` breaks by naming `path`, if any.
fn broken_rule(module: &str, path: &str) -> Option<&'static str> {
    let among = |path: &str, layers: &[&str]| {
        layers.iter().any(|layer| within(path, &format!("crate::{layer}")))
    };
    let is_foreign = language(path).is_some_and(|it| Some(it) != language(module));
    let rules = [
        (
            among(module, &["source", "ir", "interp", "jit", "stream", "serve"])
                && within(path, LANG),
            "this layer knows no language",
        ),
        (
            is_foreign && module != LANG && among(module, &["engine", "lang"]),
            "only lang/mod.rs chooses a language",
        ),
        (
            among(module, &["source", "ir", "lang", "serve"])
                && among(path, &["interp", "jit", "engine", "stream", "cli"]),
            "this layer knows no engine",
        ),
        (path.starts_with("cranelift") && !among(module, &["jit"]), "only the JIT knows Cranelift"),
        (among(module, &["ir"]) && within(path, "std::fs"), "the IR reads no file"),
        (among(module, &["source", "stream"]) && among(path, &["ir"]), "this layer knows no IR"),
        (
            within(path, COMMANDS) && !within(module, COMMANDS) && module != "crate::cli",
            "only cli/mod.rs knows the commands",
        ),
    ];
    rules.into_iter().find_map(|(is_broken, rule)| is_broken.then_some(rule))
}

/// The folder of `src/lang` that `path` leads into. Types and constants there are not lower-case.
fn language(path: &str) -> Option<&str> {
    let name = path.strip_prefix(LANG)?.strip_prefix("::")?.split("::").next()?;
    name.starts_with(char::is_lowercase).then_some(name)
}

fn within(path: &str, module: &str) -> bool {
    path.strip_prefix(module).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
}

fn breaches(imports: &Imports) -> Vec<String> {
    let breach = |(module, path): (&str, String)| {
        Some(format!("{module} names {path}, but {}", broken_rule(module, &path)?))
    };
    imports.all().filter_map(breach).collect()
}

/// The breaches in a small crate that has one more file.
fn breaches_with(file: &str, code: &str) -> Vec<String> {
    let files = [
        ("lib.rs", "mod cli; mod engine; mod lang; pub use engine::Program;"),
        ("cli/mod.rs", "mod commands; use commands::Tool;"),
        (file, code),
    ];
    breaches(&Imports::of(&files.map(|(file, code)| (file.to_owned(), code.to_owned()))))
}

/// Each source file, by its path from `src`. Files of unit tests are left out, since a test of any
/// layer may need a program.
fn collect(folder: &Path, files: &mut Vec<(String, String)>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            collect(&path, files);
        } else if path.extension() == Some("rs".as_ref()) && !path.ends_with("tests.rs") {
            let name = path.strip_prefix(project("src")).unwrap().display().to_string();
            files.push((name, fs::read_to_string(&path).unwrap()));
        }
    }
}
