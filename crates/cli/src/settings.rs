//! The flags that shape a search, which `solve` and `batch` share.

use taktline::{Solver, Time};

/// What to search for, apart from how long and on how many threads.
#[derive(clap::Args)]
pub struct Settings {
    /// Seed the search; with one thread, equal seeds give equal results
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Keep the cycle time, every start and every wait on multiples of STEP
    #[arg(long, value_name = "STEP")]
    pub grid: Option<Time>,
    /// Let the cycle time of a hoist benchmark be a fraction
    #[arg(long)]
    pub real_period: bool,
    /// Plan a project by priority rules alone
    #[arg(long)]
    pub fast: bool,
}

impl Settings {
    /// A solver with these settings.
    pub fn solver(&self) -> Solver {
        let solver = Solver::new()
            .seed(self.seed)
            .real_period(self.real_period)
            .fast(self.fast);
        self.grid.into_iter().fold(solver, Solver::grid)
    }
}
