//! `fusion doc`: the reference of the built-ins and the standard library.

use std::fmt::Write;
use std::io;
use std::path::Path;
use std::process::ExitCode;

use crate::cli::ending::{self, FAILED};
use crate::cli::flags::LanguageFlags;
use crate::cli::{languages, sources};
use crate::lang::fusion::catalog::{self, Entry};
use crate::source::spelling::nearest;

/// The columns that a description is wrapped to.
const WIDTH: usize = 96;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fusion doc                 every name, by topic
  fusion doc groupBy         one function
  fusion doc time            all of a topic or folder
  fusion doc main.fuse       the ## comments of a FUSE file")]
pub(crate) struct Args {
    /// A name such as `map` or `@regex/match`, a folder such as `regex`, a topic, or a FUSE file
    name: Option<String>,
    /// Print the whole reference as Markdown
    #[arg(long, conflicts_with = "name")]
    markdown: bool,
}

pub(crate) fn run(args: Args) -> ExitCode {
    let entries = catalog::entries();
    let Some(name) = &args.name else {
        return ending::print(if args.markdown { markdown(&entries) } else { index(&entries) });
    };
    if name.ends_with(".fuse") {
        return ending::conclude(describe_file(Path::new(name)));
    }
    let name = name.trim_start_matches('@');
    let found = select(&entries, name);
    if found.is_empty() {
        let hint = match nearest(name, entries.iter().map(|entry| entry.name)) {
            Some(near) => format!("did you mean `@{near}`?"),
            None => "`fusion doc` lists them all".to_owned(),
        };
        eprintln!("fusion: the library has no `@{name}`; {hint}");
        return ExitCode::from(FAILED);
    }
    ending::print(found.into_iter().map(describe).collect::<Vec<_>>().join("\n"))
}

fn describe_file(path: &Path) -> io::Result<u8> {
    let source = sources::read(path)?;
    let tools = languages::of(&source, &LanguageFlags::default())?;
    tools.doc.ok_or_else(|| tools.lacks("`fusion doc`"))?(&source, path)
}

/// The entry of this name, or else those of this folder or topic.
fn select<'e>(entries: &'e [Entry], name: &str) -> Vec<&'e Entry> {
    let is_within =
        |entry: &&Entry| entry.folder() == Some(name) || entry.topic.eq_ignore_ascii_case(name);
    match entries.iter().find(|entry| entry.name == name) {
        Some(entry) => vec![entry],
        None => entries.iter().filter(is_within).collect(),
    }
}

fn describe(entry: &Entry) -> String {
    let mut text = format!("@{}\n{}\n", entry.name, wrap(&entry.description, "  "));
    entry.examples.iter().for_each(|example| _ = writeln!(text, "    {example}"));
    text
}

fn index(entries: &[Entry]) -> String {
    let mut text = String::new();
    for group in by_topic(entries) {
        let names: Vec<_> = group.iter().map(|entry| format!("@{}", entry.name)).collect();
        _ = writeln!(text, "{}\n{}", group[0].topic, wrap(&names.join(" "), "  "));
    }
    text + "`fusion doc NAME` describes a function, a folder or a topic.\n"
}

fn markdown(entries: &[Entry]) -> String {
    let mut text = include_str!("preface.md").to_owned();
    text += "\n| topic | names |\n| --- | --- |\n";
    for group in by_topic(entries) {
        let names: Vec<_> = group.iter().map(|entry| format!("`{}`", entry.name)).collect();
        let topic = group[0].topic;
        _ = writeln!(text, "| [{topic}](#{}) | {} |", topic.to_lowercase(), names.join(" "));
    }
    for group in by_topic(entries) {
        _ = writeln!(text, "\n## {}", group[0].topic);
        for entry in group {
            let (description, examples) = (wrap(&entry.description, ""), entry.examples.join("\n"));
            _ = writeln!(
                text,
                "\n### `@{}`\n\n{description}\n```fusion\n{examples}\n```",
                entry.name
            );
        }
    }
    text
}

fn by_topic(entries: &[Entry]) -> impl Iterator<Item = &[Entry]> {
    entries.chunk_by(|one, next| one.topic == next.topic)
}

/// `paragraph` as indented lines, each with its line feed.
fn wrap(paragraph: &str, indent: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in paragraph.split(' ') {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < WIDTH => {
                line.extend([" ", word])
            }
            _ => lines.push(format!("{indent}{word}")),
        }
    }
    lines.join("\n") + "\n"
}
