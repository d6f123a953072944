//! The changes to a cell that a plant could make, and how far each may go.

use taktline_model::Time;
use taktline_model::cell::Cell;

use super::rule::{At, stay, step, step_mut};

/// Amounts are round: a change has at most this many steps to choose from.
const MOST_STEPS: i32 = 1000;

/// A number of a cell that can be eased, by the index of its step, station or robot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lever {
    Min(At),
    Max(At),
    Capacity(usize),
    Handling(usize),
    Cleaning(usize),
    /// A station, and one of its changeovers.
    Changeover(usize, usize),
    Carriers,
    Clearance,
    Swap,
    Speed,
    /// Every entry of the travel tables, in percent of what it is.
    Travel,
    /// The number of robots like this one.
    Robots(usize),
}

/// A lever, eased by some round steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    pub lever: Lever,
    pub steps: i32,
    from: Time,
    step: Time,
}

impl Lever {
    /// The number as it is, if the cell has it.
    fn value(self, cell: &Cell) -> Option<Time> {
        let has_tables = || {
            let mut robots = cell.robots.iter();
            !cell.travel.is_empty() || robots.any(|robot| robot.travel.is_some())
        };
        match self {
            Lever::Min(at) => step(cell, at).min,
            Lever::Max(at) => step(cell, at).max,
            Lever::Capacity(station) => Some(cell.stations[station].places().into()),
            Lever::Handling(station) => cell.stations[station].handling,
            Lever::Cleaning(station) => cell.stations[station].cleaning.map(|rule| rule.time),
            Lever::Changeover(station, rule) => Some(cell.stations[station].changeovers[rule].time),
            Lever::Carriers => cell.carriers.map(Time::from),
            Lever::Clearance => cell.track.as_ref().map(|track| track.clearance),
            Lever::Swap => cell.swap,
            Lever::Speed => cell.speed,
            Lever::Travel => has_tables().then_some(100.into()),
            Lever::Robots(_) => {
                (cell.track.is_some() || cell.robots.len() > 1).then_some(Time::ONE)
            }
        }
    }

    /// Whether it bears on the whole cell, and not on one place in it.
    pub fn is_general(self) -> bool {
        matches!(
            self,
            Lever::Robots(_) | Lever::Carriers | Lever::Speed | Lever::Travel | Lever::Clearance
        )
    }

    /// The largest change that is still realistic.
    pub fn furthest(self, cell: &Cell) -> Option<Change> {
        let from = self.value(cell).filter(|&value| value > Time::ZERO)?;
        let share = |divisor: i32| from.checked_div(divisor.into());
        let (step, steps) = match self {
            Lever::Capacity(_) | Lever::Carriers | Lever::Robots(_) => (Time::ONE, 1),
            // Other factors would make the ticks of every trip much finer.
            Lever::Speed => (share(4)?, 1),
            Lever::Travel => ((-10).into(), 2),
            Lever::Max(_) => round_steps(share(2)?)?,
            Lever::Clearance => round_steps(share(-2)?)?,
            _ => round_steps(share(-4)?)?,
        };
        Some(Change {
            lever: self,
            steps,
            from,
            step,
        })
    }
}

/// A power of ten, 1 if that will do, and how many times it goes into `range`. It has the range's sign.
fn round_steps(range: Time) -> Option<(Time, i32)> {
    let mut step = Time::from(range.numerator().signum());
    loop {
        step = match range.checked_div(step)?.floor() {
            0 => step.checked_div(10.into())?,
            steps if steps > MOST_STEPS.into() => step.checked_mul(10.into())?,
            steps => return Some((step, steps.try_into().ok()?)),
        };
    }
}

impl Change {
    /// The same lever, eased by this many steps.
    pub fn by(self, steps: i32) -> Change {
        Change { steps, ..self }
    }

    /// How far the number moves.
    pub fn size(self) -> Time {
        self.step.max(-self.step) * self.steps.into()
    }

    fn to(self) -> Time {
        self.from + self.step * self.steps.into()
    }

    pub fn make(self, cell: &mut Cell) {
        let (to, stations) = (self.to(), &mut cell.stations);
        let count = u32::try_from(to.floor()).ok();
        match self.lever {
            Lever::Min(at) => step_mut(cell, at).min = Some(to),
            Lever::Max(at) => step_mut(cell, at).max = Some(to),
            Lever::Capacity(station) => stations[station].capacity = count,
            Lever::Handling(station) => stations[station].handling = Some(to),
            Lever::Cleaning(station) => {
                (stations[station].cleaning.iter_mut()).for_each(|rule| rule.time = to)
            }
            Lever::Changeover(station, rule) => stations[station].changeovers[rule].time = to,
            Lever::Carriers => cell.carriers = count,
            Lever::Clearance => cell.track.iter_mut().for_each(|it| it.clearance = to),
            Lever::Swap => cell.swap = Some(to),
            Lever::Speed => cell.speed = Some(to),
            Lever::Travel => {
                let own = cell.robots.iter_mut().flat_map(|robot| &mut robot.travel);
                let (tables, factor) = (own.chain([&mut cell.travel]), to / self.from);
                (tables.flatten().flatten()).for_each(|time| *time = *time * factor);
            }
            Lever::Robots(like) => {
                let mut robot = cell.robots[like].clone();
                while cell.robots.iter().any(|other| other.name == robot.name) {
                    robot.name.push('+');
                }
                cell.robots.insert(like + 1, robot);
            }
        }
    }

    /// The change in the user's names.
    pub fn describe(self, cell: &Cell) -> String {
        let (from, to) = (self.from.to_decimal(), self.to().to_decimal());
        let (values, name) = (format!("{to} instead of {from}"), |station: usize| {
            &cell.stations[station].name
        });
        match self.lever {
            Lever::Min(at) => format!("min {values} in {}", stay(cell, at)),
            Lever::Max(at) => format!("max {values} in {}", stay(cell, at)),
            Lever::Capacity(station) => format!("capacity {values} in {:?}", name(station)),
            Lever::Handling(station) => format!("handling {values} at {:?}", name(station)),
            Lever::Cleaning(station) => format!("cleaning time {values} in {:?}", name(station)),
            Lever::Changeover(station, rule) => {
                let rule = &cell.stations[station].changeovers[rule];
                let ends = [("from", &rule.from), ("to", &rule.to)].map(|(word, product)| {
                    (product.as_ref()).map_or(String::new(), |product| format!(" {word} {product}"))
                });
                let ends = ends.concat();
                format!("changeover time {values}{ends} in {:?}", name(station))
            }
            Lever::Carriers => format!("{to} carriers instead of {from}"),
            Lever::Clearance => format!("clearance {values}"),
            Lever::Swap => format!("swap time {values}"),
            Lever::Speed => format!("speed {values}"),
            Lever::Travel => format!("all travel times {}% shorter", self.size()),
            Lever::Robots(like) => match (&cell.track, &cell.robots[like].name) {
                (Some(_), name) => format!("one more hoist like {name:?}, next to it"),
                (None, name) => format!("one more robot like {name:?}"),
            },
        }
    }
}
