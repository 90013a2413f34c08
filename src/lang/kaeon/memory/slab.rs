//! Objects of one type, found by their indexes, with the marks that a collection needs.

use std::marker::PhantomData;
use std::mem;
use std::ops::{Index, IndexMut};

/// The index of a `T` in its [`Slab`].
pub struct Id<T>(u32, PhantomData<fn() -> T>);

impl<T> Id<T> {
    pub const fn new(number: u32) -> Self {
        Self(number, PhantomData)
    }

    pub fn number(self) -> u32 {
        self.0
    }
}

// Deriving these would ask the same of `T`.
impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Id<T> {}

/// What a [`Slab`] holds. A free place holds the default.
pub trait Object: Default {
    /// The bytes that it owns elsewhere.
    fn owned_bytes(&self) -> usize;

    fn bytes(&self) -> usize {
        /// What `malloc` adds to a block, roughly.
        const OVERHEAD: usize = 16;
        size_of::<Self>() + OVERHEAD + self.owned_bytes()
    }
}

#[derive(Default)]
pub struct Slab<T> {
    objects: Vec<T>,
    marks: Vec<bool>,
    free: Vec<u32>,
}

impl<T: Object> Slab<T> {
    pub fn add(&mut self, object: T) -> Id<T> {
        if let Some(number) = self.free.pop() {
            self.objects[number as usize] = object;
            return Id::new(number);
        }
        let number = u32::try_from(self.objects.len()).expect("the heap's limit prevents this");
        self.objects.push(object);
        self.marks.push(false);
        Id::new(number)
    }

    pub fn get(&self, id: Id<T>) -> Option<&T> {
        self.objects.get(id.0 as usize)
    }

    pub fn get_mut(&mut self, id: Id<T>) -> Option<&mut T> {
        self.objects.get_mut(id.0 as usize)
    }

    /// How many places there are, free or not.
    pub fn places(&self) -> usize {
        self.objects.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Id<T>, &T)> {
        (0..).map(Id::new).zip(&self.objects)
    }

    /// Whether the object had no mark yet.
    pub fn mark(&mut self, id: Id<T>) -> bool {
        !mem::replace(&mut self.marks[id.0 as usize], true)
    }

    pub fn is_marked(&self, id: Id<T>) -> bool {
        self.marks[id.0 as usize]
    }

    /// Frees the objects without a mark, clears the marks, and gives the bytes of what is left.
    pub fn sweep(&mut self) -> usize {
        let end = self.marks.iter().rposition(|&is_marked| is_marked).map_or(0, |last| last + 1);
        self.objects.truncate(end);
        self.marks.truncate(end);
        self.free.clear();
        let mut bytes = 0;
        // The lowest places are used first, so that the end can be cut off again.
        for (number, (object, mark)) in
            self.objects.iter_mut().zip(&mut self.marks).enumerate().rev()
        {
            if mem::take(mark) {
                bytes += object.bytes();
            } else {
                *object = T::default();
                self.free.push(number as u32);
            }
        }
        bytes
    }
}

impl<T> Index<Id<T>> for Slab<T> {
    type Output = T;

    fn index(&self, id: Id<T>) -> &T {
        &self.objects[id.0 as usize]
    }
}

impl<T> IndexMut<Id<T>> for Slab<T> {
    fn index_mut(&mut self, id: Id<T>) -> &mut T {
        &mut self.objects[id.0 as usize]
    }
}
