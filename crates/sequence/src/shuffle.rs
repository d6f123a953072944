//! Local search on the oracle: good orders early, where the tree is too large to finish.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::Question;
use super::admission::Admission;
use super::ranking::Ranking;

/// At first a move may lengthen the cycle by this share of one slot's mean time; at last, not at all.
const SLACK: f64 = 0.15;

/// Tries so many rearrangements of the best order, and offers those that it accepts.
pub(super) fn shuffle(
    question: Question,
    ranking: &Ranking,
    moves: u64,
    random: &mut Xoshiro256PlusPlus,
) {
    let Some(best) = ranking.best().filter(|best| best.word.len() > 2) else {
        return;
    };
    let (mut word, mut period) = (best.word, best.period.to_f64());
    let mut admission = Admission::new(question.rules, word.len());
    let slack = SLACK * period / word.len() as f64;
    for left in (0..moves).rev().take_while(|_| !question.stop.is_due()) {
        let other = rearranged(&word, random);
        if other == word || !admission.allows(&other) {
            continue;
        }
        let allowed = period + slack * random.random::<f64>() * left as f64 / moves as f64;
        if let Some(new) = question
            .oracle
            .period(&other, question.stop)
            .filter(|new| new.to_f64() <= allowed)
        {
            ranking.offer_at(&other, new);
            (word, period) = (other, new.to_f64());
        }
    }
}

/// The word with two slots swapped, one slot moved, or a block moved.
fn rearranged(word: &[usize], random: &mut Xoshiro256PlusPlus) -> Vec<usize> {
    let mut word = word.to_vec();
    let (start, reach) = (
        random.random_range(0..word.len()),
        random.random_range(1..word.len()),
    );
    word.rotate_left(start);
    match random.random_range(0..3) {
        0 => word.swap(0, reach),
        1 => word[..=reach].rotate_left(1),
        _ => word[..=reach].rotate_left(random.random_range(1..=reach)),
    }
    word
}
