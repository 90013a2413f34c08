//! `fusion fmt`: lays out source files in the one standard style.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use tempfile::NamedTempFile;

use crate::cli::ending::{self, FAILED};
use crate::cli::flags::LanguageFlags;
use crate::cli::languages;
use crate::cli::show::difference;
use crate::cli::sources::{self, STANDARD_INPUT};
use crate::lang::fusion::format::format;
use crate::stack::on_big_stack;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fusion fmt                  Rewrite every .fsn file under this folder
  fusion fmt --check rules/   Show what would change; exit status 1 if anything would
  fusion fmt - < main.fsn     Format standard input, for editors")]
pub(crate) struct Args {
    /// Files, folders to search for .fsn files, or - for standard input
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change nothing, and print the differences
    #[arg(long)]
    check: bool,
}

pub(crate) fn run(args: Args) -> ExitCode {
    ending::conclude(sources::find(&args.paths, &[".fsn"]).map(|files| {
        let outcomes = files.iter().map(|path| format_file(path, args.check));
        let statuses = outcomes.map(|status| status.unwrap_or_else(|e| ending::status_after(&e)));
        statuses.max().unwrap_or(0)
    }))
}

fn format_file(path: &Path, check: bool) -> io::Result<u8> {
    let source = sources::read(path)?;
    let formatted = match on_big_stack(|| format(&source.text)) {
        Ok(formatted) => formatted,
        Err(_) if !languages::is_fusion(path, &LanguageFlags::default()) => {
            return Err(languages::of(&source, &LanguageFlags::default())?.lacks("`fusion fmt`"));
        }
        Err(error) => {
            eprintln!("{}", error.render(&source));
            return Ok(FAILED);
        }
    };
    let changed = formatted != source.text;
    if check && changed {
        let diff = difference((&source.name, &source.text), (&source.name, &formatted));
        io::stdout().write_all(diff.as_bytes())?;
        return Ok(FAILED);
    }
    if !check && path == Path::new(STANDARD_INPUT) {
        io::stdout().write_all(formatted.as_bytes())?;
    } else if changed {
        replace(path, &formatted).map_err(|error| sources::cannot("write", path, error))?;
    }
    Ok(0)
}

/// Replaces the file whole or not at all, keeping its mode and any link that leads to it.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    let target = path.canonicalize()?;
    let metadata = target.metadata()?;
    if !metadata.is_file() || metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only, or not a regular file"));
    }
    let mut draft = NamedTempFile::new_in(target.parent().unwrap_or(&target))?;
    draft.write_all(text.as_bytes())?;
    draft.as_file().set_permissions(metadata.permissions())?;
    draft.persist(target)?;
    Ok(())
}
