//! Equal choices become one variable.

use crate::network::{Choice, Condition, Network, Sum};

pub(super) struct Merged {
    /// Each of the network's variables as a choice on the merged ones.
    pub(super) renamed: Vec<Choice>,
    /// The lower bound of each side of each merged variable.
    pub(super) lower_bounds: Vec<i32>,
}

/// Merges the variables that the network equates, unless that leaves one without a value.
pub(super) fn merge(network: &Network) -> Option<Merged> {
    // A union-find forest: each variable as a choice on an earlier one, or on itself.
    let mut parents: Vec<Choice> = (0..network.ranges.len()).map(Choice::of_variable).collect();
    for (variable, range) in network.ranges.iter().enumerate() {
        if range.start() == range.end() {
            parents[variable] = (*range.start()).into();
        }
    }
    for &(one, other) in &network.equalities {
        let (one, other) = (resolve(&mut parents, one), resolve(&mut parents, other));
        let (kept, lost) = if one.side < other.side {
            (one, other)
        } else {
            (other, one)
        };
        let difference = kept.shift - lost.shift;
        let equal_to_lost_side = if kept.variable() != lost.variable() {
            kept - lost.shift
        } else if kept.side != lost.side && kept.variable() != 0 && difference % 2 == 0 {
            (difference / 2).into()
        } else if difference == 0 {
            continue;
        } else {
            return None;
        };
        parents[lost.variable()] = (lost - lost.shift).substitute(equal_to_lost_side);
    }

    let mut merged = Merged {
        renamed: Vec::with_capacity(parents.len()),
        lower_bounds: Vec::new(),
    };
    for (variable, range) in network.ranges.iter().enumerate() {
        let root = resolve(&mut parents, Choice::of_variable(variable));
        let choice = if root.variable() == variable {
            merged.lower_bounds.extend([i32::MIN; 2]);
            Choice::of_variable(merged.lower_bounds.len() / 2 - 1)
        } else {
            root.substitute(merged.renamed[root.variable()])
        };
        for bound in [
            choice.at_least(*range.start()),
            choice.at_most(*range.end()),
        ] {
            let low = &mut merged.lower_bounds[bound.side as usize];
            *low = bound.least.max(*low);
        }
        merged.renamed.push(choice);
    }
    merged
        .lower_bounds
        .chunks(2)
        .all(|sides| sides[0] <= -sides[1])
        .then_some(merged)
}

/// The same choice on the root of its variable's tree.
fn resolve(parents: &mut [Choice], mut choice: Choice) -> Choice {
    loop {
        let variable = choice.variable();
        let parent = parents[variable];
        if parent.variable() == variable {
            return choice;
        }
        parents[variable] = parent.substitute(parents[parent.variable()]);
        choice = choice.substitute(parents[variable]);
    }
}

/// The same sum with each variable once, positive factors and no constants.
pub(super) fn normal_sum(
    terms: impl Iterator<Item = (i32, Choice)>,
    mut most: i64,
    when: Condition,
) -> Sum {
    let mut factors: Vec<(usize, i32)> = Vec::new();
    for (factor, choice) in terms {
        most -= i64::from(factor) * i64::from(choice.shift);
        factors.push((
            choice.variable(),
            if choice.side.is_multiple_of(2) {
                factor
            } else {
                -factor
            },
        ));
    }
    factors.sort_unstable();
    let terms = factors
        .chunk_by(|one, other| one.0 == other.0)
        .filter_map(|same| {
            let (variable, factor) = (same[0].0, same.iter().map(|term| term.1).sum::<i32>());
            let choice = Choice::of_variable(variable);
            (variable != 0 && factor != 0)
                .then(|| (factor.abs(), if factor > 0 { choice } else { -choice }))
        });
    Sum {
        terms: terms.collect(),
        most,
        when,
    }
}
