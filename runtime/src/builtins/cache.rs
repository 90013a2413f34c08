//! A bounded cache of things prepared from text, such as regular expressions.

use std::mem;

use foldhash::HashMap;

/// Something worth preparing once. It is cheap to clone.
pub trait Prepared: Clone + Send + 'static {
    type Error;

    /// The bytes that one generation of its cache may hold.
    const BUDGET: usize;

    fn prepare(text: &str) -> Result<Self, Self::Error>;

    /// About how many bytes it takes.
    fn weight(&self) -> usize;
}

/// Two generations. When the young one is full it becomes the old one, and what is used again
/// moves back. So texts that never repeat cannot push out one that is in steady use.
pub struct Cache<T> {
    young: HashMap<Box<str>, T>,
    old: HashMap<Box<str>, T>,
    young_bytes: usize,
}

impl<T: Prepared> Cache<T> {
    #[inline]
    pub fn get(&mut self, text: &str) -> Result<T, T::Error> {
        self.young.get(text).cloned().map_or_else(|| self.admit(text), Ok)
    }

    #[cold]
    fn admit(&mut self, text: &str) -> Result<T, T::Error> {
        let prepared = self.old.remove(text).map_or_else(|| T::prepare(text), Ok)?;
        if self.young_bytes >= T::BUDGET {
            self.old = mem::take(&mut self.young);
            self.young_bytes = 0;
        }
        self.young_bytes += text.len() + prepared.weight();
        self.young.insert(text.into(), prepared.clone());
        Ok(prepared)
    }
}

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self { young: HashMap::default(), old: HashMap::default(), young_bytes: 0 }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    impl Prepared for Arc<str> {
        type Error = ();
        const BUDGET: usize = 1000;

        fn prepare(text: &str) -> Result<Self, ()> {
            Ok(text.into())
        }

        fn weight(&self) -> usize {
            100
        }
    }

    #[test]
    fn keeps_what_is_in_use_and_stays_bounded() {
        let mut cache = Cache::<Arc<str>>::default();
        let constant = cache.get("constant").unwrap();
        for number in 0..1000 {
            assert_eq!(*cache.get(&number.to_string()).unwrap(), number.to_string());
            assert!(Arc::ptr_eq(&cache.get("constant").unwrap(), &constant));
            assert!(cache.young.len() + cache.old.len() <= 20);
        }
    }
}
