//! The command's tools for FUSE.

mod flags;
mod run;
mod service;

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::{Findings, Tools};
use crate::cli::ending::{FAILED, tell};
use crate::lang::fuse;
use crate::source::{Access, Files, Source};
use crate::stack::on_big_stack;

pub(super) const TOOLS: Tools = Tools {
    name: "fuse",
    title: "FUSE",
    run: run::run,
    check: |source, path, _| on_big_stack(|| check(source, path)),
    test: Some((".fuse", run::test)),
    explain: None,
    repl: None,
    doc: Some(|source, _| doc(source)),
    for_streams: Some(run::for_streams),
};

fn check(source: &Source, path: &Path) -> Findings {
    let refusal = fuse::load(source.clone(), path, &Access::new(Files::Anywhere)).err();
    let files = refusal.unwrap_or_default().files.into_iter();
    files.map(|(source, findings)| (Arc::unwrap_or_clone(source), findings)).collect()
}

fn doc(source: &Source) -> io::Result<u8> {
    match on_big_stack(|| fuse::doc::describe(source)) {
        Ok(text) => io::stdout().write_all(text.as_bytes()).map(|()| 0),
        Err(refusal) => {
            tell(refusal);
            Ok(FAILED)
        }
    }
}
