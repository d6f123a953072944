//! The events of a cell, its windows, and the range of its period.

use std::ops::RangeInclusive;

use taktline_model::cell::{Cycle, Operation};
use taktline_model::{Error, Result, Scale, Stop, Time};

use super::Cause;
use super::cyclic_order::CyclicOrder;
use super::instants::{Link, pick, place};
use super::segments::Segments;
use super::starts::Start;
use super::track::Duty;
use super::zones::Candidates;
use taktline_engine::network::{Choice, Condition, Event, Network, Round};

/// A fixed number of ticks after an event.
///
/// Such moments get no events of their own, as a grid would then bind them too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Moment {
    pub(super) event: Event,
    pub(super) offset: i64,
    /// The pick or place that it is part of, if a place or a carrier changes hands then.
    pub(super) during: Option<Operation>,
}

impl Moment {
    pub(super) fn later(self, ticks: i64) -> Moment {
        Moment {
            event: self.event,
            offset: self.offset + ticks,
            during: None,
        }
    }

    /// The same moment, as no part of a pick or a place.
    pub(super) fn alone(self) -> Moment {
        self.later(0)
    }

    /// The same moment, as part of `other`'s pick or place if they coincide.
    pub(super) fn or_part_of(self, other: Moment) -> Moment {
        if self == other.alone() { other } else { self }
    }
}

impl From<Event> for Moment {
    fn from(event: Event) -> Moment {
        Moment {
            event,
            offset: 0,
            during: None,
        }
    }
}

/// Which of several robots may make each move.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Robots<'a> {
    /// Any that can.
    #[default]
    Any,
    /// One of these.
    Among(&'a Candidates),
    /// One of these, and no move has a lower robot than the one before it in this list.
    InStretches(&'a Candidates, &'a [usize]),
    /// None is chosen, and moves keep only as far apart as they must with any robots. The least
    /// period is then a bound, and its choices are no schedule.
    Pooled,
}

/// What a network is built for.
#[derive(Clone, Copy, Default)]
pub(super) struct Options<'a> {
    pub(super) grid: Option<Time>,
    /// What to try first.
    pub(super) start: Option<&'a Start>,
    pub(super) robots: Robots<'a>,
    /// A proved bound on the period, and a period that some schedule has.
    pub(super) bound: Option<Time>,
    pub(super) best: Option<Time>,
    /// No period is shorter than this.
    pub(super) shortest: Option<Time>,
    /// The start and the end of each move, and the period, if they are given.
    pub(super) pinned: Option<(&'a [(Time, Time)], Time)>,
    /// Keeps the schedules that a search may skip, as another one is just as good.
    pub(super) every_schedule: bool,
}

/// A cell's network, with what it takes to read a schedule back.
pub(super) struct Builder<'a> {
    pub(super) cycle: &'a Cycle<'a>,
    pub(super) options: Options<'a>,
    pub(super) stop: &'a Stop,
    pub(super) scale: Scale,
    pub(super) network: Network,
    /// The rule behind each of the network's arcs; `None` for one that only helps the search.
    pub(super) causes: Vec<Option<Cause>>,
    /// When each move starts.
    pub(super) starts: Vec<Event>,
    /// When each move sets its part down.
    pub(super) ends: Vec<Moment>,
    /// The order of the operations, if one robot makes them all.
    pub(super) robot: Option<Round>,
    /// With several robots, the robot of each move.
    pub(super) duties: Vec<Duty>,
    /// With several robots, the cycle in which each move can start, counted from the first move.
    pub(super) laps: Vec<RangeInclusive<i32>>,
    /// With several robots, for each move the cycles from each earlier one that it can meet.
    pub(super) meetings: Vec<Vec<Option<Choice>>>,
    pub(super) links: Vec<Link>,
    /// For each station with one place that several robots may use at one instant, its stays' order.
    pub(super) shared_places: Vec<(usize, CyclicOrder)>,
    pub(super) segments: Segments,
    /// The order in which the parts enter.
    pub(super) entry: CyclicOrder,
    /// For each station that is cleaned, its stays' order and whether a cleaning follows each.
    pub(super) cleanings: Vec<(usize, CyclicOrder, Vec<Condition>)>,
    /// No period is shorter than this many ticks.
    pub(super) least_period: i64,
}

