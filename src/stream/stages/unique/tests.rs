use std::collections::HashSet;

use fastrand::Rng;

use super::*;

#[test]
fn it_answers_as_a_set_in_memory_does() {
    for seed in 0..16 {
        let rng = &mut Rng::with_seed(seed);
        let (budget, variety) = (1 << rng.u8(10..20), 1 << rng.u8(4..14));
        // Few bits make keys collide, and leave most pages empty.
        let kept_bits = [u64::MAX, 0xF0F << 52][rng.usize(..2)];
        let (mut seen, mut model) = (Seen::new(budget), HashSet::new());
        for _ in 0..3000 {
            let number = rng.usize(..variety);
            let key =
                number.to_string().repeat(if number % 997 == 5 { 30_000 } else { number % 7 });
            let hash = Rng::with_seed(key.bytes().fold(0, mix)).u64(..) & kept_bits;
            let is_new = seen.insert(hash, key.as_bytes()).unwrap();
            assert_eq!(is_new, model.insert(key.into_bytes()), "seed {seed}");
        }
        assert!(seen.files.len() <= 12, "seed {seed}");

        let mut restored = Seen::new(budget);
        let restore = |key: &[u8]| {
            assert!(model.remove(key), "seed {seed}");
            restored.insert(hash(key), key).map(|is_new| assert!(is_new, "seed {seed}"))
        };
        seen.for_each(restore).unwrap();
        assert!(model.is_empty(), "seed {seed}");
    }
}

fn mix(state: u64, byte: u8) -> u64 {
    state.wrapping_mul(31).wrapping_add(byte.into())
}
