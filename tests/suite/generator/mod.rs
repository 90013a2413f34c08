//! Random programs and inputs, for holding the engines against each other.
//!
//! Programs are built by type, so that most run to the end instead of failing at once, with a few
//! deliberate mistakes. All of them terminate, and their values stay small. The module needs only
//! `fastrand`, so a fuzz target can include it by path.

mod dice;
mod expression;
mod forms;
mod history;
mod input;
mod pattern;
mod recursion;
mod types;

pub use dice::Dice;

use expression::Writer;
use types::Type;

/// The name of the file that holds the program.
pub const MAIN: &str = "main.fsn";

pub struct Case {
    /// Names and sources: [`MAIN`] first, then the siblings that it refers to.
    pub files: Vec<(String, String)>,
    /// JSON texts that first repeat one kind and shape, and then stray from it.
    pub inputs: Vec<String>,
}

impl Case {
    pub fn new(dice: &mut Dice) -> Self {
        let input = Type::input(dice);
        let inputs = input::series(dice, &input);
        Self { files: Writer::new(dice).program(&input), inputs }
    }

    /// Every file under its name, for a failure message.
    pub fn listing(&self) -> String {
        self.files.iter().map(|(name, source)| format!("--- {name}\n{source}\n")).collect()
    }
}