impl<'a> Builder<'a> {
    /// The network of a cell, or `None` if it is time to stop first.
    pub(super) fn build(
        cycle: &'a Cycle<'a>,
        options: Options<'a>,
        stop: &'a Stop,
    ) -> Result<Option<Self>> {
        let _span = tracing::info_span!("encode").entered();
        let mut builder = Builder {
            cycle,
            options,
            stop,
            scale: scale_of(cycle, options)?,
            network: Network::new(0..=0),
            causes: Vec::new(),
            starts: Vec::new(),
            ends: Vec::new(),
            robot: None,
            segments: Segments::default(),
            duties: Vec::new(),
            entry: CyclicOrder::default(),
            cleanings: Vec::new(),
            least_period: 0,
            laps: Vec::new(),
            meetings: Vec::new(),
            links: Vec::new(),
            shared_places: Vec::new(),
        };
        if let Some(grid) = options.grid {
            builder.network.set_grid(builder.scale.ticks(grid));
        }
        let steps = [
            Self::add_moves,
            Self::add_robots,
            Self::add_windows,
            Self::add_entry,
            Self::add_stations,
            Self::add_carriers,
            Self::order_instants,
            Self::guide_search,
        ];
        for step in steps {
            step(&mut builder);
            if stop.is_due() {
                return Ok(None);
            }
        }
        builder.check_laps()?;
        if !options.every_schedule {
            builder.network.limit_cycles(builder.most_cycles());
        }
        let in_ticks = |time: Time| time / builder.scale.tick();
        let least = (options.bound)
            .map_or(0, |bound| in_ticks(bound).floor() as i64)
            .max(builder.least_period);
        let longest = || builder.network.longest_period().max(least);
        let greatest = (options.best).map_or_else(longest, |best| in_ticks(best).ceil() as i64);
        builder.network.set_periods(least..=greatest);
        Ok(Some(builder))
    }

    pub(super) fn ticks(&self, time: Time) -> i64 {
        self.scale.ticks(time)
    }

    /// When a move begins to lower its part, and so takes a place.
    pub(super) fn taken(&self, index: usize) -> Moment {
        Moment {
            during: Some(place(index)),
            ..self.ends[index].later(-self.ticks(self.cycle.moves[index].lower))
        }
    }

    /// When a move has lifted its part clear, and so frees a place.
    pub(super) fn freed(&self, index: usize) -> Moment {
        Moment {
            during: Some(pick(index)),
            ..Moment::from(self.starts[index]).later(self.ticks(self.cycle.moves[index].lift))
        }
    }

    /// Requires `to - from >= cycles * period`.
    pub(super) fn require(
        &mut self,
        from: Moment,
        to: Moment,
        cycles: impl Into<Choice>,
        cause: Option<Cause>,
    ) {
        self.require_if(Condition::ALWAYS, from, to, cycles.into(), cause);
    }

    /// Requires that only when a condition holds.
    pub(super) fn require_if(
        &mut self,
        when: Condition,
        from: Moment,
        to: Moment,
        cycles: Choice,
        cause: Option<Cause>,
    ) {
        self.causes
            .resize(self.network.arcs().len(), Some(Cause::Robots));
        self.causes.push(cause);
        self.network
            .arc_if(when, from.event, to.event, from.offset - to.offset, cycles);
    }

    fn add_moves(&mut self) {
        let cycle = self.cycle;
        self.starts = cycle.moves.iter().map(|_| self.network.event()).collect();
        for (index, planned) in cycle.moves.iter().enumerate() {
            let (carry, two_arms) = (self.ticks(planned.carry), cycle.cell.has_two_arms());
            let prompt = Moment::from(self.starts[index]).later(carry);
            // An analysis wants each carry time as an arc of its own.
            if !planned.may_wait() && !two_arms && !self.options.every_schedule {
                self.ends.push(prompt);
                continue;
            }
            // The event is the start of the place with two arms, and the start plus the wait with one.
            let offset = if two_arms {
                self.ticks(planned.lower)
            } else {
                carry
            };
            let end = Moment {
                event: self.network.event(),
                offset,
                during: None,
            };
            self.require(prompt, end, 0, Some(Cause::Carry(index)));
            if let Some(wait) = planned.wait {
                self.require(
                    end,
                    prompt.later(self.ticks(wait)),
                    0,
                    Some(Cause::Wait(index)),
                );
            }
            self.ends.push(end);
        }
    }
}

fn scale_of(cycle: &Cycle, options: Options) -> Result<Scale> {
    if let Some(grid) = options.grid.filter(|&grid| grid <= Time::ZERO) {
        return Err(Error::new(format!("the grid step is {grid}")).with_help("give a step above 0"));
    }
    let times = cycle
        .times()
        .into_iter()
        .chain(cycle.robot_times())
        .chain(options.pinned.into_iter().flat_map(|(spans, period)| {
            spans
                .iter()
                .flat_map(|&(start, end)| [start, end])
                .chain([period])
        }))
        .chain(options.grid)
        .chain(options.shortest);
    Scale::of(times).map_err(|cause| {
        Error::new(cause.to_string()).with_help("round the times, or use a grid step like them")
    })
}
