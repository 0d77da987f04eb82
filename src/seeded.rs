//! The configuration of every property test.

use proptest::test_runner::{Config, RngSeed};

/// So many `cases`, the same ones on every run.
pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 20,
        ..Config::default()
    }
}
