//! Seeded property tests that hold the runtime against plain Rust models.

mod arithmetic;
mod attempts;
mod collector;
mod containers;
mod copies;
mod keys;
mod model;
mod operations;

/// Runs `case` with each seed below `count`, and names the seed if it fails. For a longer run,
/// `FUSION_TEST_SCALE` multiplies the count.
fn for_seeds(count: u64, case: impl Fn(&mut fastrand::Rng)) {
    struct Culprit(u64);
    impl Drop for Culprit {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("the seed was {}", self.0);
            }
        }
    }
    let scale = std::env::var("FUSION_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    for seed in (0..count * scale).map(Culprit) {
        case(&mut fastrand::Rng::with_seed(seed.0));
    }
}
