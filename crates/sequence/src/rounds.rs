//! Rounds of growing effort, so that an easy problem never pays for a fine table.

use std::collections::HashMap;
use std::sync::Mutex;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use taktline_model::Time;
use taktline_search::{Settings, lock, on_threads};
use taktline_slots::{Finding, RunFilter, Shape, find_word};

use crate::Instance;
use crate::cases::{Case, cases};
use crate::local_search::local_search;
use crate::ranking::Ranking;
use crate::tails::{Grain, Tails};
use crate::tree::{Leases, Tree};

/// The joins that a case's table may take in the first round, which is well under a millisecond.
const FIRST_EFFORT: u64 = 1_000;

/// Below this effort, starting threads costs more than it saves.
const THREADED_EFFORT: u64 = 16_000;

/// More open cases than this share the effort of a round.
const CASES_IN_FULL: u64 = 8;

/// What a search has done.
#[derive(Default)]
pub(super) struct Work {
    pub(super) nodes: u64,
    pub(super) oracle_calls: u64,
}

/// What is known of a case that has been tried.
#[derive(Default)]
struct Progress {
    finished: bool,
    /// No order of the case that beats the cutoff has a lower value.
    bound: Time,
    leases: Leases,
}

struct Search<'a> {
    instance: Instance<'a>,
    ranking: &'a Ranking<'a>,
    settings: &'a Settings,
    /// The table built last, with its case's number.
    tails: Option<(usize, Tails<'a>)>,
    work: Mutex<Work>,
}

/// Fills the ranking, in at most so many rounds.
pub(super) fn search<'a>(
    instance: Instance<'a>,
    ranking: &'a Ranking<'a>,
    settings: &'a Settings,
    rounds: u32,
) -> Work {
    let mut search = Search {
        instance,
        ranking,
        settings,
        tails: None,
        work: Mutex::default(),
    };
    let mut cases_tried: HashMap<usize, Progress> = HashMap::new();
    let (mut word_exists, mut open_cases) = (false, 0);
    for round in 0..rounds {
        let effort = FIRST_EFFORT.saturating_mul(4_u64.saturating_pow(round));
        let share =
            (effort / (1 + std::mem::take(&mut open_cases) / CASES_IN_FULL)).max(FIRST_EFFORT);
        let (mut lowest, mut seen_all) = (None::<Time>, true);
        for (number, case) in cases(instance).enumerate() {
            // Of very many cases, the later ones wait for a later round.
            if number as u64 >= effort || instance.stop.is_due() {
                seen_all = false;
                break;
            }
            let progress = cases_tried.entry(number).or_default();
            if !progress.finished {
                search.try_case(number, &case, progress, share);
            }
            if !progress.finished {
                open_cases += 1;
                lowest = Some(lowest.map_or(progress.bound, |lowest| lowest.min(progress.bound)));
            }
        }
        if instance.stop.is_due() {
            break;
        }
        if seen_all {
            // The trees have excluded only orders that were offered, or do not beat the cutoff.
            ranking.exhaust_below(lowest);
        }
        if !ranking.is_settled() && !word_exists && ranking.best().is_none() {
            // Tight rules can lose the tree in dead ends that learning gets out of.
            let (rules, lengths) = (instance.rules, instance.lengths.clone());
            match find_word(rules, lengths, Shape::Cyclic, effort, instance.stop) {
                Finding::Word(word) => {
                    instance.offer(ranking, &word);
                    word_exists = true;
                }
                Finding::Nothing => ranking.exhaust_below(None),
                Finding::Stopped => {}
            }
        }
        if ranking.is_settled() {
            break;
        }
        search.local_search(round, effort);
    }
    std::mem::take(&mut lock(&search.work))
}

impl<'a> Search<'a> {
    fn try_case(&mut self, number: usize, case: &Case, progress: &mut Progress, effort: u64) {
        let cells = (case.length * case.counts.len()) as u64;
        let join = self.instance.oracle.join_cost();
        // Even the coarsest table takes a join for each slot and mode.
        if cells * join / 4 > effort {
            return;
        }
        let grain = Grain::within(self.instance, case, effort);
        if !matches!(&self.tails, Some((built, tails)) if *built == number && tails.grain == grain)
        {
            self.tails = None;
            self.tails = Tails::new(self.instance, case, grain).map(|tails| (number, tails));
        }
        let Some((_, tails)) = &self.tails else {
            return;
        };
        let filtering = u64::from(RunFilter::is_needed(self.instance.rules)) * cells / 8;
        let nodes = (effort / (4 * case.counts.len() as u64 * join + filtering)).max(1);
        progress.leases.release();
        let ends = Mutex::new(Vec::new());
        self.on_threads(effort, |_| {
            let mut tree = Tree::new(self.instance, case, tails, self.ranking);
            let is_finished = tree.search(&progress.leases, nodes);
            lock(&ends).push((is_finished, tree.bound));
            tree.work
        });
        progress.finished = lock(&ends).iter().all(|&(is_finished, _)| is_finished);
        // A stop may have cut the best branch of the root.
        if !self.instance.stop.is_due() {
            progress.bound = progress.bound.max(lock(&ends)[0].1);
        }
    }

    fn local_search(&self, round: u32, effort: u64) {
        let cost = self.instance.oracle.join_cost() * *self.instance.lengths.end() as u64;
        self.on_threads(effort, |thread| {
            let seed = self.settings.seed ^ (u64::from(round) << 48) ^ ((thread as u64) << 32);
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
            local_search(self.instance, self.ranking, effort / cost, &mut random)
        });
    }

    fn on_threads(&self, effort: u64, task: impl Fn(usize) -> Work + Sync) {
        let run = |thread| {
            let (work, mut total) = (task(thread), lock(&self.work));
            total.nodes += work.nodes;
            total.oracle_calls += work.oracle_calls;
        };
        match effort < THREADED_EFFORT {
            true => run(0),
            false => on_threads(self.settings.threads, || run(0), run),
        }
    }
}
