//! The dominator tree, and facts that hold in a subtree of it.

use smallvec::SmallVec;

use super::{BlockId, Function, Var};

/// A dominator tree that grows during a walk in topological order.
///
/// In a graph without cycles, a block's immediate dominator is the common ancestor of its
/// predecessors. A walk that drops edges as it goes therefore gets the tree of what remains.
pub struct Dominators {
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
struct Node {
    parent: BlockId,
    /// A farther ancestor, at the skew-binary distance that makes any climb logarithmic.
    shortcut: BlockId,
    depth: u32,
}

impl Dominators {
    /// A tree of the entry block alone, with room for the other blocks of `function`.
    pub fn new(function: &Function) -> Self {
        let root = Node { parent: BlockId::ENTRY, shortcut: BlockId::ENTRY, depth: 0 };
        Self { nodes: vec![root; function.blocks.len()] }
    }

    pub fn of(function: &Function) -> Self {
        let mut tree = Self::new(function);
        for (block, predecessors) in function.block_ids().zip(function.predecessors()) {
            tree.add(block, predecessors);
        }
        tree
    }

    pub fn add(&mut self, block: BlockId, predecessors: impl IntoIterator<Item = BlockId>) {
        let common = predecessors.into_iter().reduce(|one, other| self.common(one, other));
        let Some(parent) = common else { return };
        let near = self.node(parent);
        let far = self.node(near.shortcut);
        let doubles = near.depth - far.depth == far.depth - self.node(far.shortcut).depth;
        let shortcut = if doubles { far.shortcut } else { parent };
        self.nodes[block.index()] = Node { parent, shortcut, depth: near.depth + 1 };
    }

    pub fn dominates(&self, ancestor: BlockId, block: BlockId) -> bool {
        ancestor <= block && self.climb(block, self.node(ancestor).depth) == ancestor
    }

    /// How many levels `block` lies below `ancestor`.
    pub fn distance(&self, ancestor: BlockId, block: BlockId) -> usize {
        (self.node(block).depth - self.node(ancestor).depth) as usize
    }

    /// The deepest block that dominates both.
    pub fn common(&self, one: BlockId, other: BlockId) -> BlockId {
        let depth = self.node(one).depth.min(self.node(other).depth);
        let (mut one, mut other) = (self.climb(one, depth), self.climb(other, depth));
        while one != other {
            let (left, right) = (self.node(one), self.node(other));
            (one, other) = if left.shortcut == right.shortcut {
                (left.parent, right.parent)
            } else {
                (left.shortcut, right.shortcut)
            };
        }
        one
    }

    fn climb(&self, mut block: BlockId, depth: u32) -> BlockId {
        while self.node(block).depth > depth {
            let Node { parent, shortcut, .. } = self.node(block);
            block = if self.node(shortcut).depth >= depth { shortcut } else { parent };
        }
        block
    }

    fn node(&self, block: BlockId) -> Node {
        self.nodes[block.index()]
    }
}

/// One `T` for each variable, which a block may override for the blocks that it dominates.
pub struct Scoped<T> {
    entries: Vec<SmallVec<[Entry<T>; 1]>>,
}

#[derive(Clone, Copy)]
struct Entry<T> {
    block: BlockId,
    item: T,
    /// The position of the entry that this one overrides.
    outer: Option<u32>,
}

impl<T: Copy> Scoped<T> {
    pub fn new(function: &Function) -> Self {
        Self { entries: vec![SmallVec::new(); function.var_count] }
    }

    /// Blocks must come in topological order.
    pub fn set(&mut self, var: Var, block: BlockId, item: T, dominators: &Dominators) {
        let outer = self.position(var, block, dominators).map(|position| position as u32);
        self.entries[var.index()].push(Entry { block, item, outer });
    }

    /// An item that holds in `block`. It is the innermost, except that a few graphs hide that one
    /// behind a join, and then it is one further out.
    pub fn get(&self, var: Var, block: BlockId, dominators: &Dominators) -> Option<T> {
        self.position(var, block, dominators).map(|at| self.entries[var.index()][at].item)
    }

    /// Goes outwards from the latest entry before `block`, past its finished siblings.
    fn position(&self, var: Var, block: BlockId, dominators: &Dominators) -> Option<usize> {
        let entries = self.entries.get(var.index())?;
        let mut position = entries.partition_point(|entry| entry.block <= block).checked_sub(1)?;
        while !dominators.dominates(entries[position].block, block) {
            position = entries[position].outer? as usize;
        }
        Some(position)
    }
}
