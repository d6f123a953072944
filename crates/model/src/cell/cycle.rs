//! The parts, moves and stays of one cycle, by index.

use std::ops::Range;

use super::{Cell, Schedule, Step};
use crate::names::Names;
use crate::{Error, Result, Time};

/// A cell with its names resolved, its defaults filled in and its copies unrolled.
#[derive(Clone, Debug)]
pub struct Cycle<'a> {
    /// The cell itself. Stations and products go by their positions in it.
    pub cell: &'a Cell,
    /// The parts that enter in one cycle, by product and then by copy.
    pub parts: Vec<Part>,
    /// The moves, part by part along each route.
    pub moves: Vec<Move>,
    /// The stays between two moves, in the same order.
    pub stays: Vec<Stay>,
}

/// One of the parts that enter each cycle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    /// Its product.
    pub product: usize,
    /// Which of the product's parts, from 0.
    pub copy: usize,
    /// Its moves; never empty.
    pub moves: Range<usize>,
}

/// The carrying of one part to one step of its route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    /// The part.
    pub part: usize,
    /// The part's product.
    pub product: usize,
    /// The part's copy.
    pub copy: usize,
    /// The step that it goes to, from 1.
    pub step: usize,
    /// The station that it leaves.
    pub from: usize,
    /// The station that it goes to.
    pub to: usize,
    /// The least time from the start of the lift until the part is set down.
    pub carry: Time,
    /// The share of `carry` spent at `from`, dripping included.
    pub lift: Time,
    /// The share of `carry` spent at `to`.
    pub lower: Time,
    /// The most that it may take beyond `carry`, just before lowering; `None` for no limit.
    pub wait: Option<Time>,
}

/// A part's time in a station, from the end of one move to the start of the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stay {
    /// The station.
    pub station: usize,
    /// The move that brings the part.
    pub drop: usize,
    /// The move that takes it away: `drop + 1`.
    pub lift: usize,
    /// Its least length.
    pub min: Time,
    /// Its greatest length.
    pub max: Option<Time>,
}

/// When a move happens in a schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    /// When the lift begins.
    pub start: Time,
    /// When the part is set down.
    pub end: Time,
    /// The move's position in the schedule's list.
    pub listed: usize,
    /// Its turn among the moves of one instant.
    pub turn: u32,
}

impl Part {
    /// The move that brings it into the cell.
    pub fn first(&self) -> usize {
        self.moves.start
    }

    /// The move that takes it out.
    pub fn last(&self) -> usize {
        self.moves.end - 1
    }
}

impl Move {
    /// Whether it may take longer than its carry time.
    pub fn may_wait(&self) -> bool {
        self.wait != Some(Time::ZERO)
    }
}

