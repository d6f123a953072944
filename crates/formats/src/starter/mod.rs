//! Starter files: a small problem of each kind, with comments on its fields.

/// The kinds of problem, as JSON spells them.
pub const KINDS: &[&str] = &[
    "cell",
    "hoist_benchmark",
    "event_graph",
    "switched",
    "interval_model",
    "plant",
    "shop",
    "project",
];
