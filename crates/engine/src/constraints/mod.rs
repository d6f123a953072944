//! A network made ready for propagation: equal choices merged, rounds spelled out as arcs, and
//! every rule indexed by the bounds that wake it.

mod index;
mod merge;
mod rounds;
mod subset;

use std::fmt;

use num_integer::Integer;
use taktline_maxplus::sparse::Graph;
use taktline_model::{Stop, Time};

use crate::network::{
    Choice, Condition, Event, Fleet, GuardedArc, Job, Network, Sum, Technique, Test,
};
pub(crate) use index::Index;
use merge::Merged;
pub(crate) use rounds::{CompiledRound, Shortcut};

/// Why a network has no rules to search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unprepared {
    /// Its equalities and ranges contradict each other.
    Contradictory,
    /// So many jobs take no time that their ties cannot be ordered.
    TooManyTies,
    /// The run's stop came first.
    Stopped,
}

/// An extension's test, on merged variables.
#[derive(Clone)]
pub(crate) struct ChoiceTest {
    pub(crate) choices: Vec<Choice>,
    test: Test,
}

impl fmt::Debug for ChoiceTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.choices.fmt(f)
    }
}

fn places(network: &Network) -> Vec<f64> {
    let events = network.events.max(1);
    let mut along: Vec<usize> = (0..events).collect();
    along.sort_by_key(|&event| network.positions.get(event));
    let mut places = vec![0.0; events];
    for (rank, event) in along.into_iter().enumerate() {
        places[event] = (rank as f64 + 0.5) / events as f64;
    }
    places
}

/// The rules of a network, on merged variables. On a grid, the unit of time is the grid's step.
#[derive(Clone, Debug)]
pub(crate) struct Constraints {
    pub(crate) events: usize,
    /// The lower bound of each side of each variable.
    pub(crate) lower_bounds: Vec<i32>,
    /// The search fixes the variables below this. The rest follow from them.
    pub(crate) decided: usize,
    /// The network's own arcs, and then those of its rounds.
    pub(crate) arcs: Vec<GuardedArc>,
    /// How many arcs are the network's own.
    pub(crate) own_arcs: usize,
    /// How many arcs at the end are there to pick one rotation of each schedule.
    pub(crate) rotation_arcs: usize,
    pub(crate) clauses: Vec<Vec<Condition>>,
    pub(crate) sums: Vec<Sum>,
    pub(crate) rounds: Vec<CompiledRound>,
    pub(crate) shortcuts: Vec<Shortcut>,
    /// The events whose robot is a choice.
    pub(crate) robots: Vec<(Event, Choice)>,
    /// The share of the events that stand before each one along the line, or else in their numbering.
    pub(crate) places: Vec<f64>,
    /// Whether the network says where its events are.
    pub(crate) is_located: bool,
    pub(crate) fleet: Option<Fleet>,
    pub(crate) tests: Vec<ChoiceTest>,
    switched_off: Vec<Technique>,
    matters_if: Vec<Option<Box<[Condition]>>>,
    /// The arcs, clauses and sums that a rise of each side may affect.
    pub(crate) arcs_of_side: Index,
    pub(crate) clauses_of_side: Index,
    pub(crate) sums_of_side: Index,
    /// The arcs that close a circuit with the path from one event to another, at `from * events + to`.
    pub(crate) arcs_against_path: Index,
    /// No arc spans more cycles than this, forward or back.
    pub(crate) most_cycles: i32,
    pub(crate) least_period: i64,
    pub(crate) greatest_period: Time,
    /// The ticks in one unit, if the period must be a whole number of units.
    pub(crate) grid: Option<i64>,
    /// What each of the network's variables became.
    pub(crate) renamed: Vec<Choice>,
}

