//! The report of `--profile`: which clauses a run took, and in which engine.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::Program;
use crate::engine::Activity;
use crate::ir::Module;
use crate::source::Location;

/// So many characters of a clause are shown.
const SHOWN_CHARACTERS: usize = 48;

/// The clauses of one function literal, in order.
#[derive(Default)]
struct Function {
    place: String,
    clauses: Vec<Clause>,
}

struct Clause {
    location: Location,
    interpreted: u64,
    native: u64,
}

/// The functions of a program that was built for profiling, hottest first.
pub(super) fn report(program: &Program) -> String {
    let activity = program.activity();
    let mut functions = program.with_module(|module| functions(module, &activity));
    functions.sort_by_key(|function| std::cmp::Reverse(function.hits()));
    let clauses = || functions.iter().flat_map(|function| &function.clauses);
    let width = clauses().map(|clause| clause.location.to_string().len()).max().unwrap_or(0);

    let mut text = format!("{:>12} {:>6}  function, and its clauses\n", "hits", "share");
    for function in &functions {
        let total = function.hits();
        _ = writeln!(text, "{total:>12} {:>6}  {} ({})", "", function.place, function.tier());
        for clause in &function.clauses {
            let (hits, share) = match clause.interpreted + clause.native {
                0 => ("never taken".to_owned(), String::new()),
                hits => (hits.to_string(), format!("{:.1}%", 100.0 * hits as f64 / total as f64)),
            };
            let (place, source) = (clause.location.to_string(), clause.beginning());
            _ = writeln!(text, "{hits:>12} {share:>6}    {place:<width$}  {source}");
        }
    }
    text
}

fn functions(module: &Module, activity: &[Activity]) -> Vec<Function> {
    let mut functions = BTreeMap::<_, Function>::new();
    for (number, counter) in module.counters().iter().enumerate() {
        let Some(source) = module.source(counter.file) else { continue };
        let hits = |engine: usize| {
            activity.iter().filter_map(|worker| Some(worker.hits.get(number)?[engine])).sum()
        };
        let function = functions.entry((counter.file, counter.function.start)).or_default();
        function.place = Location { source: source.clone(), span: counter.function }.to_string();
        let location = Location { source, span: counter.clause };
        function.clauses.push(Clause { location, interpreted: hits(0), native: hits(1) });
    }
    functions.into_values().collect()
}

impl Function {
    fn hits(&self) -> u64 {
        self.clauses.iter().map(|clause| clause.interpreted + clause.native).sum()
    }

    fn tier(&self) -> String {
        match (self.clauses.iter().map(|clause| clause.native).sum::<u64>(), self.hits()) {
            (_, 0) => "no clause taken".to_owned(),
            (0, _) => "interpreted".to_owned(),
            (native, hits) => format!("native for {}% of its hits", 100 * native / hits),
        }
    }
}

impl Clause {
    /// The start of its source, on one line.
    fn beginning(&self) -> String {
        let source = &self.location.source.text[self.location.span.range()];
        let words = source.split_whitespace().flat_map(|word| " ".chars().chain(word.chars()));
        let mut characters = words.skip(1).filter(|character| !character.is_control());
        let shown: String = characters.by_ref().take(SHOWN_CHARACTERS).collect();
        shown + characters.next().map_or("", |_| "…")
    }
}
