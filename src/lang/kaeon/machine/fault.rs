//! The ways in which an element ends without a value.

use std::io;

use super::Machine;
use crate::lang::kaeon::host::Error;
use crate::lang::kaeon::memory::Value;
use crate::lang::kaeon::tree::Place;

pub type Outcome = Result<Value, Stop>;

/// As wide as a value, so that an [`Outcome`] is returned in two registers.
#[derive(Clone, Copy)]
#[repr(u64)]
pub enum Stop {
    /// Abandons the parent.
    Break,
    /// Restarts the siblings.
    Loop,
    /// Runs the following siblings in the carried state.
    Enter,
    /// Runs the carried function among the siblings.
    Execute,
    /// Ends the frame with the carried value.
    Return,
    /// Looks for a `Catch`.
    Throw,
    /// Ends the program with a failure.
    Abort,
    /// Ends the program well.
    Exit,
}

/// Why a command could not act.
pub enum Fault {
    /// An exception. It carries no value: the words are for when nothing catches it.
    Thrown(String),
    /// The exception for a file that does not parse, with the whole report.
    Unparsable(String),
    Limit(String),
    Output(io::Error),
}

pub struct Failure {
    pub fault: Fault,
    pub place: Place,
}

impl Machine<'_> {
    #[cold]
    pub(super) fn fail(&mut self, fault: Fault, place: &Place) -> Stop {
        let stop = match fault {
            Fault::Thrown(_) | Fault::Unparsable(_) => Stop::Throw,
            Fault::Limit(_) | Fault::Output(_) => Stop::Abort,
        };
        self.failure = Some(Failure { fault, place: place.clone() });
        stop
    }

    /// Hands `value` to whichever element deals with `stop`.
    pub(super) fn carry(&mut self, stop: Stop, value: Value) -> Outcome {
        self.carried = value;
        Err(stop)
    }
}

impl From<Failure> for Error {
    fn from(Failure { fault, place }: Failure) -> Self {
        Self(match fault {
            Fault::Thrown(message) | Fault::Limit(message) => {
                place.file.source.annotate(place.span, "error", &message, None)
            }
            Fault::Unparsable(report) => report,
            Fault::Output(error) => format!("cannot write the output: {error}"),
        })
    }
}
