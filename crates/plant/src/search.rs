//! The search for plans: narrow passes of the dynamic program, then wider ones, and the slot model
//! for whatever they leave open.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pumpkin_conflict_resolvers::resolvers::ResolutionResolver;
use pumpkin_core::branching::Brancher;
use pumpkin_core::branching::branchers::autonomous_search::AutonomousSearch;
use pumpkin_core::results::SatisfactionResult;
use pumpkin_core::termination::TerminationCondition;
use pumpkin_core::{Solver, predicate};
use taktline_model::plant::{Layout, Plan};
use taktline_model::{Result, Stop, Time};
use taktline_search::Run;

use super::Method;
use super::branching::Chronological;
use super::forward::Forward;
use super::model::Model;
use super::sizes::{MOST_TICKS, Sizes};
use taktline_slots::{Budget, Interrupt, Poster, interruptible, on_threads};

/// A horizon with no more slots than this on any resource is not cut shorter.
const FEW_SLOTS: usize = 64;

/// The steps for a horizon that is cut short, and for moving a plan's activities early.
const TRIAL_STEPS: u64 = 10_000;

/// The steps after which a solver is rebuilt, since it never frees what it has learned.
const SOLVER_STEPS: u64 = 1_000_000;

/// The slot model branches by activity or in order of time, by turns or on a thread each.
const STRATEGIES: usize = 2;

/// The widths of the dynamic program's passes before any thread starts, and after.
const NARROW: [usize; 3] = [8, 64, 512];
const WIDE: [usize; 3] = [4_096, 32_768, usize::MAX];

/// The most partial plans in one pass of a trial.
const TRIAL_LABELS: usize = 100_000;

/// How much a search is to find out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    Shortest,
    AnyPlan,
    /// Any plan, within a small budget.
    Trial,
}

/// What the threads know together.
pub(super) struct Found {
    /// The recipes and starts of the best plan.
    pub(super) starts: Option<Vec<(usize, Time)>>,
    /// No plan's makespan has fewer ticks than this.
    pub(super) bound: i64,
}

pub(super) struct Search<'a> {
    layout: &'a Layout,
    effort: Effort,
    run: &'a Run<'a, Plan>,
    /// With the greatest makespan that is still of interest.
    found: Mutex<(Found, i64)>,
}

/// Ends one thread's turn once its budget is spent, or another thread has the answer.
struct Turn<'a> {
    search: &'a Search<'a>,
    budget: Budget<'a>,
}

impl TerminationCondition for Turn<'_> {
    fn should_stop(&mut self) -> bool {
        self.budget.should_stop()
            || (self.budget.steps.is_multiple_of(64) && self.search.wanted().is_none())
    }
}

