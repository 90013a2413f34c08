//! `fusion explain`: what the compiler makes of a program, stage by stage.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};
use std::{fs, io};

use clap::ValueEnum;
use fusion_runtime::json::{self, Demand};

use crate::cli::ending::{self, FAILED, TROUBLE, status_after};
use crate::cli::flags::{LanguageFlags, Measurements, RunFlags};
use crate::cli::languages::{self, Tools};
use crate::cli::sources::cannot;
use crate::engine::FunctionActivity;
use crate::ir::{FunctionId, GlobalId, Module, Origin};
use crate::source::{Location, Span};
use crate::{Engine, ErrorKind, Program};

/// The records are applied over and over, until one of these is reached.
const WARM_UP_APPLICATIONS: usize = 20_000;
const WARM_UP_TIME: Duration = Duration::from_secs(1);
/// So much of an input file is read.
const SAMPLE_BYTES: u64 = 64 << 20;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The program
    file: PathBuf,
    /// A JSON value, or a file of them, to profile the program with. Without it, every function is
    /// compiled with no profile
    #[arg(allow_negative_numbers = true)]
    input: Option<String>,
    /// Show only these stages
    #[arg(long, value_name = "STAGE,…", value_delimiter = ',')]
    only: Vec<Stage>,
    #[command(flatten)]
    language: LanguageFlags,
    #[command(flatten)]
    run: RunFlags,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Stage {
    /// The decision tree of each function literal
    Tree,
    /// The parts of a record that the reader builds
    Reads,
    /// The optimised IR
    Ir,
    /// Cranelift's IR
    Cranelift,
    /// The machine code
    Asm,
}

pub(super) fn run(args: Args) -> ExitCode {
    let explain = |tools: &Tools| tools.explain.ok_or_else(|| tools.lacks("`fusion explain`"));
    let flags = (&args.language, &args.run, Measurements::default());
    if let Some(outcome) = languages::use_tool((&args.file, &[]), flags, explain) {
        return ending::conclude(outcome);
    }
    let records = match args.input.as_deref().map(records).transpose() {
        Ok(records) => records,
        Err(error) => return ExitCode::from(status_after(&error)),
    };
    let builder = args.run.builder();
    let builder = if records.is_some() { builder } else { builder.engine(Engine::Jit) };
    let loaded = builder.explaining().compile_file(&args.file);
    let program = match loaded.and_then(|program| program.check_is_function().map(|()| program)) {
        Ok(program) => program,
        Err(error) => {
            eprintln!("{error}");
            let is_unreadable = error.kind() == ErrorKind::Unreadable;
            return ExitCode::from(if is_unreadable { TROUBLE } else { FAILED });
        }
    };
    match records {
        Some(records) => warm_up(&program, &records),
        None => program.prepare_all(),
    }
    ending::print(explanation(&program, |stage| args.only.is_empty() || args.only.contains(&stage)))
}

/// The values in `input`, which is the name of a file or else JSON.
fn records(input: &str) -> io::Result<Vec<Vec<u8>>> {
    let (path, options) = (Path::new(input), json::Options::default());
    let mut text = Vec::new();
    match fs::File::open(path) {
        Ok(file) => io::copy(&mut io::Read::take(file, SAMPLE_BYTES), &mut text).map(drop),
        Err(_) if json::skip(input.as_bytes(), 0, options).is_ok() => {
            return Ok(vec![input.into()]);
        }
        Err(error) => Err(error),
    }
    .map_err(|error| cannot("read", path, error))?;

    let (mut records, mut start) = (Vec::new(), 0);
    while start < text.len() && records.len() < WARM_UP_APPLICATIONS {
        let next_line =
            || memchr::memchr(b'\n', &text[start..]).map_or(text.len(), |at| start + at + 1);
        let end = json::skip(&text, start, options)
            .inspect(|&end| records.push(text[start..end].to_vec()));
        start = json::skip_space(&text, end.unwrap_or_else(|_| next_line()), options);
    }
    if records.is_empty() {
        return Err(cannot("profile with", path, io::Error::other("it holds no JSON value")));
    }
    Ok(records)
}

fn warm_up(program: &Program, records: &[Vec<u8>]) {
    let start = Instant::now();
    for record in records.iter().cycle().take(WARM_UP_APPLICATIONS) {
        // A record that fails adds to the profile like any other.
        _ = program.apply_bytes(record);
        if start.elapsed() > WARM_UP_TIME {
            break;
        }
    }
}

fn explanation(program: &Program, shows: impl Fn(Stage) -> bool) -> String {
    let demand = program.demand(&Demand::Verbatim);
    let functions = program.activity().into_iter().flat_map(|worker| worker.functions);
    let mut functions: Vec<_> = functions.collect();
    functions.sort_by_key(|function| (function.compilations == 0, function.id));
    program.with_module(|module| {
        let mut text = String::new();
        let mut section = |stage: Stage, title: String, body: &str| {
            if shows(stage) {
                _ = writeln!(text, "== {title}\n{}\n", body.trim_end());
            }
        };
        for (file, span, tree) in module.trees() {
            section(Stage::Tree, format!("decision tree of {}", place(module, *file, *span)), tree);
        }
        let mut reads = String::new();
        describe_demand(&demand, "input", &mut reads);
        section(Stage::Reads, "what is read of a record".to_owned(), &reads);
        for function in &functions {
            let (name, tier) = (name(module, function.id), tier(function));
            let code = module.optimised(function.id).to_string();
            section(Stage::Ir, format!("optimised IR of {name}, {tier}"), &code);
            if let Some(listing) = &function.listing {
                section(Stage::Cranelift, format!("Cranelift IR of {name}"), &listing.backend_ir);
                section(Stage::Asm, format!("machine code of {name}"), &listing.machine_code);
            }
        }
        text
    })
}

fn describe_demand(demand: &Demand, path: &str, text: &mut String) {
    let how = match demand {
        Demand::Nothing => "skipped",
        Demand::Verbatim => "kept as text",
        Demand::Everything => "built in full",
        Demand::Parts(_) => "looked at",
    };
    _ = writeln!(text, "{path}: {how}");
    let Demand::Parts(parts) = demand else { return };
    for (key, member) in &parts.members {
        describe_demand(member, &format!("{path}[{key:?}]"), text);
    }
    for (step, others) in [("[other keys]", &parts.others), ("[elements]", &parts.elements)] {
        if *others != Demand::Nothing {
            describe_demand(others, &format!("{path}{step}"), text);
        }
    }
}

fn tier(function: &FunctionActivity) -> String {
    match (function.compilations, function.interpreted_calls) {
        (0, calls) => format!("interpreted, calls: {calls}"),
        (1, _) => "compiled".to_owned(),
        (times, _) => format!("compiled {times} times"),
    }
}

fn name(module: &Module, function: FunctionId) -> String {
    let origin = match *module.origin(module.original(function)) {
        Origin::Literal { file, span } => place(module, file, span),
        Origin::File(file) => format!("the value of {}", module.name(file)),
        Origin::Statement => "a top-level form".to_owned(),
        Origin::Native(name) => format!("@{name}"),
        Origin::Worker(..) => unreachable!("a worker's original is not a worker"),
    };
    format!("f{} ({origin})", function.0)
}

fn place(module: &Module, file: GlobalId, span: Span) -> String {
    module.source(file).map_or_else(String::new, |source| Location { source, span }.to_string())
}
