//! Rounds of growing effort, so that an easy problem never pays for a fine table.

use std::collections::HashMap;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use taktline_model::Time;
use taktline_search::Settings;

use super::Question;
use super::cases::{Case, cases};
use super::ranking::Ranking;
use super::shuffle::shuffle;
use super::tails::{Grain, Tails};
use super::tree::{Claims, Tree};
use taktline_slots::{Finding, Runs, Shape, find_word};

/// The joins that a case's table may take in the first round, which is well under a millisecond.
const FIRST_EFFORT: u64 = 1_000;

/// Below this effort, starting threads costs more than it saves.
const THREADED_EFFORT: u64 = 16_000;

/// More open cases than this share the effort of a round.
const CASES_IN_FULL: u64 = 8;

/// How a search ended.
pub(super) struct End {
    /// Whether the ranking is final.
    pub(super) proved: bool,
    /// No order has a lower value, in ticks.
    pub(super) bound: Time,
}

/// What is known of a case that has been tried.
#[derive(Default)]
struct Standing {
    finished: bool,
    bound: Time,
    claims: Claims,
}

struct Search<'a> {
    question: Question<'a>,
    ranking: &'a Ranking<'a>,
    settings: &'a Settings,
    /// The table built last, with its case's number.
    tails: Option<(usize, Tails<'a>)>,
}

/// Fills the ranking, in at most so many rounds.
pub(super) fn search<'a>(
    question: Question<'a>,
    ranking: &'a Ranking<'a>,
    settings: &'a Settings,
    rounds: u32,
    bounded: &dyn Fn(Time),
) -> End {
    let mut search = Search {
        question,
        ranking,
        settings,
        tails: None,
    };
    let mut standings: HashMap<usize, Standing> = HashMap::new();
    let mut end = End {
        proved: false,
        bound: Time::ZERO,
    };
    let (mut word_exists, mut open_cases) = (false, 0);
    for round in 0..rounds {
        let effort = FIRST_EFFORT.saturating_mul(4_u64.saturating_pow(round));
        let share =
            (effort / (1 + std::mem::take(&mut open_cases) / CASES_IN_FULL)).max(FIRST_EFFORT);
        let (mut lowest, mut seen_all) = (None::<Time>, true);
        for (number, case) in cases(question).enumerate() {
            // Of very many cases, the later ones wait for a later round.
            if number as u64 >= effort || question.stop.is_due() {
                seen_all = false;
                break;
            }
            let standing = standings.entry(number).or_default();
            if !standing.finished {
                search.try_case(number, &case, standing, share);
            }
            if !standing.finished {
                open_cases += 1;
                lowest = Some(lowest.map_or(standing.bound, |lowest| lowest.min(standing.bound)));
            }
        }
        if question.stop.is_due() {
            break;
        }
        if seen_all {
            end.proved = lowest.is_none();
            // The trees have excluded only orders that are listed, or no better than one that is.
            let best = ranking.best().map(|best| best.value);
            if let Some(bound) = lowest.into_iter().chain(best).min() {
                end.bound = end.bound.max(bound);
                bounded(end.bound);
            }
        }
        if !end.proved && !word_exists && ranking.best().is_none() {
            // Tight rules can lose the tree in dead ends that learning gets out of.
            match find_word(
                question.rules,
                question.lengths.clone(),
                Shape::Cyclic,
                effort,
                question.stop,
            ) {
                Finding::Word(word) => {
                    ranking.offer(&word);
                    word_exists = true;
                }
                Finding::Nothing => end.proved = true,
                Finding::Stopped => {}
            }
        }
        if end.proved {
            break;
        }
        search.shuffle(round, effort);
    }
    end
}

impl<'a> Search<'a> {
    fn try_case(&mut self, number: usize, case: &Case, standing: &mut Standing, effort: u64) {
        let (cells, join) = (
            (case.length * case.counts.len()) as u64,
            self.question.oracle.join_cost(),
        );
        // Even the coarsest table takes a join for each slot and mode.
        if cells * join / 4 > effort {
            return;
        }
        let grain = Grain::within(self.question, case, effort);
        if !matches!(&self.tails, Some((built, tails)) if *built == number && tails.grain == grain)
        {
            self.tails = None;
            self.tails = Tails::new(self.question, case, grain).map(|tails| (number, tails));
        }
        let Some((_, tails)) = &self.tails else {
            return;
        };
        let filtering = if Runs::restrict(self.question.rules) {
            cells / 8
        } else {
            0
        };
        let nodes = (effort / (4 * case.counts.len() as u64 * join + filtering)).max(1);
        standing.claims.release();
        let ends = self.on_threads(effort, |_| {
            let mut tree = Tree::new(self.question, case, tails, self.ranking);
            (tree.search(&standing.claims, nodes), tree.bound)
        });
        standing.finished = ends.iter().all(|end| end.0);
        if !self.question.stop.is_due() {
            standing.bound = standing.bound.max(ends[0].1);
        }
    }

    fn shuffle(&self, round: u32, effort: u64) {
        let cost = self.question.oracle.join_cost() * *self.question.lengths.end() as u64;
        self.on_threads(effort, |thread| {
            let seed = self.settings.seed ^ (u64::from(round) << 48) ^ ((thread as u64) << 32);
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
            shuffle(self.question, self.ranking, effort / cost, &mut random);
        });
    }

    fn on_threads<T: Send>(&self, effort: u64, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let threads = if effort < THREADED_EFFORT {
            1
        } else {
            self.settings.threads
        };
        taktline_slots::on_threads(threads, work)
    }
}
