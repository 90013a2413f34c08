//! Reading entries: from a terminal with editing, history and completion, or else line by line.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::{env, fs};

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor, Helper};

use crate::lang::fusion::suggestions;

const PROMPT: &str = "> ";
const HISTORY_LENGTH: usize = 1000;

pub(super) enum Input {
    Terminal { editor: Box<Editor<Assistant, FileHistory>>, history: Option<PathBuf> },
    Lines,
}

impl Input {
    pub(super) fn open() -> io::Result<Self> {
        if !io::stdin().is_terminal() {
            return Ok(Self::Lines);
        }
        let config = Config::builder().completion_type(CompletionType::List);
        let config = config.max_history_size(HISTORY_LENGTH).map_err(io::Error::other)?.build();
        let mut editor = Editor::with_history(config.clone(), FileHistory::with_config(&config))
            .map_err(io::Error::other)?;
        let history = history_file();
        if let Some(path) = &history {
            // There is none before the first session.
            _ = editor.load_history(path);
        }
        Ok(Self::Terminal { editor: Box::new(editor), history })
    }

    /// The next entry, or nothing at the end of input. `names` are offered for completion.
    pub(super) fn next(
        &mut self,
        names: Vec<String>,
        is_unfinished: fn(&str) -> bool,
    ) -> io::Result<Option<String>> {
        let Self::Terminal { editor, history } = self else { return next_lines(is_unfinished) };
        editor.set_helper(Some(Assistant { names, is_unfinished }));
        match editor.readline(PROMPT) {
            Ok(text) => {
                if editor.add_history_entry(text.trim_end()).is_ok_and(|is_new| is_new)
                    && let Some(path) = history
                {
                    // A session is still of use where its history cannot be kept.
                    _ = editor.append_history(path);
                }
                Ok(Some(text))
            }
            Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
            Err(ReadlineError::Eof) => Ok(None),
            Err(error) => Err(io::Error::other(error)),
        }
    }
}

fn next_lines(is_unfinished: fn(&str) -> bool) -> io::Result<Option<String>> {
    let mut text = String::new();
    while io::stdin().read_line(&mut text)? > 0 {
        if !is_unfinished(text.strip_suffix('\n').unwrap_or(&text)) {
            break;
        }
    }
    Ok(Some(text).filter(|text| !text.is_empty()))
}

fn history_file() -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME").filter(|path| !path.is_empty()).map(PathBuf::from);
    let folder = state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("fusion");
    fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

pub(super) struct Assistant {
    names: Vec<String>,
    is_unfinished: fn(&str) -> bool,
}

impl Assistant {
    /// Where the word that ends `before` starts, and what it could become.
    fn completions(&self, before: &str) -> (usize, Vec<String>) {
        let in_word = |c: char| c.is_alphanumeric() || c == '_';
        let path_start = before.trim_end_matches(|c| in_word(c) || c == '/' || c == '.').len();
        let (start, mut candidates) = if before[..path_start].ends_with('@') {
            (path_start, suggestions::references(Path::new("."), &before[path_start..]))
        } else {
            (before.trim_end_matches(in_word).len(), self.names.clone())
        };
        candidates.retain(|candidate| candidate.starts_with(&before[start..]));
        candidates.sort();
        candidates.dedup();
        (start, candidates)
    }
}

impl Completer for Assistant {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.completions(&line[..at]))
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let is_unfinished = (self.is_unfinished)(context.input());
        Ok(if is_unfinished { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Hinter for Assistant {
    type Hint = String;
}

impl Highlighter for Assistant {}

impl Helper for Assistant {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_and_names_complete() {
        let assistant = Assistant {
            names: vec!["total".to_owned(), "rate".to_owned()],
            is_unfinished: |_| false,
        };
        assert_eq!(assistant.completions("9 | @math/sqr"), (5, vec!["math/sqrt".to_owned()]));
        assert_eq!(assistant.completions("@stdlib/gro").1, ["stdlib/groupBy"]);
        assert_eq!(assistant.completions("é/to"), (3, vec!["total".to_owned()]));
        assert_eq!(assistant.completions("@intern").1, [""; 0]);
    }
}
