//! `taktline compare`: two batch runs, instance by instance.

use std::path::{Path, PathBuf};

use clap::ValueHint;
use taktline::internal::{Curve, Table, solved_against_time};
use taktline::{Error, Result};

use crate::batch::folder::{Folder, Instance, Rows};
use crate::batch::known::{Known, Verdict};
use crate::batch::options;
use crate::batch::row::{Ending, Row};
use crate::output::{self, Exit};

/// Shorter times count as this long, so that a ratio of two is not noise.
const SHORTEST_SECONDS: f64 = 1e-4;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taktline batch cells/ --out one --threads 1
  taktline batch cells/ --out four --threads 4
  taktline compare one four --plot solved.svg

Exits with 1 if the runs contradict each other.")]
pub struct Args {
    /// The folder of the first run
    #[arg(value_hint = ValueHint::DirPath)]
    first: PathBuf,
    /// The folder of the second run
    #[arg(value_hint = ValueHint::DirPath)]
    second: PathBuf,
    /// Also draw the instances solved against time
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    plot: Option<PathBuf>,
}

/// One instance's results in both runs.
struct Pair<'a> {
    name: &'a str,
    rows: [&'a Row; 2],
    /// How the second result stands to the first.
    verdict: Verdict,
}

pub fn run(args: &Args) -> Result<Exit> {
    let runs = [Folder::open(&args.first)?, Folder::open(&args.second)?];
    let rows = runs.each_ref().map(Folder::rows);
    let pairs = pair_up(&runs, &rows);
    if pairs.is_empty() {
        return Err(
            Error::new("the two runs have no finished instance in common")
                .with_help("instances are paired by name, and their files must be equal"),
        );
    }
    let labels = runs.each_ref().map(|run| run.path.display().to_string());
    let left_out = rows[0].len() + rows[1].len() - 2 * pairs.len();
    output::print(&describe(&labels, &pairs, left_out))?;
    if let Some(file) = &args.plot {
        draw(file, &labels, &pairs)?;
    }
    let agree = |pair: &Pair| pair.verdict != Verdict::Contradiction;
    Ok(if pairs.iter().all(agree) {
        Exit::Yes
    } else {
        Exit::No
    })
}

fn pair_up<'a>(runs: &'a [Folder; 2], rows: &'a [Rows; 2]) -> Vec<Pair<'a>> {
    let [first, second] = runs.each_ref().map(|run| &run.manifest);
    let same_problem = options::of_problem(&first.options) == options::of_problem(&second.options);
    let pair = |instance: &'a Instance| {
        let name = &instance.name;
        let twin = second
            .instances
            .binary_search_by(|twin| twin.name.cmp(name));
        let rows = [rows[0].get(name)?, rows[1].get(name)?];
        (second.instances[twin.ok()?].sha256 == instance.sha256).then(|| Pair {
            name,
            rows,
            verdict: judge(rows, same_problem),
        })
    };
    first.instances.iter().filter_map(pair).collect()
}

/// With another grid, say, one run's proofs do not bind the other, and only the values count.
fn judge([first, second]: [&Row; 2], same_problem: bool) -> Verdict {
    let claims = |row: &Row| match same_problem {
        true => row.clone(),
        false => Row {
            status: Ending::Unknown,
            lower_bound: None,
            ..row.clone()
        },
    };
    Known::claimed_by(&claims(first)).judge(&claims(second))
}

fn describe(labels: &[String; 2], pairs: &[Pair], left_out: usize) -> String {
    let mut text = format!("{} in both runs", output::count(pairs.len(), "instance"));
    if left_out > 0 {
        let results = output::count(left_out, "result");
        text += &format!("; {results} left out, of files that differ or are in one run only");
    }
    text += &format!("\n{}", totals(labels, pairs));
    if let Some((ratio, count)) = time_ratio(pairs) {
        let [first, second] = labels;
        text += &format!(
            "\n{second} takes {ratio:.2} times as long as {first} \
             (geometric mean over {} that both solve)\n",
            output::count(count, "instance")
        );
    }
    text + &differences(labels, pairs)
}

fn totals(labels: &[String; 2], pairs: &[Pair]) -> Table {
    let mut table = Table::new(&["", &labels[0], &labels[1]]);
    let mut add = |title: &str, holds: &dyn Fn(&Pair, usize) -> bool| {
        let counts = [0, 1].map(|run| pairs.iter().filter(|pair| holds(pair, run)).count());
        if counts != [0, 0] {
            table.row([title.into(), counts[0].to_string(), counts[1].to_string()]);
        }
    };
    for ending in Ending::ALL {
        add(&ending.to_string(), &|pair, run| {
            pair.rows[run].status == ending
        });
    }
    let wins = [Verdict::Miss, Verdict::Improvement];
    add("better result", &|pair, run| pair.verdict == wins[run]);
    table
}

fn differences(labels: &[String; 2], pairs: &[Pair]) -> String {
    let mut table = Table::new(&["name", &labels[0], &labels[1], "verdict"]);
    let mut any = false;
    for pair in pairs {
        let verdict = match pair.verdict {
            Verdict::Match if pair.rows[0].status == pair.rows[1].status => continue,
            Verdict::Match => "another status".into(),
            Verdict::Miss => format!("{} is better", labels[0]),
            Verdict::Improvement => format!("{} is better", labels[1]),
            Verdict::Contradiction => "contradiction".into(),
        };
        let [first, second] = pair.rows.map(|row| match row.status.is_answer() {
            true => Known::claimed_by(row).describe(),
            false => row.status.to_string(),
        });
        table.row([pair.name.into(), first, second, verdict]);
        any = true;
    }
    if any {
        format!("\n{table}")
    } else {
        "\nThe runs agree on every status and value.".into()
    }
}

/// The time to the proof, if there is one.
fn solved_in(row: &Row) -> Option<f64> {
    let seconds = row.seconds.filter(|_| row.status.is_proof());
    seconds.map(|seconds| seconds.max(SHORTEST_SECONDS))
}

/// The geometric mean of the second run's time over the first's, and the number of ratios.
fn time_ratio(pairs: &[Pair]) -> Option<(f64, usize)> {
    let log_ratio = |pair: &Pair| Some((solved_in(pair.rows[1])? / solved_in(pair.rows[0])?).ln());
    let logs: Vec<f64> = pairs.iter().filter_map(log_ratio).collect();
    let mean = logs.iter().sum::<f64>() / logs.len() as f64;
    (!logs.is_empty()).then(|| (mean.exp(), logs.len()))
}

fn draw(file: &Path, labels: &[String; 2], pairs: &[Pair]) -> Result<()> {
    let curves = [0, 1].map(|run| Curve {
        label: &labels[run],
        seconds: pairs
            .iter()
            .filter_map(|pair| solved_in(pair.rows[run]))
            .collect(),
    });
    output::save(file, &solved_against_time(curves, pairs.len()))
}
