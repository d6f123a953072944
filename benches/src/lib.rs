//! The benchmarks are the scripts and the `benches` folder beside this file.
