//! What the environment and `config.toml` say of a program's settings.

use std::cell::LazyCell;
use std::path::Path;
use std::{env, fs};

use fusion_runtime::{Heap, Value, json};
use serde_json::Value as Json;
use toml::de::{DeTable, DeValue};

use super::spelling;
use super::typed::{Setting, Type};
use crate::source::{self, Access, Missing, Source};

const USUAL_FILE: &str = "config.toml";

pub struct Sources<'a> {
    pub sees_environment: bool,
    /// Read when it is first needed. Null if there is none.
    file: LazyCell<Document, Box<dyn FnOnce() -> Document + 'a>>,
}

type Document = Result<Json, String>;

/// A setting's value, not yet decoded.
pub enum Given {
    Text(String),
    /// An array or a table of the file.
    Json(String),
}

impl<'a> Sources<'a> {
    pub fn new(access: &'a Access, sees_environment: bool) -> Self {
        let chosen =
            env::var("FUSE_CONFIG").ok().filter(|name| sees_environment && !name.is_empty());
        Self {
            sees_environment,
            file: LazyCell::new(Box::new(move || read(access, chosen.as_deref()))),
        }
    }

    /// What takes the place of the default, if anything does.
    pub fn given(&self, config: &str, setting: &Setting) -> Result<Option<Given>, String> {
        let name = &setting.field.name;
        if let Some(text) = self.variable(&format!("{}_{}", shouted(config), shouted(name)))? {
            return Ok(Some(text));
        }
        match &self.file.as_ref()?[config][name] {
            Json::Null => setting
                .variables
                .iter()
                .find_map(|name| self.variable(name).transpose())
                .transpose(),
            Json::String(text) => Ok(Some(Given::Text(text.clone()))),
            compound @ (Json::Array(_) | Json::Object(_)) => {
                Ok(Some(Given::Json(compound.to_string())))
            }
            scalar => Ok(Some(Given::Text(scalar.to_string()))),
        }
    }

    fn variable(&self, name: &str) -> Result<Option<Given>, String> {
        let text =
            env::var_os(name).filter(|_| self.sees_environment).map(|text| text.into_string());
        Ok(text
            .transpose()
            .map_err(|_| format!("the variable {name} is not UTF-8"))?
            .map(Given::Text))
    }
}

impl Given {
    /// No value that it spells has more parts than this.
    pub fn size(&self) -> usize {
        let (Given::Text(text) | Given::Json(text)) = self;
        text.len()
    }

    pub fn value(&self, heap: &mut Heap, ty: &Type) -> Value {
        match self {
            Given::Text(text) => spelling::value_of(heap, text, ty),
            Given::Json(text) => json::parse(heap, text).expect("it was written as JSON"),
        }
    }
}

/// `dbUrl` and `db_url` give `DB_URL`.
fn shouted(name: &str) -> String {
    let (mut shouted, mut is_in_word) = (String::new(), false);
    for character in name.chars() {
        shouted.extend((is_in_word && character.is_uppercase()).then_some('_'));
        shouted.extend(character.to_uppercase());
        is_in_word = character.is_lowercase() || character.is_numeric();
    }
    shouted
}

/// Only a file that was `chosen` has to exist.
fn read(access: &Access, chosen: Option<&str>) -> Document {
    let name = chosen.unwrap_or(USUAL_FILE);
    let cannot = |cause: &dyn std::fmt::Display| format!("cannot read {name}: {cause}");
    let path = match access.find(&env::current_dir().unwrap_or(Path::new("/").into()), name) {
        Ok(path) => path,
        Err(_) if chosen.is_none() => return Ok(Json::Null),
        Err(Missing::OutsideJail(_)) => return Err(cannot(&"it is outside the jail")),
        Err(_) => return Err(cannot(&"there is no such file")),
    };
    let bytes = fs::read(path).map_err(|cause| cannot(&cause))?;
    let file = Source {
        name: name.to_owned(),
        text: source::decode(&bytes).map_err(|cause| cannot(&cause))?,
    };
    let table = DeTable::parse(&file.text).map_err(|flaw| {
        let (line, column) = file.position(flaw.span().map_or(0, |span| span.start as u32));
        cannot(&format_args!("at line {line}, column {column}: {}", flaw.message()))
    })?;
    Ok(as_json(&DeValue::Table(table.into_inner())))
}

/// Dates, and numbers that JSON lacks, become text.
fn as_json(value: &DeValue) -> Json {
    match value {
        DeValue::String(text) => (**text).into(),
        DeValue::Integer(integer) => i64::from_str_radix(integer.as_str(), integer.radix())
            .map_or_else(|_| integer.to_string().into(), Json::from),
        DeValue::Float(float) => {
            let finite = float.as_str().parse::<f64>().ok().filter(|float| float.is_finite());
            finite.map_or_else(|| float.as_str().into(), Json::from)
        }
        DeValue::Boolean(truth) => (*truth).into(),
        DeValue::Datetime(moment) => moment.to_string().into(),
        DeValue::Array(elements) => {
            elements.iter().map(|element| as_json(element.get_ref())).collect()
        }
        DeValue::Table(members) => members
            .iter()
            .map(|(key, value)| (key.get_ref().to_string(), as_json(value.get_ref())))
            .collect(),
    }
}
