//! The commands that make a value of their children's values.

use std::time::{Duration, SystemTime};

use super::Machine;
use super::fault::Fault;
use crate::lang::kaeon::commands::Command;
use crate::lang::kaeon::memory::{Kind, Value};
use crate::lang::kaeon::number;
use crate::lang::kaeon::tree::Place;

/// What a command gives for two numbers, if it is one that takes them.
#[inline(always)]
pub fn calculate(command: Command, a: f64, b: f64) -> Option<Value> {
    Some(match command {
        Command::Add => Value::number(a + b),
        Command::Subtract => Value::number(a - b),
        Command::Multiply => Value::number(a * b),
        Command::Divide => Value::number(a / b),
        Command::Modulus => Value::number(number::remainder(a, b)),
        Command::Less => Value::boolean(a < b),
        Command::Greater => Value::boolean(a > b),
        Command::LessOrEqual => Value::boolean(a <= b),
        Command::GreaterOrEqual => Value::boolean(a >= b),
        // That is when their texts are the same, unless both are NaN.
        Command::Equal => Value::boolean(a == b),
        _ => return None,
    })
}

impl Machine<'_> {
    /// Performs `command` on the values from `base` up.
    pub(super) fn perform(
        &mut self,
        command: Command,
        base: usize,
        place: &Place,
    ) -> Result<Value, Fault> {
        use Command::*;
        let values = &self.stack[base..];
        let (count, needed) = (values.len(), command.operands());
        if count < needed {
            let (name, noun) = (command.name(), if needed == 1 { "value" } else { "values" });
            return Err(Fault::Thrown(format!("`{name}` needs {needed} {noun}, and has {count}")));
        }
        let [a, b, c] = [0, 1, 2].map(|index| values.get(index).copied().unwrap_or(Value::NULL));
        Ok(match command {
            // These steer the program, or only run their children.
            Use | Import | Define | Global | Catch | Return | Scope | Null | Split | Break
            | Else | Loop | Throw | Exit | Meta => Value::NULL,
            This => Value::state(self.frame.depth.call_state.expect("the resolver asks for one")),
            Arguments => Value::list(self.argument_list()?),
            In if matches!(a.kind(), Kind::State(_)) => a,
            In => return Err(self.mismatch(a, "a state")),
            Execute => self.load_text(a, place)?,
            Run | Call | Native => {
                return Err(Fault::Thrown(format!("`{}` is reserved", command.name())));
            }

            Wait => self.wait(a)?,
            Time => {
                let elapsed = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
                Value::number(elapsed.as_secs() as f64)
            }
            Random => Value::number(fastrand::f64()),
            Log => self.log(base, "")?,
            LogLine => self.log(base, "\n")?,
            Input => self.input(base)?,
            Open => self.open(a)?,
            Save => self.save(a, b)?,

            Add | Subtract | Multiply | Divide | Modulus | Less | Greater | LessOrEqual
            | GreaterOrEqual => {
                calculate(command, self.number(a)?, self.number(b)?).expect("it takes numbers")
            }
            Is if has_identity(a) || has_identity(b) => Value::boolean(a == b),
            Equal | Is => Value::boolean(self.text(a)? == self.text(b)?),
            Not => Value::boolean(!self.is_true(a)),
            And => Value::boolean(self.is_true(a) && self.is_true(b)),
            Or => Value::boolean(self.is_true(a) || self.is_true(b)),
            ExclusiveOr => Value::boolean(self.is_true(a) != self.is_true(b)),

            List => Value::list(self.new_list(values.to_vec())?),
            Size => Value::number(self.heap.lists[self.list(a)?].len() as f64),
            At => {
                let items = &self.heap.lists[self.list(a)?];
                items[self.position(b, items.len())?]
            }
            Append => self.insert(a, self.heap.lists[self.list(a)?].len(), b)?,
            Insert => self.insert(a, self.position(b, usize::MAX)?, c)?,
            Set => self.set(a, self.position(b, usize::MAX)?, c)?,
            Remove => {
                let list = self.list(a)?;
                let position = self.position(b, self.heap.lists[list].len())?;
                self.heap.lists[list].remove(position)
            }

            Concatenate => self.concatenate(base)?,
            Length => Value::number(self.length(a)? as f64),
            Character => {
                let start = self.position(b, self.length(a)?)?;
                self.substring(a, start, start + 1)?
            }
            Substring => {
                let length = self.length(a)?;
                let start = self.position(b, length + 1)?;
                let end = if count > 2 { self.position(c, length + 1)? } else { length };
                self.substring(a, start, end)?
            }
        })
    }

    fn wait(&mut self, seconds: Value) -> Result<Value, Fault> {
        let duration = Duration::try_from_secs_f64(self.number(seconds)?.max(0.0));
        self.flush()?;
        self.limits.sleep(duration.unwrap_or(Duration::MAX))?;
        Ok(Value::NULL)
    }

    fn insert(&mut self, list: Value, position: usize, item: Value) -> Result<Value, Fault> {
        let list = self.list(list)?;
        let length = self.heap.lists[list].len().max(position);
        let items = self.grow(list, length + 1)?;
        items.resize(length, Value::NULL);
        items.insert(position, item);
        Ok(Value::NULL)
    }

    fn set(&mut self, list: Value, position: usize, item: Value) -> Result<Value, Fault> {
        let items = self.list(list)?;
        match self.heap.lists[items].get_mut(position) {
            Some(place) => *place = item,
            None => _ = self.insert(list, position, item)?,
        }
        Ok(Value::NULL)
    }

    fn concatenate(&mut self, base: usize) -> Result<Value, Fault> {
        let values = &self.stack[base..];
        if let Some(first) = values.first().and_then(|first| first.as_text())
            && self.heap.texts.can_extend(first)
        {
            let more = self.joined(values[1..].iter().copied())?;
            self.reserve(self.heap.texts.growth(first, &more))?;
            return Ok(self.heap.extend_text(first, &more));
        }
        self.new_text(self.joined(values.iter().copied())?)
    }

    fn length(&self, value: Value) -> Result<usize, Fault> {
        Ok(match value.kind() {
            Kind::Text(text) => self.heap.texts.length(text),
            _ => self.text(value)?.chars().count(),
        })
    }

    /// The characters from position `start` up to `end`.
    fn substring(&mut self, value: Value, start: usize, end: usize) -> Result<Value, Fault> {
        if end < start {
            let (start, end) = (start + 1, end + 1);
            return Err(Fault::Thrown(format!("the end, {end}, is before the start, {start}")));
        }
        let part = match value.as_text() {
            Some(text) => self.heap.texts.part(text, start..end).to_owned(),
            None => self.text(value)?.chars().take(end).skip(start).collect(),
        };
        self.new_text(part)
    }
}

fn has_identity(value: Value) -> bool {
    matches!(value.kind(), Kind::List(_) | Kind::State(_))
}