impl Constraints {
    pub(crate) fn new(network: &Network, stop: &Stop) -> Result<Constraints, Unprepared> {
        let Merged {
            renamed,
            lower_bounds,
        } = merge::merge(network).ok_or(Unprepared::Contradictory)?;
        let step = network.grid.unwrap_or(1);
        let units = |ticks: i64| Integer::div_ceil(&ticks, &step);
        let mut constraints = Constraints {
            events: network.events.max(1),
            decided: lower_bounds.len() / 2,
            lower_bounds,
            arcs: Vec::new(),
            own_arcs: network.arcs.len(),
            rotation_arcs: network.rotations.len().saturating_sub(1),
            clauses: Vec::new(),
            sums: Vec::new(),
            rounds: Vec::new(),
            shortcuts: Vec::new(),
            robots: Vec::new(),
            places: places(network),
            is_located: !network.positions.is_empty(),
            fleet: None,
            tests: Vec::new(),
            matters_if: Vec::new(),
            switched_off: network.switched_off.clone(),
            arcs_of_side: Index::default(),
            clauses_of_side: Index::default(),
            sums_of_side: Index::default(),
            arcs_against_path: Index::default(),
            most_cycles: 0,
            least_period: units(*network.periods.start()),
            greatest_period: network.periods.end().div_euclid(step).into(),
            grid: network.grid,
            renamed,
        };
        constraints.arcs = (network.arcs.iter())
            .map(|arc| GuardedArc {
                weight: units(arc.weight),
                cycles: constraints.choice(arc.cycles),
                when: constraints.condition(arc.when),
                ..*arc
            })
            .collect();
        constraints.robots = (network.robots.iter())
            .map(|&(event, robot)| (event, constraints.choice(robot)))
            .filter(|(_, robot)| robot.variable() > 0)
            .collect();
        constraints.clauses = network
            .clauses
            .iter()
            .map(|clause| constraints.conditions(clause))
            .collect();
        constraints.sums = (network.sums.iter())
            .map(|sum| {
                let terms = sum
                    .terms
                    .iter()
                    .map(|&(factor, choice)| (factor, constraints.choice(choice)));
                merge::normal_sum(terms, sum.most, constraints.condition(sum.when))
            })
            .collect();
        for round in &network.rounds {
            let count = round.jobs.len();
            let compiled = CompiledRound {
                jobs: round
                    .jobs
                    .iter()
                    .map(|&job| Job {
                        least_length: units(job.least_length),
                        ..job
                    })
                    .collect(),
                gaps: round.gaps.iter().map(|&gap| units(gap)).collect(),
                chains: Vec::new(),
                cycles: (0..count * count)
                    .map(|pair| constraints.choice(round.cycles(pair / count, pair % count)))
                    .collect(),
            };
            constraints.add_round(compiled, stop)?;
        }
        for &event in network.rotations.iter().skip(1) {
            let (to, cycles) = (network.rotations[0], (-1).into());
            constraints.arcs.push(GuardedArc {
                from: event,
                to,
                weight: 0,
                cycles,
                when: Condition::ALWAYS,
            });
        }
        if stop.is_due() {
            return Err(Unprepared::Stopped);
        }
        let ranges = constraints
            .arcs
            .iter()
            .map(|arc| constraints.range(arc.cycles));
        constraints.most_cycles = ranges
            .map(|(least, most)| most.max(-least))
            .max()
            .unwrap_or(0);
        let fleet = network
            .fleet
            .as_ref()
            .filter(|_| constraints.uses(Technique::Fleet));
        constraints.fleet = fleet.map(|fleet| Fleet {
            size: fleet.size,
            robots: fleet
                .robots
                .iter()
                .map(|&it| constraints.choice(it))
                .collect(),
            turns: fleet.turns.iter().map(|turn| turn.map(units)).collect(),
        });
        constraints.tests = (network.extensions.iter())
            .map(|extension| ChoiceTest {
                choices: extension
                    .choices
                    .iter()
                    .map(|&it| constraints.choice(it))
                    .collect(),
                test: extension.test.clone(),
            })
            .collect();
        constraints.build_indices();
        constraints.matters_if = constraints.relevance(network);
        Ok(constraints)
    }

