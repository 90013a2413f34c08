//! The flags that say which language a program is in, and where its modules are.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, ValueHint};

use crate::cli::languages;

#[derive(Args, Clone, Default)]
pub(in crate::cli) struct LanguageFlags {
    /// The language of the program
    #[arg(long, value_name = "LANGUAGE", value_parser = PossibleValuesParser::new(languages::names()))]
    pub lang: Option<String>,
    /// For Ion Fusion: folders whose `modules` folders hold modules [default: the script's, and .]
    #[arg(long, value_name = "DIR:…", value_delimiter = ':', value_hint = ValueHint::DirPath)]
    pub repositories: Vec<PathBuf>,
}

impl LanguageFlags {
    pub fn allows(&self, language: &str) -> bool {
        self.lang.as_ref().is_none_or(|chosen| chosen == language)
    }
}
