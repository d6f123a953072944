//! Threshold accepting on the oracle: good orders early, where the tree is too large to finish.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use crate::Instance;
use crate::prefix::PrefixFilter;
use crate::ranking::Ranking;
use crate::rounds::Work;

/// At first a move may lengthen the cycle by this share of one slot's mean time; at last, not at all.
const SLACK: f64 = 0.15;

/// Tries so many rearrangements of the best order, and offers those that it accepts.
pub(super) fn local_search(
    instance: Instance,
    ranking: &Ranking,
    moves: u64,
    random: &mut Xoshiro256PlusPlus,
) -> Work {
    let mut work = Work::default();
    let Some(best) = ranking.best().filter(|best| best.solution.word.len() > 2) else {
        return work;
    };
    let (mut word, mut period) = (best.solution.word.clone(), best.solution.period.to_f64());
    let mut filter = PrefixFilter::new(instance.rules, word.len());
    let slack = SLACK * period / word.len() as f64;
    for left in (0..moves).rev().take_while(|_| !instance.stop.is_due()) {
        let other = rearranged(&word, random);
        if other == word || !filter.allows(&other) {
            continue;
        }
        let allowed = period + slack * random.random::<f64>() * left as f64 / moves as f64;
        work.oracle_calls += 1;
        let new = instance.oracle.period(&other, instance.stop);
        if let Some(new) = new.filter(|new| new.to_f64() <= allowed) {
            instance.offer_at(ranking, &other, new);
            (word, period) = (other, new.to_f64());
        }
    }
    work
}

/// The word with two slots swapped, one slot moved, or a block moved.
fn rearranged(word: &[usize], random: &mut Xoshiro256PlusPlus) -> Vec<usize> {
    let mut word = word.to_vec();
    let start = random.random_range(0..word.len());
    let reach = random.random_range(1..word.len());
    word.rotate_left(start);
    match random.random_range(0..3) {
        0 => word.swap(0, reach),
        1 => word[..=reach].rotate_left(1),
        _ => word[..=reach].rotate_left(random.random_range(1..=reach)),
    }
    word
}