impl<'a> Cycle<'a> {
    /// Unrolls a cell whose fields have been checked.
    pub(super) fn new(cell: &'a Cell, stations: &Names) -> Result<Cycle<'a>> {
        let mut cycle = Cycle {
            cell,
            parts: Vec::new(),
            moves: Vec::new(),
            stays: Vec::new(),
        };
        for (index, product) in cell.products.iter().enumerate() {
            for copy in 0..product.copies() {
                cycle.add_part(index, copy, stations)?;
            }
        }
        Ok(cycle)
    }

    fn add_part(&mut self, product: usize, copy: usize, stations: &Names) -> Result<()> {
        let cell = self.cell;
        let route = &cell.products[product].route;
        let first = self.moves.len();
        for step in 1..route.len() {
            let (left, here) = (&route[step - 1], &route[step]);
            let from = stations.find(left.station_of(copy))?;
            let to = stations.find(here.station_of(copy))?;
            let (lift, lower) = self.standing_times((left, from), (here, to));
            let unlimited = cell.has_two_arms();
            self.moves.push(Move {
                part: self.parts.len(),
                product,
                copy,
                step,
                from,
                to,
                carry: (here.carry).unwrap_or_else(|| lift + self.loaded_travel(from, to) + lower),
                lift,
                lower,
                wait: here.wait.or((!unlimited).then_some(Time::ZERO)),
            });
            if step + 1 < route.len() {
                self.stays.push(Stay {
                    station: to,
                    drop: self.moves.len() - 1,
                    lift: self.moves.len(),
                    min: here.min.unwrap_or_default(),
                    max: here.max,
                });
            }
        }
        self.parts.push(Part {
            product,
            copy,
            moves: first..self.moves.len(),
        });
        Ok(())
    }

    /// The times spent at each end of a move: the step's, else the station's, else the cell's.
    fn standing_times(
        &self,
        (left, from): (&Step, usize),
        (here, to): (&Step, usize),
    ) -> (Time, Time) {
        let cell = self.cell;
        let (from, to) = (&cell.stations[from], &cell.stations[to]);
        let lift = left.lift.or(from.lift).or(cell.lift).unwrap_or_default();
        let usual_drip = from.drip.or(cell.drip).filter(|_| !here.empty);
        let drip = left.drip.or(usual_drip).unwrap_or_default();
        let lower = here.lower.or(to.lower).or(cell.lower).unwrap_or_default();
        (lift + drip, lower)
    }

    /// Whether the moves are shared between two or more robots.
    pub fn has_several_robots(&self) -> bool {
        self.cell.robots.len() > 1
    }

    /// Whether one robot with one arm makes every move.
    pub fn has_one_arm(&self) -> bool {
        !self.has_several_robots() && !self.cell.has_two_arms()
    }

    /// The least time of an empty trip between two stations.
    pub fn travel(&self, from: usize, to: usize) -> Time {
        match self.cell.travel.get(from) {
            Some(row) => row[to],
            None => self.ride(from, to, self.cell.speed),
        }
    }

    /// The least time of a loaded trip, without lifting and lowering.
    pub fn loaded_travel(&self, from: usize, to: usize) -> Time {
        match self.cell.loaded_speed {
            Some(speed) => self.ride(from, to, Some(speed)),
            None => self.travel(from, to),
        }
    }

    fn ride(&self, from: usize, to: usize, speed: Option<Time>) -> Time {
        let position = |station: usize| self.cell.stations[station].position.unwrap_or_default();
        let (from, to) = (position(from), position(to));
        speed.map_or(Time::ZERO, |speed| (from.max(to) - from.min(to)) / speed)
    }

    /// A station's name.
    pub fn station_name(&self, station: usize) -> &'a str {
        &self.cell.stations[station].name
    }

    /// A part's name: its product's, and `#copy` if several enter each cycle.
    pub fn part_name(&self, part: usize) -> String {
        let Part { product, copy, .. } = self.parts[part];
        let product = &self.cell.products[product];
        match product.copies() {
            1 => product.name.clone(),
            _ => format!("{}#{copy}", product.name),
        }
    }

    /// A move in words: `move 2 of bracket (etch to rinse)`.
    pub fn move_name(&self, index: usize) -> String {
        let Move {
            part,
            step,
            from,
            to,
            ..
        } = self.moves[index];
        let (from, to) = (self.station_name(from), self.station_name(to));
        format!("move {step} of {} ({from} to {to})", self.part_name(part))
    }

    /// The field of the step that a move goes to, for errors.
    pub fn field(&self, index: usize) -> String {
        let Move { product, step, .. } = self.moves[index];
        format!("products[{product}].route[{step}]")
    }

