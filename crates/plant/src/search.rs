//! The search for plans: narrow passes of the dynamic program, then wider ones, and the slot model
//! for whatever they leave open.

use std::cell::Cell;
use std::sync::OnceLock;

use pumpkin_conflict_resolvers::resolvers::ResolutionResolver;
use pumpkin_core::branching::Brancher;
use pumpkin_core::branching::branchers::autonomous_search::AutonomousSearch;
use pumpkin_core::results::SatisfactionResult;
use pumpkin_core::{Solver, predicate};
use taktline_model::plant::{Layout, Plan};
use taktline_model::{Result, Stop};
use taktline_search::pumpkin::{Until, budget, with_solver};
use taktline_search::{Incumbents, Run, on_threads};
use taktline_slots::Poster;

use crate::branching::Chronological;
use crate::forward::Beam;
use crate::model::SlotModel;
use crate::sizes::{MOST_TICKS, Sizes};
use crate::{Searches, Starts};

/// A horizon with no more slots than this on any resource is not cut shorter.
const FEW_SLOTS: usize = 64;

/// The steps for a horizon that is cut short, and for moving a plan's activities early.
const TRIAL_STEPS: u64 = 10_000;

/// The steps after which a solver is rebuilt, since it never frees what it has learned.
const SOLVER_STEPS: u64 = 1_000_000;

/// The steps between two looks at whether another thread has the answer.
const POLL_STEPS: u64 = 64;

/// The slot model branches by activity or in order of time, by turns or on a thread each.
const STRATEGIES: usize = 2;

/// The widths of the dynamic program's passes before any thread starts, and after.
const NARROW: [usize; 3] = [8, 64, 512];
const WIDE: [usize; 3] = [4_096, 32_768, usize::MAX];

/// The most partial plans in one pass of a trial.
const TRIAL_LABELS: usize = 100_000;

/// How much a search is to find out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    Shortest,
    AnyPlan,
    /// Any plan, within a small budget.
    Trial,
}

pub(super) struct Search<'a> {
    layout: &'a Layout,
    /// The greatest makespan allowed. All makespans and bounds here are in ticks.
    horizon: i64,
    goal: Goal,
    run: &'a Run<'a, Plan>,
    pub(super) incumbents: Incumbents<'a, i64, Starts>,
}

impl<'a> Search<'a> {
    pub(super) fn new(layout: &'a Layout, horizon: i64, goal: Goal, run: &'a Run<Plan>) -> Self {
        let incumbents = Incumbents::<_, Starts>::new(
            1,
            |best| run.watcher.improved(&layout.plan(&best.solution)),
            |bound| run.watcher.bounded(layout.scale.time(bound)),
        );
        Search {
            layout,
            horizon,
            goal,
            run,
            incumbents,
        }
    }

    /// The greatest makespan still of interest, unless the search is over.
    pub(super) fn wanted(&self) -> Option<i64> {
        let best = self.incumbents.cutoff();
        let is_met = best.is_some() && self.goal != Goal::Shortest;
        let is_over = is_met || self.incumbents.is_settled() || self.stop().is_due();
        (!is_over).then(|| best.map_or(self.horizon, |best| best - 1))
    }

    pub(super) fn stop(&self) -> &Stop {
        &self.run.stop
    }

    /// Records a proof that no plan ends before `bound`.
    pub(super) fn prove(&self, bound: i64) {
        self.incumbents.prove(bound);
        if bound > self.horizon {
            self.incumbents.exhaust_below(None);
        }
    }

    /// Takes in a valid plan.
    pub(super) fn offer(&self, starts: Starts) {
        let makespan = makespan(self.layout, &starts);
        debug_assert!(makespan <= self.horizon);
        self.incumbents.offer(makespan, |_| true, || starts);
    }

