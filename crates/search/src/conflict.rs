//! Shrinking a set of rules that contradict each other.

use taktline_model::Stop;

/// The items that a contradiction needs. `try_drop` lifts some items for good if the contradiction
/// stands without them, and tells whether it did. Earlier items are tried first, in halves.
///
/// Lifting a rule only adds solutions. So what is left is always a contradiction, and if `try_drop`
/// is exact, none of it can be spared.
pub fn shrink_conflict<T: Copy>(items: &[T], try_drop: &mut impl FnMut(&[T]) -> bool) -> Vec<T> {
    if items.is_empty() || try_drop(items) {
        return Vec::new();
    }
    if let [only] = items {
        return vec![*only];
    }
    let (first, second) = items.split_at(items.len() / 2);
    let mut needed = shrink_conflict(first, try_drop);
    needed.extend(shrink_conflict(second, try_drop));
    needed
}

/// The `rules` that make a problem infeasible. `lift` takes one rule out of a copy of the problem.
/// Once the run is to stop, all rules that are left count as needed.
pub fn needed_rules<P: Clone, R: Copy>(
    problem: &P,
    rules: &[R],
    lift: impl Fn(&mut P, R),
    is_infeasible: impl Fn(&P) -> bool,
    stop: &Stop,
) -> Vec<R> {
    let mut kept = problem.clone();
    shrink_conflict(rules, &mut |some| {
        if stop.is_due() {
            return false;
        }
        let mut fewer = kept.clone();
        some.iter().for_each(|&rule| lift(&mut fewer, rule));
        is_infeasible(&fewer).then(|| kept = fewer).is_some()
    })
}