    /// The step that a move goes to.
    pub fn step(&self, index: usize) -> &'a Step {
        let Move { product, step, .. } = self.moves[index];
        &self.cell.products[product].route[step]
    }

    /// The move that takes a copy of a product to a step.
    pub fn find(&self, product: &str, copy: usize, step: usize) -> Option<usize> {
        let product = (self.cell.products.iter()).position(|known| known.name == product)?;
        let key = |part: &Part| (part.product, part.copy);
        let part = &self.parts[self
            .parts
            .binary_search_by_key(&(product, copy), key)
            .ok()?];
        part.moves.clone().nth(step.checked_sub(1)?)
    }

    /// The stays in one station.
    pub fn stays_in(&self, station: usize) -> Vec<Stay> {
        let here = |stay: &&Stay| stay.station == station;
        self.stays.iter().filter(here).copied().collect()
    }

    /// The parts whose routes start at a station.
    pub fn starting_at(&self, station: usize) -> Vec<&Part> {
        let here = |part: &&Part| self.moves[part.first()].from == station;
        self.parts.iter().filter(here).collect()
    }

    /// The parts whose routes end at a station.
    pub fn ending_at(&self, station: usize) -> Vec<&Part> {
        let here = |part: &&Part| self.moves[part.last()].to == station;
        self.parts.iter().filter(here).collect()
    }

    /// Whether carriers are unloaded and loaded again at a station, and so never leave the line.
    pub fn is_loop(&self, station: usize) -> bool {
        self.cell.stations[station].handling.is_some()
            && !self.starting_at(station).is_empty()
            && !self.ending_at(station).is_empty()
    }

    /// The parts that share carriers: those of each loop, with its station, and then all others.
    pub fn carrier_pools(&self) -> Vec<(Option<usize>, Vec<&Part>)> {
        let loops: Vec<usize> = (0..self.cell.stations.len())
            .filter(|&station| self.is_loop(station))
            .collect();
        let open = |part: &&Part| !loops.contains(&self.moves[part.first()].from);
        let open: Vec<&Part> = self.parts.iter().filter(open).collect();
        let pools = loops
            .iter()
            .map(|&station| (Some(station), self.starting_at(station)));
        pools
            .chain((!open.is_empty()).then_some((None, open)))
            .collect()
    }

    /// How long a part has its carrier before its first move, and after its last.
    pub fn carrier_margins(&self, part: &Part) -> (Time, Time) {
        let handling = |station: usize| self.cell.stations[station].handling.unwrap_or_default();
        let (input, output) = (self.moves[part.first()].from, self.moves[part.last()].to);
        if self.is_loop(input) {
            (Time::ZERO, handling(input))
        } else {
            let back = self.cell.carrier_return.unwrap_or_default();
            (handling(input), handling(output) + back)
        }
    }

    /// When each move happens, by its index. Fails unless the schedule has each move just once.
    pub fn spans(&self, schedule: &Schedule) -> Result<Vec<Span>> {
        let mut spans = vec![None; self.moves.len()];
        for (listed, timed) in schedule.moves.iter().enumerate() {
            let Some(index) = self.find(&timed.product, timed.copy, timed.step) else {
                return Err(Error::new(format!(
                    "the cell has no move {} of copy {} of {:?}",
                    timed.step, timed.copy, timed.product
                )));
            };
            let start = timed.start.0;
            let end = (start.checked_add(self.moves[index].carry))
                .and_then(|end| end.checked_add(timed.wait.0))
                .ok_or_else(|| {
                    Error::new(format!("{} has too large a time", self.move_name(index)))
                })?;
            if spans[index]
                .replace(Span {
                    start,
                    end,
                    listed,
                    turn: timed.turn,
                })
                .is_some()
            {
                return Err(Error::new(format!(
                    "{} is listed twice",
                    self.move_name(index)
                )));
            }
        }
        let missing = |index| Error::new(format!("{} is missing", self.move_name(index)));
        (spans.into_iter().enumerate())
            .map(|(index, span)| span.ok_or_else(|| missing(index)))
            .collect()
    }
}

/// Where in its cycle a moment falls: from 0 up to, but not including, the period.
pub fn phase(time: Time, period: Time) -> Time {
    time - period * Time::from((time / period).floor())
}