    /// Fills the incumbents. A slot model that is too large is an error only if there is no plan.
    pub(super) fn run(&self, searches: Searches) -> Result<()> {
        self.prove(0);
        let sizes = Sizes::new(self.layout, self.horizon.min(MOST_TICKS));
        let forward = Beam::new(self, &sizes);
        let labels = match self.goal {
            Goal::Trial => TRIAL_LABELS,
            _ => usize::MAX,
        };
        let widen = |widths: &[usize]| widths.iter().all(|&width| forward.pass(width, labels));
        let is_narrow = searches == Searches::Both && widen(&NARROW);
        let threads = self
            .wanted()
            .map_or(1, |_| self.run.settings.threads.min(STRATEGIES));
        let refusal = OnceLock::new();
        let work = |thread| {
            if thread == 0 && is_narrow {
                widen(&WIDE);
            }
            if let Err(error) = self.work(threads - 1 - thread) {
                refusal.get_or_init(|| error);
            }
        };
        on_threads(threads, || work(0), work);
        let refusal = refusal
            .into_inner()
            .filter(|_| self.incumbents.best().is_none());
        refusal.map_or(Ok(()), Err)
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
            if self.goal == Goal::Trial {
                self.attempt(&sizes, thread, TRIAL_STEPS);
                break;
            }
            self.attempt(&sizes, thread + turn, SOLVER_STEPS * (1 + turn as u64 / 2));
        }
        Ok(())
    }

    /// Builds the slot model, and searches it for so many decisions and conflicts.
    fn attempt(&self, sizes: &Sizes, strategy: usize, most_steps: u64) {
        let _span = tracing::info_span!("slot_model", horizon = sizes.horizon).entered();
        let (mut steps, mut conflicts) = (0, 0);
        with_solver(sizes.counts(), self.stop(), |solver, interrupt| {
            let model = SlotModel::post(&mut Poster::until(solver, interrupt), sizes);
            let mut until = Until(|| {
                steps += 1;
                steps >= most_steps
                    || self.stop().is_due()
                    || steps.is_multiple_of(POLL_STEPS) && self.wanted().is_none()
            });
            let mut brancher = Chronological {
                model: &model,
                conflicts: Cell::from_mut(&mut conflicts),
            };
            if strategy.is_multiple_of(STRATEGIES) {
                let mut brancher = AutonomousSearch::new(brancher);
                self.descend(solver, &model, sizes, &mut brancher, &mut until);
            } else {
                self.descend(solver, &model, sizes, &mut brancher, &mut until);
            }
        });
        tracing::info!(nodes = steps - conflicts, conflicts, "clause learning");
    }

    /// Asks for ever shorter plans, keeping what the solver learns.
    fn descend(
        &self,
        solver: &mut Solver,
        model: &SlotModel,
        sizes: &Sizes,
        brancher: &mut impl Brancher,
        until: &mut Until<impl FnMut() -> bool>,
    ) {
        let mut resolver = ResolutionResolver::default();
        while let Some(most) = self.wanted().map(|most| most.min(sizes.horizon)) {
            Poster::new(solver).clause([predicate![model.makespan <= most as i32]]);
            let starts = match solver.satisfy(brancher, until, &mut resolver) {
                SatisfactionResult::Satisfiable(found) => {
                    Some(model.starts(sizes, &found.solution()))
                }
                SatisfactionResult::Unsatisfiable(..) => return self.prove(most + 1),
                SatisfactionResult::Unknown(..) => None,
            };
            // The solver has excluded the plans that end after `most`, so it proves nothing beyond.
            self.prove(i64::from(solver.lower_bound(&model.makespan)).min(most + 1));
            let Some(starts) = starts else { return };
            self.offer(starts);
        }
    }
}

fn makespan(layout: &Layout, starts: &Starts) -> i64 {
    layout.scale.ticks(layout.plan(starts).makespan.0)
}

/// The plan with the same order on every resource, and its activities moved early.
pub(super) fn earliest(layout: &Layout, starts: &Starts, stop: &Stop) -> Option<Starts> {
    if stop.is_due() {
        return None;
    }
    let (mut sizes, filled) = (
        Sizes::new(layout, makespan(layout, starts)),
        layout.slots(starts),
    );
    sizes.slots = filled.iter().map(Vec::len).collect();
    sizes.tasks.fill(0);
    for &(recipe, _) in starts {
        sizes.tasks[recipe] += 1;
    }
    sizes.check().ok()?;
    with_solver(sizes.counts(), stop, |solver, interrupt| {
        let mut poster = Poster::until(solver, interrupt);
        let model = SlotModel::post(&mut poster, &sizes);
        for (chain, filled) in model.chains.iter().zip(filled) {
            for (slot, filled) in chain.slots.iter().zip(filled) {
                let mut fillers = chain.fillers.iter().map(|it| (it.recipe, it.hold));
                let filler = fillers.position(|it| it == (filled.recipe, filled.hold))?;
                poster.clause([predicate![slot.filler == filler as i32]]);
            }
        }
        let (model, conflicts) = (&model, &Cell::default());
        let (mut brancher, mut resolver) = (
            Chronological { model, conflicts },
            ResolutionResolver::default(),
        );
        match solver.satisfy(&mut brancher, &mut budget(TRIAL_STEPS, stop), &mut resolver) {
            SatisfactionResult::Satisfiable(found) => Some(model.starts(&sizes, &found.solution())),
            _ => None,
        }
    })?
}
