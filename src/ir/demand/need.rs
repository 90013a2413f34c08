//! The lattice of the demand analysis: a [`Demand`] that can also tell the first elements of an
//! array apart, and whose size is bounded.

use std::collections::BTreeMap;
use std::rc::Rc;

use fusion_runtime::json::{self, Demand};

/// Where a need would be deeper or larger than this, its innermost parts are needed in full.
const MAX_DEPTH: usize = 8;
const MAX_SIZE: usize = 400;

#[derive(Clone, Default, PartialEq, Eq)]
pub enum Need {
    #[default]
    Nothing,
    Verbatim,
    Parts(Rc<Parts>),
    Everything,
}

#[derive(PartialEq, Eq)]
pub struct Parts {
    depth: usize,
    size: usize,
    members: Need,
    elements: Need,
    /// These stand in place of what `members` or `elements` says.
    named: BTreeMap<Key, Need>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    /// Constants and shapes outlive the analysis.
    Member(&'static str),
    Position(usize),
}

impl Need {
    /// The kind, an atom in full, and the length of an array.
    pub fn outline() -> Self {
        Self::of_every(Need::Nothing, Need::Nothing)
    }

    pub fn of_part(key: Key, need: Need) -> Self {
        Self::of_parts([(key, need)].into(), Need::Nothing, Need::Nothing)
    }

    pub fn of_every(members: Need, elements: Need) -> Self {
        Self::of_parts(BTreeMap::new(), members, elements)
    }

    fn of_parts(named: BTreeMap<Key, Need>, members: Need, elements: Need) -> Self {
        let inner = || named.values().chain([&members, &elements]);
        let depth = 1 + inner().map(Need::depth).max().unwrap_or(0);
        let size = 1 + named.len() + inner().map(Need::size).sum::<usize>();
        let need = Need::Parts(Rc::new(Parts { depth, size, members, elements, named }));
        if depth > MAX_DEPTH || size > MAX_SIZE { need.cut_at(depth - 1) } else { need }
    }

    pub fn depth(&self) -> usize {
        if let Need::Parts(parts) = self { parts.depth } else { 0 }
    }

    pub fn size(&self) -> usize {
        if let Need::Parts(parts) = self { parts.size } else { 0 }
    }

    pub fn part(&self, key: Key) -> Need {
        match (self, key) {
            (Need::Parts(parts), _) if parts.named.contains_key(&key) => parts.named[&key].clone(),
            (_, Key::Member(_)) => self.other_members().clone(),
            (_, Key::Position(_)) => self.other_elements().clone(),
        }
    }

    /// What may be needed of a member whose key is not known.
    pub fn any_member(&self) -> Need {
        let members = self.named().filter(|(key, _)| matches!(key, Key::Member(_)));
        members.fold(self.other_members().clone(), |any, (_, need)| any.and(need))
    }

    /// What may be needed of an element whose position is not known.
    pub fn any_element(&self) -> Need {
        let elements = self.named().filter(|(key, _)| matches!(key, Key::Position(_)));
        elements.fold(self.other_elements().clone(), |any, (_, need)| any.and(need))
    }

    /// Both needs at once.
    pub fn and(&self, other: &Need) -> Need {
        match (self, other) {
            (Need::Everything, _) | (_, Need::Everything) => Need::Everything,
            (need, Need::Nothing) | (Need::Nothing, need) => need.clone(),
            _ if self == other => self.clone(),
            _ => {
                let keys = self.named().chain(other.named()).map(|(key, _)| key);
                Self::of_parts(
                    keys.map(|key| (key, self.part(key).and(&other.part(key)))).collect(),
                    self.other_members().and(other.other_members()),
                    self.other_elements().and(other.other_elements()),
                )
            }
        }
    }

    /// What is needed of an object, when this is needed of it without `keys`.
    pub fn with_ignored(&self, keys: impl Iterator<Item = Key>) -> Need {
        let kept = self.named().map(|(key, need)| (key, need.clone()));
        let named = kept.chain(keys.map(|key| (key, Need::Nothing))).collect();
        Self::of_parts(named, self.other_members().clone(), self.other_elements().clone())
    }

    /// This need, with everything below `depth` needed in full.
    pub fn cut_at(&self, depth: usize) -> Need {
        if self.depth() <= depth {
            return self.clone();
        }
        let Some(depth) = depth.checked_sub(1) else { return Need::Everything };
        Self::of_parts(
            self.named().map(|(key, need)| (key, need.cut_at(depth))).collect(),
            self.other_members().cut_at(depth),
            self.other_elements().cut_at(depth),
        )
    }

    /// A need that asks for all that `demand` does, and perhaps more.
    pub fn covering(demand: &Demand) -> Self {
        match demand {
            Demand::Nothing => Need::Nothing,
            Demand::Verbatim => Need::Verbatim,
            Demand::Parts(parts) if parts.members.is_empty() => {
                Self::of_every(Self::covering(&parts.others), Self::covering(&parts.elements))
            }
            _ => Need::Everything,
        }
    }

    pub fn to_demand(&self) -> Demand {
        match self {
            Need::Nothing => Demand::Nothing,
            Need::Verbatim => Demand::Verbatim,
            Need::Everything => Demand::Everything,
            Need::Parts(parts) => {
                let members = self.named().filter_map(|(key, need)| match key {
                    Key::Member(name) => Some((name.to_owned(), need.to_demand())),
                    Key::Position(_) => None,
                });
                Demand::Parts(Box::new(json::Parts {
                    members: members.collect(),
                    others: parts.members.to_demand(),
                    elements: self.any_element().to_demand(),
                }))
            }
        }
    }

    fn named(&self) -> impl Iterator<Item = (Key, &Need)> {
        let named = if let Need::Parts(parts) = self { Some(&parts.named) } else { None };
        named.into_iter().flatten().map(|(&key, need)| (key, need))
    }

    fn other_members(&self) -> &Need {
        if let Need::Parts(parts) = self { &parts.members } else { self }
    }

    fn other_elements(&self) -> &Need {
        if let Need::Parts(parts) = self { &parts.elements } else { self }
    }
}
