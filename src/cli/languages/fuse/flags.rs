//! The parameters of `fn main` as flags.

use std::ffi::OsString;
use std::fmt::Write;

use fusion_runtime::{Error, Heap, Outcome};

use crate::lang::fuse::natives::problem::Fault;
use crate::lang::fuse::spelling;
use crate::lang::fuse::typed::{Field, Function, Program, Type};

/// A fault, the flag that has it, and the message.
type Complaint = (Fault, String, &'static str);

/// An object with a JSON value for each parameter that `arguments` name.
pub(super) fn values(heap: &mut Heap, main: &Function, arguments: &[OsString]) -> Outcome {
    let texts = texts(main, arguments).map_err(|(fault, path, message)| -> Error {
        let path = heap.string(&path);
        fault.at(heap, path, message.into())
    })?;
    let mut members = Vec::new();
    for (parameter, texts) in
        main.parameters.iter().zip(texts).filter(|(_, texts)| !texts.is_empty())
    {
        let value = match element_type(parameter) {
            Some(ty) => {
                heap.array_with(texts.len(), |heap, at| spelling::value_of(heap, texts[at], ty))
            }
            None => spelling::value_of(heap, texts[0], &parameter.ty),
        };
        members.push((heap.string(&parameter.name), value));
    }
    Ok(heap.object(&members))
}

pub(super) fn asks_for_help(main: &Function, arguments: &[OsString]) -> bool {
    let is_long = |argument: &OsString| argument == "--help" && position_of(main, "help").is_none();
    arguments.iter().any(is_long) || arguments.first().is_some_and(|first| first == "-h")
}

pub(super) fn help(program: &Program, main: &Function, file: &str) -> String {
    let mut rows: Vec<_> =
        main.parameters.iter().map(|it| (usage(program, it), remarks(it))).collect();
    let required =
        main.parameters.iter().zip(&rows).filter(|(parameter, _)| is_required(parameter));
    let required: String = required.map(|(_, (usage, _))| format!(" {usage}")).collect();
    let short_or_both = if position_of(main, "help").is_some() { "-h" } else { "-h, --help" };
    rows.push((short_or_both.to_owned(), "Print this help".to_owned()));

    let mut text =
        if main.doc.is_empty() { String::new() } else { format!("{}\n\n", main.doc.trim_end()) };
    _ = writeln!(text, "Usage: fusion run {file}{required} [FLAGS]\n\nFlags:");
    let width = rows.iter().map(|(usage, _)| usage.chars().count()).max().unwrap_or(0);
    for (usage, remarks) in &rows {
        _ = writeln!(text, "{}", format!("  {usage:width$}  {remarks}").trim_end());
    }
    text
}

/// The texts that are given for each parameter.
fn texts<'a>(main: &Function, arguments: &'a [OsString]) -> Result<Vec<Vec<&'a str>>, Complaint> {
    let as_text = |argument: &'a OsString| {
        argument
            .to_str()
            .ok_or_else(|| (Fault::InvalidValue, argument.display().to_string(), "is not UTF-8"))
    };
    let arguments: Vec<_> = arguments.iter().map(as_text).collect::<Result<_, _>>()?;
    let (mut arguments, mut texts) =
        (arguments.into_iter().peekable(), vec![Vec::new(); main.parameters.len()]);
    while let Some(argument) = arguments.next() {
        let flag = argument.strip_prefix("--");
        let flag =
            flag.ok_or((Fault::UnknownFlag, argument.to_owned(), "is not a flag; see --help"))?;
        let (name, attached) =
            flag.split_once('=').map_or((flag, None), |(name, text)| (name, Some(text)));
        let negated = name.strip_prefix("no-").and_then(|name| position_of(main, name));
        let (position, text) = match (position_of(main, name), negated, attached) {
            (Some(position), _, Some(text)) => (position, Some(text)),
            (Some(position), ..) if is_switch(&main.parameters[position]) => (
                position,
                arguments.next_if(|next| matches!(*next, "true" | "false")).or(Some("true")),
            ),
            (Some(position), ..) => (position, arguments.next_if(|next| !next.starts_with("--"))),
            (None, Some(position), None) if is_switch(&main.parameters[position]) => {
                (position, Some("false"))
            }
            _ => {
                return Err((
                    Fault::UnknownFlag,
                    name.to_owned(),
                    "is not a known flag; see --help",
                ));
            }
        };
        let parameter = &main.parameters[position];
        let invalid = |message| (Fault::InvalidValue, parameter.name.clone(), message);
        if !texts[position].is_empty() && element_type(parameter).is_none() {
            return Err(invalid("is given more than once"));
        }
        texts[position].push(text.ok_or_else(|| invalid("needs a value"))?);
    }
    Ok(texts)
}

/// `--dry-run` and `--dry_run` both name `dry_run`.
fn position_of(main: &Function, flag: &str) -> Option<usize> {
    let name = flag.replace('-', "_");
    main.parameters.iter().position(|parameter| parameter.name == name)
}

fn is_switch(parameter: &Field) -> bool {
    *parameter.ty.present() == Type::Bool
}

fn is_required(parameter: &Field) -> bool {
    parameter.default.is_none() && !parameter.ty.is_optional()
}

/// Only a flag for a list may be repeated.
fn element_type(parameter: &Field) -> Option<&Type> {
    if let Type::List(element) = parameter.ty.present() { Some(element) } else { None }
}

fn usage(program: &Program, parameter: &Field) -> String {
    let name = parameter.name.replace('_', "-");
    match element_type(parameter) {
        _ if is_switch(parameter) => format!("--[no-]{name}"),
        Some(element) => format!("--{name} <{}>...", element.shown(program)),
        None => format!("--{name} <{}>", parameter.ty.present().shown(program)),
    }
}

fn remarks(parameter: &Field) -> String {
    let note = match &parameter.default {
        Some(default) => format!("[default: {}]", default.text),
        None if is_required(parameter) => "[required]".to_owned(),
        None => String::new(),
    };
    Vec::from_iter(parameter.doc.split_whitespace().chain([&*note])).join(" ")
}
