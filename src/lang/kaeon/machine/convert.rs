//! A value as the text, number or boolean that a command needs, and as a host's value.

use std::borrow::Cow;
use std::fmt::Write;

use hashbrown::HashSet;

use super::Machine;
use super::fault::Fault;
use crate::lang::kaeon::host;
use crate::lang::kaeon::memory::{Id, Kind, List, Text, Value};
use crate::lang::kaeon::number::{self, Decimal};

/// A host drops and prints its values by recursion, on a stack of unknown size.
const DEEPEST_EXPORT: usize = 256;
/// So many characters of a text are shown in a message.
const LONGEST_SHOWN: usize = 40;

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn is_true(&self, value: Value) -> bool {
        let text = || self.heap.texts.get(value.as_text()?);
        value == Value::TRUE || text().is_some_and(Text::is_true)
    }

    pub(super) fn number(&self, value: Value) -> Result<f64, Fault> {
        let number = match value.kind() {
            Kind::Number(number) => Some(number),
            Kind::Text(text) => number::parse(self.heap.texts.str(text)),
            _ => None,
        };
        number.ok_or_else(|| self.mismatch(value, "a number"))
    }

    /// The position from 0 that `index` means, which must be below `count`.
    pub(super) fn position(&self, index: Value, count: usize) -> Result<usize, Fault> {
        let index = self.number(index)?;
        let shown = Decimal(index);
        number::position(index).filter(|&position| position < count).ok_or_else(|| {
            Fault::Thrown(match count {
                0 => format!("there is nothing for the index {shown} to choose from"),
                usize::MAX => format!("{shown} is not an index: those are whole numbers from 1"),
                _ => format!("{shown} is not an index from 1 to {count}"),
            })
        })
    }

    pub(super) fn list(&self, value: Value) -> Result<Id<List>, Fault> {
        value.as_list().ok_or_else(|| self.mismatch(value, "a list"))
    }

    #[cold]
    pub(super) fn mismatch(&self, value: Value, wanted: &str) -> Fault {
        let shown = match value.kind() {
            Kind::List(_) => "a list".to_owned(),
            Kind::State(_) => "a state".to_owned(),
            Kind::Text(text) => {
                let text = self.heap.texts.str(text);
                let start: String = text.chars().take(LONGEST_SHOWN).collect();
                format!("{start:?}{}", if start.len() < text.len() { "…" } else { "" })
            }
            _ => self.text(value).unwrap_or_default().into_owned(),
        };
        Fault::Thrown(format!("{shown} is not {wanted}"))
    }

    pub(super) fn text(&self, value: Value) -> Result<Cow<'_, str>, Fault> {
        match value.kind() {
            Kind::Text(text) => Ok(self.heap.texts.str(text).into()),
            _ => self.joined([value]).map(Cow::Owned),
        }
    }

    /// The texts of `values`, one after another.
    pub(super) fn joined(&self, values: impl IntoIterator<Item = Value>) -> Result<String, Fault> {
        let mut text = String::new();
        for value in values {
            self.write(value, &mut text)?;
        }
        Ok(text)
    }

    fn write(&self, value: Value, out: &mut String) -> Result<(), Fault> {
        match value.kind() {
            Kind::Null | Kind::Function(_) => out.push_str("null"),
            Kind::Boolean(truth) => out.push_str(if truth { "true" } else { "false" }),
            Kind::Number(number) => _ = write!(out, "{}", Decimal(number)),
            Kind::State(state) => _ = write!(out, "<state {}>", self.heap.states[state].serial),
            Kind::Text(text) => {
                let text = self.heap.texts.str(text);
                self.check_progress(out.len() + text.len())?;
                out.push_str(text);
            }
            Kind::List(list) => self.write_list(list, out)?,
        }
        Ok(())
    }

    /// Lists may nest as deep as memory allows, so this does not recurse.
    fn write_list(&self, list: Id<List>, out: &mut String) -> Result<(), Fault> {
        let mut open = vec![(list, 0)];
        let mut is_open = HashSet::new();
        out.push('[');
        while let Some((list, written)) = open.last_mut() {
            self.check_progress(out.len())?;
            let Some(&item) = self.heap.lists[*list].get(*written) else {
                is_open.remove(&list.number());
                open.pop();
                out.push(']');
                continue;
            };
            out.push_str(if *written == 0 { "" } else { ", " });
            *written += 1;
            match item.as_list() {
                Some(inner) if is_open.insert(inner.number()) => {
                    open.push((inner, 0));
                    out.push('[');
                }
                Some(_) => {
                    return Err(Fault::Thrown("a list that holds itself has no text".into()));
                }
                None => self.write(item, out)?,
            }
        }
        Ok(())
    }

    /// A copy for the host.
    pub(super) fn export(&self, value: Value) -> Result<host::Value, Fault> {
        self.export_at(0, value, &mut 0)
    }

    fn export_at(
        &self,
        depth: usize,
        value: Value,
        bytes: &mut usize,
    ) -> Result<host::Value, Fault> {
        *bytes += size_of::<host::Value>();
        self.check_progress(*bytes)?;
        let refusal = |what: &str| Fault::Thrown(format!("{what} cannot be given to the host"));
        Ok(match value.kind() {
            Kind::Null => host::Value::Null,
            Kind::Boolean(truth) => host::Value::Boolean(truth),
            Kind::Number(number) => host::Value::Number(number),
            Kind::Text(text) => {
                let text = self.heap.texts.str(text);
                *bytes += text.len();
                host::Value::Text(text.to_owned())
            }
            Kind::List(_) if depth == DEEPEST_EXPORT => {
                return Err(refusal(&format!(
                    "a list that holds itself or nests over {depth} deep"
                )));
            }
            Kind::List(list) => {
                let items = self.heap.lists[list].iter();
                let items = items.map(|&item| self.export_at(depth + 1, item, bytes));
                host::Value::List(items.collect::<Result<_, _>>()?)
            }
            Kind::State(_) | Kind::Function(_) => return Err(refusal("a state")),
        })
    }

    /// A copy of the host's value. This collects nothing.
    pub(super) fn import(&mut self, value: &host::Value) -> Value {
        match value {
            host::Value::Null => Value::NULL,
            &host::Value::Boolean(truth) => Value::boolean(truth),
            &host::Value::Number(number) => {
                Value::number(if number.is_nan() { f64::NAN } else { number })
            }
            host::Value::Text(text) => self.heap.add_text_or_number(text.clone()),
            host::Value::List(items) => {
                let items = items.iter().map(|item| self.import(item)).collect();
                Value::list(self.heap.add_list(items))
            }
        }
    }
}