impl<'a> Search<'a> {
    pub(super) fn new(
        layout: &'a Layout,
        horizon: i64,
        effort: Effort,
        run: &'a Run<'a, Plan>,
    ) -> Search<'a> {
        let found = Mutex::new((
            Found {
                starts: None,
                bound: 0,
            },
            horizon,
        ));
        Search {
            layout,
            effort,
            run,
            found,
        }
    }

    fn found(&self) -> MutexGuard<'_, (Found, i64)> {
        self.found.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The greatest makespan still of interest, unless the search is over.
    pub(super) fn wanted(&self) -> Option<i64> {
        let (found, most) = &*self.found();
        let settled =
            found.bound > *most || (found.starts.is_some() && self.effort != Effort::Shortest);
        (!settled && !self.run.stop.is_due()).then_some(*most)
    }

    pub(super) fn stop(&self) -> &Stop {
        &self.run.stop
    }

    pub(super) fn run(self, method: Method) -> Result<Found> {
        let sizes = Sizes::new(self.layout, self.found().1.min(MOST_TICKS));
        let forward = Forward::new(&self, &sizes);
        let labels = if self.effort == Effort::Trial {
            TRIAL_LABELS
        } else {
            usize::MAX
        };
        let widen = |widths: &[usize]| widths.iter().all(|&width| forward.pass(width, labels));
        let is_narrow = method == Method::Both && widen(&NARROW);
        let threads = self
            .wanted()
            .map_or(1, |_| self.run.settings.threads.min(STRATEGIES));
        let ends = on_threads(threads, |thread| {
            if thread == 0 && is_narrow {
                widen(&WIDE);
            }
            self.work(threads - 1 - thread)
        });
        let found = self
            .found
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .0;
        match found.starts {
            Some(_) => Ok(found),
            None => ends.into_iter().collect::<Result<()>>().map(|()| found),
        }
    }

    /// Searches the slot model.
    fn work(&self, thread: usize) -> Result<()> {
        // A generous horizon would make a model far larger than any good plan needs.
        let halves = std::iter::successors(self.wanted(), |horizon| Some(horizon / 2))
            .take_while(|_| !self.stop().is_due())
            .map(|horizon| Sizes::new(self.layout, horizon));
        let mut horizons = Vec::new();
        for sizes in halves {
            let is_small =
                sizes.slots.iter().all(|&slots| slots <= FEW_SLOTS) && sizes.check().is_ok();
            let is_last = is_small || sizes.horizon == 0;
            horizons.push(sizes);
            if is_last {
                break;
            }
        }
        for sizes in horizons.iter().skip(1).rev() {
            if self.wanted().is_some_and(|most| most > sizes.horizon) && sizes.check().is_ok() {
                self.attempt(sizes, thread, TRIAL_STEPS);
            }
        }
        for turn in 0.. {
            let Some(most) = self.wanted() else { break };
            let sizes = Sizes::new(self.layout, most);
            sizes.check()?;
            if self.effort == Effort::Trial {
                self.attempt(&sizes, thread, TRIAL_STEPS);
                break;
            }
            self.attempt(&sizes, thread + turn, SOLVER_STEPS * (1 + turn as u64 / 2));
        }
        Ok(())
    }

    fn attempt(&self, sizes: &Sizes, strategy: usize, steps: u64) {
        interruptible(self.stop(), |interrupt| {
            self.attempt_until(interrupt, sizes, strategy, steps);
        });
    }

    fn attempt_until(&self, interrupt: Interrupt, sizes: &Sizes, strategy: usize, steps: u64) {
        let mut solver = Solver::default();
        let mut poster = Poster::until(&mut solver, interrupt);
        let Some(model) = Model::post(&mut poster, sizes, self.stop()) else {
            return;
        };
        let mut turn = Turn {
            search: self,
            budget: Budget {
                steps,
                stop: &self.run.stop,
            },
        };
        match strategy % STRATEGIES {
            0 => self.descend(
                &mut solver,
                &model,
                sizes,
                &mut AutonomousSearch::new(Chronological(&model)),
                &mut turn,
            ),
            _ => self.descend(
                &mut solver,
                &model,
                sizes,
                &mut Chronological(&model),
                &mut turn,
            ),
        }
    }

    /// Asks for ever shorter plans, keeping what the solver learns.
    fn descend(
        &self,
        solver: &mut Solver,
        model: &Model,
        sizes: &Sizes,
        brancher: &mut impl Brancher,
        turn: &mut Turn,
    ) {
        let mut resolver = ResolutionResolver::default();
        while let Some(most) = self.wanted().map(|most| most.min(sizes.horizon)) {
            Poster::new(solver).clause([predicate![model.makespan <= most as i32]]);
            let (starts, refuted) = match solver.satisfy(brancher, turn, &mut resolver) {
                SatisfactionResult::Satisfiable(found) => {
                    (Some(model.starts(sizes, &found.solution())), false)
                }
                SatisfactionResult::Unsatisfiable(..) => (None, true),
                SatisfactionResult::Unknown(..) => (None, false),
            };
            // The solver has excluded the plans that end after `most`, so it proves nothing beyond.
            self.bounded(if refuted {
                most + 1
            } else {
                i64::from(solver.lower_bound(&model.makespan)).min(most + 1)
            });
            match starts {
                Some(starts) => self.improved(starts),
                None => return,
            }
        }
    }

    /// Notes that no plan ends before this many ticks.
    pub(super) fn bounded(&self, bound: i64) {
        let (found, _) = &mut *self.found();
        if bound > found.bound {
            found.bound = bound;
            self.run.watcher.bounded(self.layout.scale.time(bound));
        }
    }

    /// Notes a valid plan.
    pub(super) fn improved(&self, starts: Vec<(usize, Time)>) {
        let plan = self.layout.plan(&starts);
        let makespan = self.layout.scale.ticks(plan.makespan.0);
        let (found, most) = &mut *self.found();
        if makespan <= *most {
            (found.starts, *most) = (Some(starts), makespan - 1);
            self.run.watcher.improved(&plan);
        }
    }
}

/// The plan with the same order on every resource, and its activities moved early.
pub(super) fn earliest(
    layout: &Layout,
    starts: &[(usize, Time)],
    stop: &Stop,
) -> Option<Vec<(usize, Time)>> {
    if stop.is_due() {
        return None;
    }
    interruptible(stop, |interrupt| {
        earliest_until(interrupt, layout, starts, stop)
    })?
}

fn earliest_until(
    interrupt: Interrupt,
    layout: &Layout,
    starts: &[(usize, Time)],
    stop: &Stop,
) -> Option<Vec<(usize, Time)>> {
    let mut sizes = Sizes::new(layout, layout.scale.ticks(layout.plan(starts).makespan.0));
    let filled = layout.slots(starts);
    sizes.slots = filled.iter().map(Vec::len).collect();
    sizes.doings.fill(0);
    starts
        .iter()
        .for_each(|&(recipe, _)| sizes.doings[recipe] += 1);
    sizes.check().ok()?;
    let mut solver = Solver::default();
    let mut poster = Poster::until(&mut solver, interrupt);
    let model = Model::post(&mut poster, &sizes, stop)?;
    for (chain, filled) in model.chains.iter().zip(filled) {
        for (slot, filled) in chain.slots.iter().zip(filled) {
            let filler = chain
                .fillers
                .iter()
                .position(|it| (it.recipe, it.hold) == (filled.recipe, filled.hold))?;
            poster.clause([predicate![slot.filler == filler as i32]]);
        }
    }
    let (mut brancher, mut resolver) = (Chronological(&model), ResolutionResolver::default());
    match solver.satisfy(
        &mut brancher,
        &mut Budget {
            steps: TRIAL_STEPS,
            stop,
        },
        &mut resolver,
    ) {
        SatisfactionResult::Satisfiable(found) => Some(model.starts(&sizes, &found.solution())),
        _ => None,
    }
}
