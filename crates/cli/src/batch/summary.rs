//! What a batch came to, for a person.

use taktline::Result;
use taktline::internal::{Table, sections};

use super::folder::{Folder, Instance, Rows};
use super::known::{Known, Verdict};
use super::row::{Ending, Row};
use crate::output::{self, Exit};

type Finished<'a> = [(&'a Instance, &'a Row)];

/// Prints the summary of these instances, and gives the exit status that they earn.
pub fn print(
    headline: &str,
    folder: &Folder,
    instances: &[&Instance],
    rows: &Rows,
) -> Result<Exit> {
    let finished: Vec<_> = instances
        .iter()
        .filter_map(|&instance| Some((instance, rows.get(&instance.name)?)))
        .collect();
    let not_run = instances.len() - finished.len();
    let judged: Vec<_> = finished.iter().filter_map(Judged::new).collect();
    output::print(&sections([
        format!("{headline}\n{}", counts(&finished, not_run)),
        failures(&finished),
        verdicts(&judged),
        format!("The results are in {}\n", folder.table_file().display()),
    ]))?;
    let is_contradiction = |one: &Judged| one.verdict == Verdict::Contradiction;
    Ok(if judged.iter().any(is_contradiction) {
        Exit::No
    } else if not_run > 0 {
        Exit::Stopped
    } else {
        Exit::Yes
    })
}

fn counts(finished: &Finished, not_run: usize) -> Table {
    let mut table = Table::new(&["status", "count", "meaning"]);
    let mut add = |status: &str, count: usize, meaning: &str| {
        if count > 0 {
            table.row([status.into(), count.to_string(), meaning.into()]);
        }
    };
    for ending in Ending::ALL {
        let alike = finished.iter().filter(|(_, row)| row.status == ending);
        add(&ending.to_string(), alike.count(), ending.meaning());
    }
    add("not run", not_run, "run the batch again to resume");
    table
}

fn failures(finished: &Finished) -> String {
    let failed = finished.iter().filter(|(_, row)| !row.status.is_answer());
    let lines = failed.map(|(instance, row)| {
        let message = row.message.as_deref().unwrap_or_default();
        format!("{}: {}: {message}\n", instance.file.display(), row.status)
    });
    lines.collect()
}

struct Judged<'a> {
    name: &'a str,
    known: Known,
    found: Known,
    verdict: Verdict,
}

impl<'a> Judged<'a> {
    fn new(&(instance, row): &(&'a Instance, &Row)) -> Option<Judged<'a>> {
        instance.known.map(|known| Judged {
            name: &instance.name,
            known,
            found: Known::claimed_by(row),
            verdict: known.judge(row),
        })
    }
}

fn verdicts(judged: &[Judged]) -> String {
    if judged.is_empty() {
        return String::new();
    }
    let with = |verdict| judged.iter().filter(move |one| one.verdict == verdict);
    let flagged = [Verdict::Miss, Verdict::Improvement, Verdict::Contradiction];
    let matched = with(Verdict::Match).count();
    let tally = flagged.map(|verdict| format!("{verdict} {}", with(verdict).count()));
    let heading = format!(
        "Against the best known values: match {matched}, {}\n",
        tally.join(", ")
    );
    if matched == judged.len() {
        return heading;
    }
    let mut table = Table::new(&["verdict", "name", "found", "known"]);
    for one in flagged.into_iter().flat_map(with) {
        table.row([
            one.verdict.to_string(),
            one.name.into(),
            one.found.describe(),
            one.known.describe(),
        ]);
    }
    format!("{heading}{table}")
}
