//! One worker's memory of shapes and of how they combine, which spares it the shared table's lock.

use std::sync::Arc;

use foldhash::HashMap;
use hashbrown::HashTable;
use smallvec::SmallVec;

use super::shape::MAX_SHAPE_KEYS;
use super::{Shape, Shapes, hash_keys};

/// A cache of recipes is emptied when it reaches this size.
const MAX_RECIPES: usize = 4096;

pub(crate) struct ShapeCache {
    table: Arc<Shapes>,
    known: HashTable<Shape>,
    merges: HashMap<(Shape, Shape), Recipe>,
    removals: HashMap<(Shape, Shape), Recipe>,
}

/// How to make an object from others of known shapes.
pub(super) struct Recipe {
    pub shape: Shape,
    /// For a merge, where each slot of the second object goes. For a removal, where each slot of
    /// the result comes from.
    pub slots: Box<[u16]>,
}

type Names<'v> = SmallVec<[&'v str; 16]>;

impl ShapeCache {
    pub fn new(table: Arc<Shapes>) -> Self {
        Self {
            table,
            known: HashTable::new(),
            merges: HashMap::default(),
            removals: HashMap::default(),
        }
    }

    pub fn table(&self) -> &Arc<Shapes> {
        &self.table
    }

    pub fn shape_of(&mut self, keys: &[&str]) -> Option<Shape> {
        if keys.len() > MAX_SHAPE_KEYS {
            return None;
        }
        let hash = hash_keys(keys);
        if let Some(&shape) = self.known.find(hash, |shape| shape.has_keys(keys)) {
            return Some(shape);
        }
        let shape = self.table.for_data(keys, hash)?;
        self.known.insert_unique(hash, shape, |shape| shape.keys_hash());
        Some(shape)
    }

    /// The recipe for `{...first, ...second}`.
    #[inline]
    pub(super) fn merge(&mut self, first: Shape, second: Shape) -> Option<&Recipe> {
        if !self.merges.contains_key(&(first, second)) {
            let mut keys: Names = first.names().collect();
            let place = |key| {
                first.slot_of(key).unwrap_or_else(|| {
                    keys.push(key);
                    keys.len() - 1
                }) as u16
            };
            let slots = second.names().map(place).collect();
            let recipe = Recipe { shape: self.shape_of(&keys)?, slots };
            remember(&mut self.merges, (first, second), recipe);
        }
        self.merges.get(&(first, second))
    }

    /// The recipe for an object of `shape` without the keys of `removed`.
    #[inline]
    pub(super) fn removal(&mut self, shape: Shape, removed: Shape) -> Option<&Recipe> {
        if !self.removals.contains_key(&(shape, removed)) {
            let kept =
                (0u16..).zip(shape.names()).filter(|(_, key)| removed.slot_of(key).is_none());
            let (slots, keys): (Vec<u16>, Names) = kept.unzip();
            let recipe = Recipe { shape: self.shape_of(&keys)?, slots: slots.into() };
            remember(&mut self.removals, (shape, removed), recipe);
        }
        self.removals.get(&(shape, removed))
    }
}

#[cold]
fn remember(recipes: &mut HashMap<(Shape, Shape), Recipe>, inputs: (Shape, Shape), recipe: Recipe) {
    if recipes.len() >= MAX_RECIPES {
        recipes.clear();
    }
    recipes.insert(inputs, recipe);
}
