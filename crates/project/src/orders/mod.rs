//! Linear programs over orders of completions: they polish a plan, and a search over them proves it.
//!
//! Once the order of the events is fixed, it is known which tasks may run between any two, and the
//! lengths of those phases and the work in each are the variables of a linear program. One thread
//! takes turns between the tree search and a local search; the others search locally.

mod local;
mod order;
mod program;
mod rest;
mod solution;
mod tree;

use std::sync::atomic::{AtomicBool, Ordering};

use taktline_model::project::Objective;
use taktline_search::on_threads;

use self::local::Local;
use self::tree::Tree;
use crate::approximation::Iterate;
use crate::bound::StaticBounds;
use crate::incumbent::BestPlan;
use crate::instance::Instance;

/// Without a time limit, each thread stops after this many arithmetic operations: a few seconds.
const EFFORT: u64 = 6_000_000_000;
/// The tree search and the local search take turns of about this effort.
const TURN: u64 = 20_000_000;
/// The programs of a larger project are beyond the dense simplex method.
const MOST_TASKS: usize = 400;

/// What every part of the search works on.
#[derive(Clone, Copy)]
struct Context<'a> {
    instance: &'a Instance<'a>,
    bounds: &'a StaticBounds,
    incumbent: &'a BestPlan<'a>,
}

/// Polishes the best trajectory, and then searches until a proof, the time limit or the effort's end.
pub fn search(
    instance: &Instance,
    bounds: &StaticBounds,
    incumbent: &BestPlan,
    best: Option<Iterate>,
) {
    if instance.tasks.len() > MOST_TASKS {
        return;
    }
    let _span = tracing::info_span!("orders").entered();
    let context = Context {
        instance,
        bounds,
        incumbent,
    };
    let settings = &incumbent.run.settings;
    let mut first = Local::new(context, settings.seed);
    if let Some(best) = best {
        first.polish(best.trajectory);
    }
    // The loss `backlog` multiplies work by time, so its programs are not linear and prove nothing.
    let linear = instance.objective != Objective::Backlog;
    let mut tree = linear.then(|| Tree::new(context));
    let provable = tree.as_ref().is_some_and(|tree| tree.proves);
    tree.iter_mut().for_each(|tree| tree.grow(TURN));
    let exhausted = |tree: &Option<Tree>| tree.as_ref().is_some_and(Tree::is_exhausted);
    let was_exhausted = exhausted(&tree);
    let effort = match incumbent.run.stop.deadline {
        Some(_) if provable => u64::MAX,
        None if provable => EFFORT,
        // With no proof to wait for, a small project is soon as good as it will get.
        _ => EFFORT.min(TURN / 10 * (instance.tasks.len() as u64).pow(2)),
    };
    let ended = AtomicBool::new(false);
    let goes_on =
        |spent: u64| spent < effort && !ended.load(Ordering::Relaxed) && !incumbent.is_over();
    let other = |thread: usize| {
        let mut local = Local::new(context, settings.seed.wrapping_add(thread as u64));
        while goes_on(local.effort) && !local.is_stuck() {
            local.kick();
        }
        local.log();
    };
    let lead = || {
        loop {
            let grown = tree.as_ref().map_or(0, |tree| tree.effort);
            if !goes_on(first.effort + grown) || exhausted(&tree) {
                break;
            }
            match tree.as_mut().filter(|tree| tree.can_grow()) {
                Some(tree) if grown <= first.effort || first.is_stuck() => tree.grow(TURN),
                _ if first.is_stuck() => break,
                _ => first.kick(),
            }
        }
        ended.store(true, Ordering::Relaxed);
    };
    // Most small projects are over by now, and start no thread.
    let is_over = incumbent.is_over() || was_exhausted;
    on_threads(if is_over { 1 } else { settings.threads }, lead, other);
    first.log();
    tree.iter().for_each(Tree::log);
}