    fn build_indices(&mut self) {
        let sides = self.lower_bounds.len();
        let arcs = || self.arcs.iter().enumerate();
        let arc_sides = arcs()
            .flat_map(|(id, arc)| [(arc.cycles.side as usize, id), (arc.when.side as usize, id)]);
        self.arcs_of_side = Index::new(sides, arc_sides.filter(|&(side, _)| side > 1));
        self.arcs_against_path = Index::new(
            self.events * self.events,
            arcs().map(|(id, arc)| (arc.to * self.events + arc.from, id)),
        );
        let clause_sides = self.clauses.iter().enumerate().flat_map(|(id, clause)| {
            clause
                .iter()
                .map(move |&condition| ((!condition).side as usize, id))
        });
        self.clauses_of_side = Index::new(sides, clause_sides);
        let sum_sides = self.sums.iter().enumerate().flat_map(|(id, sum)| {
            sum.terms
                .iter()
                .map(|term| term.1.side)
                .chain([sum.when.side])
                .map(move |side| (side as usize, id))
        });
        self.sums_of_side = Index::new(sides, sum_sides);
    }

    /// These rules with most rotations ruled out, for periods up to `greatest`.
    ///
    /// Of `p` events around a cycle, one can be counted first so that the `k`-th after it is at most
    /// `k / p` of a period later, for every `k`: the one that lags most behind an even spacing.
    pub(crate) fn with_one_rotation(&self, greatest: Time) -> Constraints {
        let (mut constraints, count) = (self.clone(), self.rotation_arcs as i128 + 1);
        for (place, arc) in (1..).zip(&mut constraints.arcs[self.arcs.len() - self.rotation_arcs..])
        {
            (arc.weight, arc.cycles) = (
                -(greatest * Time::new(place, count)).ceil() as i64,
                0.into(),
            );
        }
        constraints
    }

    pub(crate) fn uses(&self, technique: Technique) -> bool {
        !self.switched_off.contains(&technique)
    }

    /// The least and the greatest value of a choice.
    pub(crate) fn range(&self, choice: Choice) -> (i32, i32) {
        let least = |choice: Choice| self.lower_bounds[choice.side as usize] + choice.shift;
        (least(choice), -least(-choice))
    }

    /// An arc under the same condition whose cycles fall as this one's rise.
    pub(crate) fn twin(&self, id: u32) -> Option<&GuardedArc> {
        let arc = &self.arcs[id as usize];
        let opposite = (-arc.cycles).side;
        let others = self
            .arcs_of_side
            .get(opposite as usize)
            .iter()
            .map(|&other| &self.arcs[other as usize]);
        others
            .into_iter()
            .find(|other| other.cycles.side == opposite && other.when == arc.when)
    }

    /// For each decided variable, the conditions under which it matters, unless it always does.
    fn relevance(&self, network: &Network) -> Vec<Option<Box<[Condition]>>> {
        let conditions_of = |variable| self.conditions_of(variable).map(Into::into);
        let mut relevance: Vec<_> = (0..self.decided).map(conditions_of).collect();
        for &choice in &network.implied {
            relevance[self.choice(choice).variable()] = Some([].into());
        }
        for &choice in network.extensions.iter().flat_map(|it| &it.choices) {
            relevance[self.choice(choice).variable()] = None;
        }
        relevance
    }

    /// The conditions of all rules that use a variable, unless one has none.
    fn conditions_of(&self, variable: usize) -> Option<Vec<Condition>> {
        let mut conditions = Vec::new();
        for side in [2 * variable, 2 * variable + 1] {
            if !self.clauses_of_side.get(side).is_empty() {
                return None;
            }
            let of_arcs =
                (self.arcs_of_side.get(side).iter()).map(|&id| self.arcs[id as usize].when);
            let of_sums =
                (self.sums_of_side.get(side).iter()).map(|&id| self.sums[id as usize].when);
            for when in of_arcs.chain(of_sums) {
                if when.side <= 1 || when.subject().variable() == variable {
                    return None;
                }
                conditions.push(when);
            }
        }
        conditions.sort_unstable();
        conditions.dedup();
        Some(conditions)
    }

