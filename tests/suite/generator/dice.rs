//! The source of every choice.

pub struct Dice {
    script: std::vec::IntoIter<u8>,
    random: fastrand::Rng,
}

impl Dice {
    /// The first choices follow `script`, a byte each, which lets a fuzzer steer them. The rest
    /// follow from `seed`.
    pub fn new(seed: u64, script: &[u8]) -> Self {
        Self { script: Vec::from(script).into_iter(), random: fastrand::Rng::with_seed(seed) }
    }

    /// A number below `bound`, which is at most 256.
    pub fn below(&mut self, bound: usize) -> usize {
        match self.script.next() {
            Some(byte) => usize::from(byte) % bound,
            None => self.random.usize(..bound),
        }
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.below(last + 1));
        }
    }
}
