//! The part of the library that is written in Ion Fusion: all that takes a callback, so that the
//! passes can see through it. A definition is read only when a program first needs it.

use std::sync::LazyLock;

use foldhash::HashMap;
use fusion_runtime::Heap;

use super::expand::Expander;
use super::keyword::Definer;
use super::tree::{Expr, Lambda};
use super::world::{PRELUDE, World};

const FILES: [&str; 7] = [
    include_str!("checks.fusion"),
    include_str!("collections.fusion"),
    include_str!("evaluation.fusion"),
    include_str!("input.fusion"),
    include_str!("iterators.fusion"),
    include_str!("procedures.fusion"),
    include_str!("series.fusion"),
];

/// The text of each definition. One starts at the start of a line, and no other line starts with `(`.
static DEFINITIONS: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
    let mut definitions = HashMap::default();
    for file in FILES {
        let mut end = file.len();
        for start in memchr::memmem::rfind_iter(file.as_bytes(), "\n(") {
            let text = &file[start..std::mem::replace(&mut end, start)];
            let name = text.split([' ', '(', ')', '\n']).filter(|word| !word.is_empty()).nth(1);
            definitions.insert(name.unwrap_or_default().trim_matches('\''), text);
        }
    }
    definitions
});

/// # Panics
/// If the prelude lacks it, which the tests rule out for all that the library names.
pub fn procedure(world: &mut World, heap: &mut Heap, name: &str) -> Lambda {
    let Some(text) = DEFINITIONS.get(name) else { panic!("the library has no `{name}`") };
    let form = world.read_prelude(heap, text);
    let mut expander = Expander::new(world, heap, PRELUDE);
    match form.and_then(|form| expander.defined_value(Definer::One, &form)) {
        Ok(Expr::Lambda(lambda)) => lambda,
        Ok(_) => panic!("the prelude's `{name}` is no procedure"),
        Err(refusal) => panic!("the prelude's `{name}` is refused: {}", refusal.message),
    }
}
