//! The flags that say which program runs, and how.

use std::env;
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgMatches, Args, ValueHint};

use super::LanguageFlags;
use super::values::{self, one_of};
use crate::{Builder, Engine, Files, Program};

#[derive(Args)]
pub(in crate::cli) struct ProgramFlags {
    /// The program itself, in place of a file
    #[arg(short = 'e', long = "eval", value_name = "SOURCE", allow_hyphen_values = true)]
    pub source: Option<String>,
    #[command(flatten)]
    pub language: LanguageFlags,
    #[command(flatten)]
    pub run: RunFlags,
    #[command(flatten)]
    pub measurements: Measurements,
}

#[derive(Args, Clone, Copy, Default)]
pub(in crate::cli) struct Measurements {
    /// End standard error with a line of JSON: records, failures, compiled functions
    #[arg(long)]
    pub stats: bool,
    /// Show the hot functions and the hits of each clause on standard error
    #[arg(long)]
    pub profile: bool,
}

/// How a program runs. The tools that run programs take these too.
#[derive(Args)]
pub(in crate::cli) struct RunFlags {
    /// Make a string a member of @ARGS
    #[arg(long, value_name = "NAME=TEXT", value_parser = values::named_text)]
    arg: Vec<(String, String)>,
    /// Make a JSON value a member of @ARGS
    #[arg(long, value_name = "NAME=JSON", value_parser = values::named_json)]
    argjson: Vec<(String, String)>,
    /// Keep references and @load inside DIR, and make @ENV empty
    #[arg(long, value_name = "DIR", value_parser = values::folder, value_hint = ValueHint::DirPath)]
    jail: Option<PathBuf>,
    /// Memory for one record, and for what stages hold, such as 500MB [default: a share of what there is]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    pub max_memory: Option<usize>,
    /// Time for one record
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    pub timeout: Option<Duration>,
    /// Compile what is hot, nothing, or everything
    #[arg(long, default_value = "auto", value_parser = one_of(ENGINES))]
    engine: Engine,
}

const ENGINES: [(&str, Engine); 3] =
    [("auto", Engine::Auto), ("interp", Engine::Interp), ("jit", Engine::Jit)];

impl ProgramFlags {
    pub fn builder(&self) -> Builder {
        self.run.builder().profiling(self.measurements.profile)
    }
}

impl RunFlags {
    /// Merges `--arg` and `--argjson` in the order in which they were given.
    pub fn order_arguments(&mut self, matches: &ArgMatches) {
        let places =
            ["arg", "argjson"].into_iter().filter_map(|id| matches.indices_of(id)).flatten();
        let mut all: Vec<_> =
            places.zip(self.arg.drain(..).chain(self.argjson.drain(..))).collect();
        all.sort();
        self.arg = all.into_iter().map(|(_, member)| member).collect();
    }

    pub fn builder(&self) -> Builder {
        let mut builder = Program::builder()
            .engine(self.engine)
            .files(self.files())
            .environment(self.jail.is_none())
            .stress(env::var_os("FUSION_STRESS").is_some());
        if let Some(bytes) = self.max_memory {
            builder = builder.max_memory(bytes);
        }
        if let Some(timeout) = self.timeout {
            builder = builder.timeout(timeout);
        }
        let arguments = self.arg.iter().chain(&self.argjson);
        arguments.fold(builder, |builder, (name, json)| builder.arg_json(name, json))
    }

    pub fn files(&self) -> Files {
        self.jail.clone().map_or(Files::Anywhere, Files::Within)
    }

    /// Those that decide which records fail, and that a checkpoint therefore holds to.
    pub fn limits(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![
            ("jail", self.jail.as_ref().map(|jail| jail.display().to_string()).into()),
            ("max-memory", self.max_memory.into()),
            ("timeout", self.timeout.map(|timeout| timeout.as_secs_f64()).into()),
        ]
    }
}
