//! The options that decide an instance's result. A change in any of them solves it again.

use std::time::Duration;

use taktline::{Error, Format, Result, Solver, Time};

use crate::input;
use crate::settings::Settings;

#[derive(clap::Args)]
pub struct Options {
    /// Stop each instance after this long; `inf` for no limit
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = input::seconds)]
    pub time_limit: Duration,
    /// Search on this many threads in each instance
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: u16,
    /// The format of every file, if the guess is wrong
    #[arg(long, value_name = "NAME", value_parser = input::named::<Format>)]
    pub format: Option<Format>,
    #[command(flatten)]
    settings: Settings,
}

impl Options {
    /// Refuses at the start what every instance would refuse.
    pub fn check(&self) -> Result<()> {
        if self.settings.grid.is_some_and(|step| step <= Time::ZERO) {
            return Err(Error::new("the grid's step must be above 0"));
        }
        if let Some(format) = self.format.filter(|format| !format.is_readable()) {
            return Err(Error::new(format!(
                "Taktline writes {format} files but does not read them"
            )));
        }
        Ok(())
    }

    /// A solver with these options.
    pub fn solver(&self) -> Solver {
        let solver = self.settings.solver();
        solver
            .time_limit(self.time_limit)
            .threads(self.threads.into())
    }

    /// The options as flags in one fixed spelling: what a worker is told, and what a folder records.
    pub fn flags(&self) -> Vec<String> {
        let settings = &self.settings;
        let flags = [
            Some(format!("--time-limit={}", self.time_limit.as_secs_f64())),
            Some(format!("--threads={}", self.threads)),
            Some(format!("--seed={}", settings.seed)),
            self.format.map(|format| format!("--format={format}")),
            settings.grid.map(|step| format!("--grid={step}")),
            settings.real_period.then(|| "--real-period".into()),
            settings.fast.then(|| "--fast".into()),
        ];
        flags.into_iter().flatten().collect()
    }
}

/// The seed among recorded flags.
pub fn seed(flags: &[String]) -> &str {
    let mut seeds = flags.iter().filter_map(|flag| flag.strip_prefix("--seed="));
    seeds.next().unwrap_or_default()
}

/// The recorded flags that change the problem, and not just the search for its optimum.
pub fn of_problem(flags: &[String]) -> Vec<&String> {
    let search = ["--time-limit=", "--threads=", "--seed=", "--fast"];
    let is_search = |flag: &String| search.iter().any(|start| flag.starts_with(start));
    flags.iter().filter(|flag| !is_search(flag)).collect()
}
