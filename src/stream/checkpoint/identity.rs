//! What makes a run the same job as an earlier one.

use std::collections::BTreeMap;
use std::fs::{self, Metadata};
use std::path::Path;

use fusion_runtime::string::hexadecimal;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::format::Stamp;
use crate::stream::common::settings::{
    IonResults, Mode, Naming, OutputFormat, Settings, TableSettings,
};
use crate::{Program, source};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(in crate::stream) struct Identity {
    program: String,
    /// The hashes of the files that the program has read while running, by path.
    loaded: BTreeMap<String, String>,
    /// Only those that differ from their defaults, so that new flags leave old checkpoints valid.
    flags: BTreeMap<String, Value>,
    inputs: Vec<InputFile>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct InputFile {
    path: String,
    #[serde(flatten)]
    stamp: Stamp,
}

impl Identity {
    pub fn new<'m>(
        program: &Program,
        settings: &Settings,
        inputs: impl Iterator<Item = (String, &'m Metadata)>,
        more_flags: impl IntoIterator<Item = (&'static str, Value)>,
    ) -> Self {
        let stamp = |(path, metadata)| InputFile { path, stamp: Stamp::of(metadata) };
        let hash = |(name, function)| (name, json!(hexadecimal(&program.fingerprint_of(function))));
        let functions = settings.stages.functions().map(hash);
        let flags = flags_of(settings).into_iter().chain(functions).chain(more_flags);
        let given = flags.filter(|(_, value)| !matches!(value, Value::Null | Value::Bool(false)));
        Self {
            program: hexadecimal(&program.fingerprint()),
            loaded: BTreeMap::new(),
            flags: given.map(|(name, value)| (name.to_owned(), value)).collect(),
            inputs: inputs.map(stamp).collect(),
        }
    }

    /// Takes over from `earlier`, or says what has changed. A finished job may have replaced an
    /// input itself.
    pub fn continue_from(&mut self, earlier: &Self, is_finished: bool) -> Result<(), String> {
        if self.program != earlier.program {
            return Err("the program or its arguments have changed".to_owned());
        }
        let mut names = self.flags.keys().chain(earlier.flags.keys());
        if let Some(name) = names.find(|&name| self.flags.get(name) != earlier.flags.get(name)) {
            return Err(format!("the flag --{name} has changed"));
        }
        if !self.inputs.iter().map(|now| &now.path).eq(earlier.inputs.iter().map(|then| &then.path))
        {
            return Err("the list of inputs has changed".to_owned());
        }
        if is_finished {
            return Ok(());
        }
        if let Some((input, _)) = self.inputs.iter().zip(&earlier.inputs).find(|(a, b)| a != b) {
            return Err(format!("the input {} has changed", input.path));
        }
        if let Some((path, _)) = earlier.loaded.iter().find(|(path, hash)| !has_hash(path, hash)) {
            return Err(format!("{path}, which the program loads, has changed"));
        }
        self.loaded.clone_from(&earlier.loaded);
        Ok(())
    }

    pub fn add_loaded_files(&mut self, program: &Program) {
        for (path, hash) in program.loaded_files() {
            self.loaded.insert(path.display().to_string(), hexadecimal(&hash));
        }
    }
}

fn has_hash(path: impl AsRef<Path>, hash: &str) -> bool {
    let text = fs::read(path).ok().and_then(|bytes| source::decode(&bytes).ok());
    text.is_some_and(|text| hexadecimal(&Sha256::digest(text)) == hash)
}

/// Everything but the functions of stages that shapes the output. The threads do not, and so may change.
fn flags_of(settings: &Settings) -> Vec<(&'static str, Value)> {
    let Settings { reading, mode, stages, printing, fail_fast, threads: _, largest_block: _ } =
        settings;
    let to = (printing.format != OutputFormat::Json).then(|| printing.format.name());
    let to = to.or((printing.ion == Some(IonResults::AsIon)).then_some("ion"));
    let out_delimiter = printing.delimiter.filter(|&it| Some(it) != printing.format.delimiter());
    let table = &reading.table;
    let quote = (table.quote != TableSettings::default().quote)
        .then(|| table.quote.map_or("none".to_owned(), |quote| char::from(quote).into()));
    vec![
        ("from", json!(reading.format.map(|format| format.name()))),
        ("lang", json!(reading.is_ion.then_some("ion"))),
        ("encoding", json!(reading.encoding.map(|encoding| encoding.name()))),
        ("lenient", json!(reading.lenient)),
        ("delimiter", json!(table.delimiter.map(char::from))),
        ("header-line", json!(table.header_line)),
        ("no-header", json!(table.naming == Naming::Positions)),
        ("names", json!(table.names())),
        ("quote", json!(quote)),
        ("escape", json!(table.escape.map(char::from))),
        ("comment", json!(table.comment.map(char::from))),
        ("at", json!((!reading.at.steps.is_empty()).then(|| reading.at.to_string()))),
        ("with-origin", json!(reading.with_origin)),
        ("shard", json!(reading.shard.map(|shard| [shard.number, shard.count]))),
        ("fold", json!(if let Mode::Fold(initial) = mode { Some(initial) } else { None })),
        ("scan", json!(if let Mode::Scan(initial) = mode { Some(initial) } else { None })),
        ("descending", json!(stages.descending)),
        ("limit", json!(stages.limit)),
        ("slurp", json!(matches!(mode, Mode::Slurp))),
        ("to", json!(to)),
        ("pretty", json!(printing.style.pretty)),
        ("color", json!(printing.style.colour)),
        ("raw", json!(printing.raw)),
        ("skip-null", json!(printing.skip_null)),
        ("each", json!(printing.each)),
        ("columns", json!(printing.columns)),
        ("out-delimiter", json!(out_delimiter.map(char::from))),
        ("verbatim", json!(printing.verbatim)),
        ("fail-fast", json!(fail_fast)),
    ]
}
