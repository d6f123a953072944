//! What a batch keeps of one instance's result, and its line in `results.csv`.

use std::fmt;

use serde::{Deserialize, Serialize};
use taktline::Time;
use taktline_model::escape;

use super::folder::{Instance, Manifest};
use super::options;

/// How an instance ended: one of the solver's four statuses, or a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Optimal,
    Feasible,
    Unknown,
    Infeasible,
    Unreadable,
    Error,
    OutOfMemory,
    Crashed,
}

impl Ending {
    /// Each ending with its status in files and its meaning.
    pub const ALL: [(Ending, &str, &str); 8] = [
        (Ending::Optimal, "optimal", "proved best"),
        (
            Ending::Feasible,
            "feasible",
            "a schedule, but no proof in time",
        ),
        (Ending::Unknown, "unknown", "timed out with no schedule"),
        (
            Ending::Infeasible,
            "infeasible",
            "proved to have no schedule",
        ),
        (Ending::Unreadable, "unreadable", "not a valid problem file"),
        (Ending::Error, "error", "read, but refused by the solver"),
        (
            Ending::OutOfMemory,
            "out_of_memory",
            "passed the memory limit",
        ),
        (Ending::Crashed, "crashed", "the process died or hung"),
    ];

    /// Whether the solver answered. A failure may be the machine's, so a later run tries again.
    pub fn is_answer(self) -> bool {
        self.is_proof() || matches!(self, Ending::Feasible | Ending::Unknown)
    }

    /// Whether nothing is left to find out.
    pub fn is_proof(self) -> bool {
        matches!(self, Ending::Optimal | Ending::Infeasible)
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entry = Ending::ALL.iter().find(|entry| entry.0 == *self);
        f.pad(entry.map_or("", |entry| entry.1))
    }
}

/// The fields of a kept result that tables show.
#[derive(Clone, Debug, Deserialize)]
pub struct Row {
    pub status: Ending,
    pub kind: Option<String>,
    /// The objective, whatever its name in the result.
    pub value: Option<Time>,
    pub lower_bound: Option<Time>,
    pub gap: Option<f64>,
    pub seconds: Option<f64>,
    pub message: Option<String>,
}

const COLUMNS: [&str; 13] = [
    "name",
    "status",
    "value",
    "bound",
    "gap",
    "seconds",
    "seed",
    "version",
    "best_known",
    "verdict",
    "kind",
    "file",
    "message",
];

/// The text of `results.csv`.
pub fn table<'a>(
    manifest: &Manifest,
    rows: impl Iterator<Item = (&'a Instance, &'a Row)>,
) -> Result<String, Box<dyn std::error::Error>> {
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(COLUMNS)?;
    for (instance, row) in rows {
        table.write_record([
            escape::spreadsheet(&instance.name),
            row.status.to_string(),
            or_blank(row.value),
            or_blank(row.lower_bound),
            or_blank(row.gap.map(|gap| format!("{gap:.6}"))),
            or_blank(row.seconds.map(|seconds| format!("{seconds:.6}"))),
            escape::spreadsheet(options::seed(&manifest.options)),
            escape::spreadsheet(&manifest.taktline),
            or_blank(instance.known),
            or_blank(instance.known.map(|known| known.judge(row))),
            escape::spreadsheet(row.kind.as_deref().unwrap_or_default()),
            escape::spreadsheet(&instance.file.to_string_lossy()),
            escape::spreadsheet(row.message.as_deref().unwrap_or_default()),
        ])?;
    }
    Ok(String::from_utf8(table.into_inner()?)?)
}

/// The value as text, or nothing.
pub fn or_blank(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}
