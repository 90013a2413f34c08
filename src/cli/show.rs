//! Values as text for people. Unlike the JSON writer, this has a way to show every value.

use fusion_runtime::{Heap, Value, View, json};

/// An array or object that takes more bytes than this gets a line for each part.
const LONGEST_LINE: usize = 80;

#[derive(Clone, Copy)]
pub(super) struct Style {
    /// For comparing objects, whose order does not count.
    pub(super) sorts_keys: bool,
}

pub(super) fn show(heap: &Heap, value: Value, style: Style) -> String {
    let mut printer = Printer { heap, style, text: Vec::new() };
    printer.fitted(value, 0);
    String::from_utf8_lossy(&printer.text).into_owned()
}

struct Printer<'h> {
    heap: &'h Heap,
    style: Style,
    text: Vec<u8>,
}

enum Layout {
    /// Gives up once the text is longer than this.
    OneLine {
        until: usize,
    },
    Lines {
        depth: usize,
    },
}

impl Printer<'_> {
    fn fitted(&mut self, value: Value, depth: usize) {
        let start = self.text.len();
        let until = start + LONGEST_LINE;
        self.value(value, &Layout::OneLine { until });
        if self.text.len() > until {
            self.text.truncate(start);
            self.value(value, &Layout::Lines { depth });
        }
    }

    fn value(&mut self, value: Value, layout: &Layout) {
        self.heap.check_stack();
        match value.view() {
            View::Array(array) => {
                let elements = array.elements_within(self.heap);
                self.parts(*b"[]", elements.iter().map(|&element| (None, element)), layout);
            }
            View::Object(object) => {
                let mut members: Vec<_> = object.members().collect();
                if self.style.sorts_keys {
                    members.sort_by_key(|&(key, _)| key);
                }
                self.parts(*b"{}", members.into_iter().map(|(key, it)| (Some(key), it)), layout);
            }
            View::Function { .. } => self.text.extend(b"<function>"),
            View::Float(number) => json::write_float(&mut self.text, number),
            _ => json::write_canonical(self.heap, value, &mut self.text).expect("a finite atom"),
        }
    }

    fn parts<'k>(
        &mut self,
        [open, close]: [u8; 2],
        parts: impl Iterator<Item = (Option<&'k str>, Value)>,
        layout: &Layout,
    ) {
        self.text.push(open);
        for (index, (key, part)) in parts.enumerate() {
            match *layout {
                Layout::OneLine { until } if self.text.len() > until => return,
                Layout::OneLine { .. } => {
                    self.text.extend(if index > 0 { &b", "[..] } else { b"" });
                    self.key(key);
                    self.value(part, layout);
                }
                Layout::Lines { depth } => {
                    self.new_line(depth + 1);
                    self.key(key);
                    self.fitted(part, depth + 1);
                    self.text.push(b',');
                }
            }
        }
        if let Layout::Lines { depth } = *layout {
            self.new_line(depth);
        }
        self.text.push(close);
    }

    fn key(&mut self, key: Option<&str>) {
        if let Some(key) = key {
            json::write_string(&mut self.text, key);
            self.text.extend(b": ");
        }
    }

    /// The indent stops growing, or a deep value would take quadratic space.
    fn new_line(&mut self, depth: usize) {
        self.text.push(b'\n');
        self.text.resize(self.text.len() + (2 * depth).min(LONGEST_LINE), b' ');
    }
}

/// A unified diff of two texts, each with its name.
pub(super) fn difference(old: (&str, &str), new: (&str, &str)) -> String {
    let mut options = diffy::DiffOptions::new();
    options.set_original_filename(old.0.to_owned()).set_modified_filename(new.0.to_owned());
    let patch = options.create_patch(old.1, new.1);
    diffy::PatchFormatter::new().suppress_blank_empty(false).fmt_patch(&patch).to_string()
}
