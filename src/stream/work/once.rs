//! One value in and one value out, through the same readers and writers as a stream.

use std::borrow::Cow;
use std::io::{self, Write};

use fusion_runtime::Value;
use fusion_runtime::json::{self, Reader};

use super::wording::{ARRAY_HINT, suggests_elements};
use super::{input_for, print};
use crate::Program;
use crate::stream::common::control::Control;
use crate::stream::common::error::StreamError;
use crate::stream::common::note::Note;
use crate::stream::common::settings::Settings;
use crate::stream::common::system;
use crate::stream::input::Input;
use crate::stream::output::destination::{Manner, Mark, Output, Target};
use crate::stream::output::printer::{Columns, Printer};
use crate::stream::output::sink::note_line;
use crate::stream::records::decode::{Flaw, read_document};
use crate::stream::records::framing::without_padding;

pub(crate) struct Once<'a> {
    pub program: &'a Program,
    pub settings: &'a Settings,
    /// The input as text; otherwise it is read from standard input.
    pub argument: Option<&'a [u8]>,
    pub results: Target<'a>,
}

/// Why there was no result.
pub(crate) struct Refusal {
    /// As JSON.
    pub payload: String,
    /// For people.
    pub explanation: String,
    pub is_input_malformed: bool,
}

impl Once<'_> {
    pub fn run(self) -> Result<Result<(), Refusal>, StreamError> {
        let threads = self.results.path().map_or(1, |_| self.settings.thread_count());
        let text = match self.argument {
            Some(text) => Cow::Borrowed(text),
            None => Input::Stdin
                .read_all(self.settings.reading.encoding, &Control::default())
                .map_err(|cause| StreamError::read("standard input", cause))?
                .into(),
        };
        let mut output = Output::open(self.results, Manner::Staged, Mark::default(), threads)?;
        let (result, note) = match evaluate(self.program, self.settings, &text) {
            Ok(printed) => printed,
            Err(refusal) => return Ok(Err(refusal)),
        };
        output.write(&result)?;
        output.complete()?;
        output.publish()?;
        if let Some(note) = note {
            // The result is out, whether or not anyone hears of this.
            let _ = io::stderr().write_all(&note_line(None, &note.text));
        }
        Ok(Ok(()))
    }
}

const STREAM_HINT: &str = "\nhint: to run the program on each value, use --stream";

/// Building all of a smaller input is quicker than working out which parts the program reads.
const SMALL_INPUT: usize = 64 << 10;

fn evaluate(
    program: &Program,
    settings: &Settings,
    text: &[u8],
) -> Result<(Vec<u8>, Option<&'static Note>), Refusal> {
    let options = settings.reading.json_options();
    let text = without_padding(text, options);
    let demand = match text.len() {
        ..SMALL_INPUT => json::Demand::Everything,
        _ => program.demand(&settings.printing.demand()),
    };
    let mut reader = Reader::new(&demand, options);
    let columns = Columns::new();
    let mut printer = Printer::new(&settings.printing, &columns);
    let mut out = printer.opening();
    // A guess at the size, which costs nothing where it is wrong.
    let _ = system::reserve(&mut out, text.len());
    program.with_worker(|worker| {
        let content = match json::skip_space(text, 0, options) == text.len() {
            true => Ok(Value::NULL),
            // SAFETY: the text outlives the worker.
            false => unsafe { read_document(&mut reader, worker.heap(), text) },
        };
        let result = input_for(worker, &content).and_then(|input| worker.apply(input));
        let printed = result.and_then(|it| print(worker, &mut printer, it, &mut out));
        printed.map_err(|failure| {
            let error = worker.error(&failure);
            let explanation = match (&content, suggests_elements(text)) {
                (Err(Flaw::Malformed(cause)), _) => {
                    let hint = if has_several_values(text, options) { STREAM_HINT } else { "" };
                    format!("error: the input is not one JSON value: {cause}{hint}")
                }
                (_, true) => format!("{error}\nhint: {ARRAY_HINT} --stream --from array"),
                (_, false) => error.to_string(),
            };
            let is_input_malformed = matches!(content, Err(Flaw::Malformed(_)));
            Refusal { payload: error.payload_json().to_owned(), explanation, is_input_malformed }
        })
    })?;
    Ok((out, printer.take_note()))
}

fn has_several_values(text: &[u8], options: json::Options) -> bool {
    json::skip(text, 0, options).and_then(|end| json::skip(text, end, options)).is_ok()
}
