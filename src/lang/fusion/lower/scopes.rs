//! The names in reach, and which of them each enclosing function literal captures.

use foldhash::HashMap;

use crate::ir::Operand;

#[derive(Default)]
pub struct Scopes<'a> {
    /// The innermost binding of each name.
    visible: HashMap<&'a str, Binding>,
    /// Each name that has been bound, in order, with the binding that it hides.
    hidden: Vec<(&'a str, Option<Binding>)>,
    /// The positions of the captures of each function literal being lowered, the innermost last.
    captures: Vec<HashMap<&'a str, u32>>,
}

#[derive(Clone, Copy)]
struct Binding {
    value: Operand,
    /// How many function literals enclose it.
    depth: usize,
}

/// Where the current function finds a name.
pub enum Found {
    Local(Operand),
    Captured(u32),
}

impl<'a> Scopes<'a> {
    pub fn bind(&mut self, name: &'a str, value: Operand) {
        let hidden = self.visible.insert(name, Binding { value, depth: self.captures.len() });
        self.hidden.push((name, hidden));
    }

    /// Undoes the latest `count` bindings.
    pub fn unbind(&mut self, count: usize) {
        for (name, hidden) in self.hidden.drain(self.hidden.len() - count..).rev() {
            match hidden {
                Some(binding) => self.visible.insert(name, binding),
                None => self.visible.remove(name),
            };
        }
    }

    pub fn enter_function(&mut self) {
        self.captures.push(HashMap::default());
    }

    /// The names that the function has captured, by position.
    pub fn leave_function(&mut self) -> Vec<&'a str> {
        let captures = self.captures.pop().unwrap_or_default();
        let mut names = vec![""; captures.len()];
        captures.into_iter().for_each(|(name, position)| names[position as usize] = name);
        names
    }

    /// Looks `name` up, and captures it if an enclosing function binds it.
    pub fn find(&mut self, name: &'a str) -> Option<Found> {
        let Binding { value, depth } = *self.visible.get(name)?;
        Some(match self.captures[depth..].last_mut() {
            None => Found::Local(value),
            Some(captures) => {
                let next = captures.len() as u32;
                Found::Captured(*captures.entry(name).or_insert(next))
            }
        })
    }
}
