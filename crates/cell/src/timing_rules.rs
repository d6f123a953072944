//! The timing rules that hold once every choice is made, labelled in the cell's words.

use taktline_maxplus::sparse::{Arc, Graph};
use taktline_model::cell::{Cycle, Order, Schedule};
use taktline_model::{Error, Result, Scale, Status, Stop, Time};
use taktline_search::{Run, Settings};

use super::Cause;
use super::build::{Builder, Moment, Options};
use taktline_engine::driver::{Limits, Timing, least_period};
use taktline_engine::network::{Choice, Condition, Round};

/// The arcs of one order of a cell.
#[derive(Clone, Debug)]
pub struct TimingRules {
    /// The tick of the arcs' weights.
    pub scale: Scale,
    /// The events' names. The first ones are the starts of the moves.
    pub events: Vec<String>,
    /// The arcs. The weight of one that counts from the end of a move includes the carry time.
    pub arcs: Vec<Arc>,
    /// The rule behind each arc.
    pub causes: Vec<Cause>,
    /// Sentences on the rules that the order breaks and that the arcs do not show.
    pub faults: Vec<String>,
}

/// The rules of one robot's order. Where the order leaves a choice open, such as when to clean, it
/// is made for the least cycle time.
pub fn rules_of(cycle: &Cycle, order: &Order, stop: &Stop) -> Result<TimingRules> {
    if cycle.has_several_robots() {
        return Err(
            Error::new("an order of moves does not fix the schedule of several robots")
                .with_help("analyze a saved result of the cell instead"),
        );
    }
    let options = Options {
        every_schedule: true,
        ..Options::default()
    };
    let mut builder = Builder::build(cycle, options, stop)?.ok_or_else(stopped)?;
    let turns = order.turns(cycle);
    let (mut rules, complete) = builder.rules_of_turns(&turns);
    rules.faults = order
        .faults(cycle)
        .iter()
        .map(|fault| fault.message().to_owned())
        .collect();
    if complete || !rules.faults.is_empty() || !rules.are_consistent() {
        return Ok(rules);
    }
    for condition in builder.conditions_of(&turns) {
        builder.network.any_of([condition]);
    }
    if let Some(best) = builder.best_rules(stop)? {
        return Ok(best);
    }
    let fault = "no times keep the rules on cleaning, changeovers, handling and carriers";
    rules.faults.push(fault.into());
    Ok(rules)
}

/// The rules behind a valid schedule of any number of robots: those of choices that allow its
/// times and its robots.
pub fn rules_of_schedule(cycle: &Cycle, schedule: &Schedule, stop: &Stop) -> Result<TimingRules> {
    if let Some(violation) = cycle.verify(schedule).first() {
        return Err(Error::new(format!(
            "the schedule is not valid ({violation})"
        )));
    }
    let spans = cycle.spans(schedule)?;
    let first = spans[0].start;
    let times: Vec<(Time, Time)> = (spans.iter())
        .map(|span| (span.start - first, span.end - first))
        .collect();
    let options = Options {
        every_schedule: true,
        pinned: Some((&times, schedule.cycle_time.0)),
        ..Options::default()
    };
    let mut builder = Builder::build(cycle, options, stop)?.ok_or_else(stopped)?;
    let period = builder.ticks(schedule.cycle_time.0);
    builder.network.set_periods(period..=period);
    for (index, span) in spans.iter().enumerate() {
        builder.pin(builder.starts[index].into(), times[index].0);
        builder.pin(builder.ends[index], times[index].1);
        if let Some(duty) = builder.duties.get(index) {
            let name = schedule.moves[span.listed].robot.as_ref();
            let robot = cycle
                .cell
                .robots
                .iter()
                .position(|robot| Some(&robot.name) == name);
            for condition in robot.into_iter().flat_map(|robot| duty.is(robot)) {
                builder.network.any_of([condition]);
            }
        }
    }
    builder.best_rules(stop)?.ok_or_else(|| {
        Error::new("the schedule is valid, but not one that the solver could have made")
            .with_help("solve the cell: the result says what limits its cycle")
    })
}

fn stopped() -> Error {
    Error::new("stopped before the timing rules were known")
}

/// Why a start order was of no use, if it has no schedule.
pub(super) fn objection(cycle: &Cycle, order: &Order, stop: &Stop) -> Option<String> {
    let rules = rules_of(cycle, order, stop).ok()?;
    let cause = rules.faults.first().map(String::as_str);
    let cause =
        cause.or_else(|| (!rules.are_consistent()).then_some("no times keep its windows"))?;
    Some(format!("The start order has no schedule: {cause}."))
}

