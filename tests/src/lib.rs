//! What the tests share: where their files are, and seeded property tests.

use std::path::{Path, PathBuf};

use proptest::test_runner::{Config, RngSeed};

/// A file under `instances/`.
pub fn instance(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../instances")
        .join(name)
}

/// A file under `tests/cases/`.
pub fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("cases")
        .join(name)
}

/// A file of the public data sets. Mark a test that calls this with
/// `#[cfg_attr(not(public_data), ignore = "needs TAKTLINE_PUBLIC_DATA")]`.
pub fn public(name: &str) -> PathBuf {
    let folder = std::env::var_os("TAKTLINE_PUBLIC_DATA").expect("TAKTLINE_PUBLIC_DATA is set");
    Path::new(&folder).join(name)
}

/// Settings for a property test that tries the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/embedding.md")]
struct Embedding;