    /// Whether a search must fix a decided variable, as a rule that uses it is on. Trying the values
    /// of one that binds nothing would repeat the search below it for each.
    #[inline]
    pub(crate) fn matters(&self, variable: usize, lower_bounds: &[i32]) -> bool {
        let holds = |when: &Condition| lower_bounds[when.side as usize] >= when.least;
        (self.matters_if[variable].as_ref()).is_none_or(|conditions| conditions.iter().any(holds))
    }

    /// The arcs that a variable counts or switches.
    pub(crate) fn arcs_of_variable(
        &self,
        variable: usize,
    ) -> impl Iterator<Item = &GuardedArc> + Clone {
        let ids = [2 * variable, 2 * variable + 1]
            .into_iter()
            .flat_map(|side| self.arcs_of_side.get(side));
        ids.map(|&id| &self.arcs[id as usize])
    }

    /// An extension that these bounds break.
    pub(crate) fn failed_test(&self, lower_bounds: &[i32]) -> Option<&ChoiceTest> {
        let least = |choice: Choice| lower_bounds[choice.side as usize] + choice.shift;
        self.tests.iter().find(|ChoiceTest { choices, test }| {
            !test(&Vec::from_iter(
                choices.iter().map(|&it| least(it)..=-least(-it)),
            ))
        })
    }

    /// Whether every search must fix a decided variable.
    pub(crate) fn always_matters(&self, variable: usize) -> bool {
        self.matters_if[variable].is_none()
    }

    /// Has every search fix a choice.
    pub(crate) fn always_decide(&mut self, choice: Choice) {
        self.matters_if[choice.variable()] = None;
    }

    /// A choice of the network, on the merged variables.
    pub(crate) fn choice(&self, choice: Choice) -> Choice {
        choice.substitute(self.renamed[choice.variable()])
    }

    fn condition(&self, condition: Condition) -> Condition {
        self.choice(condition.subject()).at_least(condition.least)
    }

    /// Conditions of the network, on the merged variables.
    pub(crate) fn conditions(&self, conditions: &[Condition]) -> Vec<Condition> {
        conditions
            .iter()
            .map(|&condition| self.condition(condition))
            .collect()
    }

    /// The least period from `from` on that a graph allows; on a grid, the least whole one.
    pub(crate) fn least_period_of(&self, graph: &mut Graph, from: Time) -> Option<Time> {
        let least = graph.least_period(from).ok()?.period;
        if self.grid.is_none() || least.denominator() == 1 {
            return Some(least);
        }
        // The periods form an interval, so only the first whole one needs a look.
        let whole = least.ceil().into();
        graph
            .least_period(whole)
            .is_ok_and(|limit| limit.period == whole)
            .then_some(whole)
    }

    /// Whether values of the decided variables obey every rule that involves no time.
    pub(crate) fn allows(&self, values: &[i32]) -> bool {
        let in_range = |(variable, &value): (usize, &i32)| {
            (self.lower_bounds[2 * variable]..=-self.lower_bounds[2 * variable + 1])
                .contains(&value)
        };
        let total = |sum: &Sum| {
            sum.terms
                .iter()
                .map(|&(factor, choice)| i64::from(factor) * i64::from(choice.value(values)))
                .sum::<i64>()
        };
        values.iter().enumerate().all(in_range)
            && self
                .clauses
                .iter()
                .all(|clause| clause.iter().any(|condition| condition.holds(values)))
            && self
                .sums
                .iter()
                .all(|sum| !sum.when.holds(values) || total(sum) <= sum.most)
    }
}