impl TimingRules {
    fn are_consistent(&self) -> bool {
        Graph::new(self.events.len(), &self.arcs)
            .least_period(Time::ZERO)
            .is_ok()
    }

    fn add(&mut self, (from, to): (usize, usize), weight: i64, cycles: i32, cause: Cause) {
        self.arcs.push(Arc {
            from,
            to,
            weight,
            height: -i64::from(cycles),
        });
        self.causes.push(cause);
    }
}

impl Builder<'_> {
    /// The rules under a schedule's choices.
    pub(super) fn rules(&self, timing: &Timing) -> TimingRules {
        self.rules_where(&|choice| Some(timing.value(choice))).0
    }

    /// The rules of the network's best schedule, if it has one.
    fn best_rules(&self, stop: &Stop) -> Result<Option<TimingRules>> {
        let run = Run {
            stop: stop.clone(),
            ..Run::unwatched(Settings::default())
        };
        let outcome = least_period(
            &self.network,
            self.scale,
            &run,
            Limits::default(),
            Timing::clone,
        )?;
        match outcome.status {
            Status::Optimal | Status::Infeasible => {
                Ok(outcome.schedules.first().map(|timing| self.rules(timing)))
            }
            _ => Err(stopped()),
        }
    }

    /// Fixes a moment at a time after the start of the first move.
    fn pin(&mut self, moment: Moment, time: Time) {
        let fixed = Moment::from(self.starts[0]).later(self.ticks(time));
        self.require(fixed, moment, 0, None);
        self.require(moment, fixed, 0, None);
    }

    /// The rules that the robot's order settles, and whether it settles all.
    fn rules_of_turns(&self, turns: &[i64]) -> (TimingRules, bool) {
        let mut values = vec![0; self.network.variables()];
        let mut known = vec![false; values.len()];
        known[0] = true;
        for other in 0..turns.len() {
            for one in 0..other {
                let variable = self.between(one, other).variable();
                values[variable] =
                    (turns[other] - turns[one]).div_euclid(turns.len() as i64) as i32;
                known[variable] = true;
            }
        }
        self.rules_where(&|choice| known[choice.variable()].then(|| choice.value(&values)))
    }

    fn rules_where(&self, value: &dyn Fn(Choice) -> Option<i32>) -> (TimingRules, bool) {
        let mut rules = TimingRules {
            scale: self.scale,
            events: self.event_names(),
            arcs: Vec::new(),
            causes: Vec::new(),
            faults: Vec::new(),
        };
        let holds = |condition: Condition| condition.holds_with(value);
        let mut complete = true;
        for (index, arc) in self.network.arcs().iter().enumerate() {
            let Some(cause) = self
                .causes
                .get(index)
                .copied()
                .unwrap_or(Some(Cause::Robots))
            else {
                continue;
            };
            match (holds(arc.when), value(arc.cycles)) {
                (Some(true), Some(cycles)) => {
                    rules.add((arc.from, arc.to), arc.weight, cycles, cause)
                }
                (Some(false), _) => {}
                _ => complete = false,
            }
        }
        for round in self.network.rounds() {
            self.add_round(&mut rules, round, &|choice| value(choice).unwrap_or(0));
        }
        (rules, complete)
    }

    /// Adds the arc from each job of a round to the next.
    fn add_round(&self, rules: &mut TimingRules, round: &Round, value: &dyn Fn(Choice) -> i32) {
        let (order, operations) = (round.order(value), self.cycle.operations());
        let cause = |one: usize, next: usize| {
            if self.robot.is_none() {
                return Cause::Robots;
            }
            let (one, next) = (operations[one], operations[next]);
            let (from, to) = (self.places(one).1, self.places(next).0);
            match self.swaps(one, next) {
                true => Cause::Swap(from),
                false => Cause::Trip {
                    after: one.index,
                    before: next.index,
                    from,
                    to,
                },
            }
        };
        for (position, &one) in order.iter().enumerate() {
            let next = order[(position + 1) % order.len()];
            let cycles = if one == next {
                -1
            } else {
                value(round.cycles(one, next))
            };
            let events = (round.jobs[one].end, round.jobs[next].start);
            rules.add(
                events,
                round.gaps[one * order.len() + next],
                cycles,
                cause(one, next),
            );
        }
    }

    fn event_names(&self) -> Vec<String> {
        let mut names: Vec<String> = (0..self.network.events())
            .map(|event| format!("event {event}"))
            .collect();
        let second = if self.cycle.cell.has_two_arms() {
            "place"
        } else {
            "delayed start"
        };
        for (index, (&start, end)) in self.starts.iter().zip(&self.ends).enumerate() {
            names[end.event] = format!("the {second} of {}", self.cycle.move_name(index));
            names[start] = self.cycle.move_name(index);
        }
        names
    }
}
