//! A cell's schedule as text: its output, the robot's programme, and each stay against its window.

mod timeline;
mod track;

use taktline_model::Time;
use taktline_model::cell::{Cell, Cycle, Operation, Order, Schedule, Span, Stay, phase};

use super::Table;

/// A valid schedule, by index.
struct View<'a> {
    cycle: &'a Cycle<'a>,
    schedule: &'a Schedule,
    spans: Vec<Span>,
    order: Order,
    period: Time,
}

/// A valid schedule as text.
pub fn describe(cell: &Cell, schedule: &Schedule) -> String {
    let text = View::show(cell, schedule, |view| {
        let mut sections = vec![view.output()];
        sections.extend(view.robots());
        sections.extend(view.programmes());
        sections.extend(view.stays());
        sections.extend(view.cleanings());
        sections.extend(view.timeline());
        sections.push(view.conventions());
        super::sections(sections)
    });
    text.unwrap_or_default()
}

/// A valid schedule's order as one word, or as one for each robot.
pub fn order(cell: &Cell, schedule: &Schedule) -> String {
    let text = View::show(cell, schedule, |view| {
        let word = view.order.word(view.cycle);
        if cell.robots.is_empty() {
            return word;
        }
        let words = cell.robots.iter().map(|robot| {
            let entries = word.split(' ').zip(&view.order.operations);
            let own = entries.filter(|(_, operation)| view.makes(&robot.name, operation.index));
            let own: Vec<&str> = own.map(|(entry, _)| entry).collect();
            format!("{}: {}", robot.name, own.join(" "))
        });
        words.collect::<Vec<_>>().join("; ")
    });
    text.unwrap_or_default()
}

/// A time for a table: exact if a decimal is, and else to two places.
fn short(time: Time) -> String {
    let exact = time.to_decimal();
    if exact.contains('/') {
        format!("{:.2}", time.to_f64())
    } else {
        exact
    }
}

impl View<'_> {
    fn show(cell: &Cell, schedule: &Schedule, text: impl Fn(&View) -> String) -> Option<String> {
        let cycle = &cell.cycle().ok()?;
        Some(text(&View {
            cycle,
            schedule,
            spans: cycle.spans(schedule).ok()?,
            order: Order::of(cycle, schedule).ok()?,
            period: schedule.cycle_time.0,
        }))
    }

    /// Whether a robot makes the move at `index`.
    fn makes(&self, robot: &str, index: usize) -> bool {
        let timed = &self.schedule.moves[self.spans[index].listed];
        timed.robot.as_deref() == Some(robot)
    }

    fn output(&self) -> String {
        let (cell, parts) = (self.cycle.cell, self.cycle.parts.len());
        let mut facts = Vec::new();
        if parts > 1 {
            facts.push(format!("{parts} parts per cycle"));
        }
        if let Some(units) = cell.units_per_hour() {
            let rate = units.to_f64() * parts as f64 / self.period.to_f64();
            facts.push(format!("{rate:.2} parts per hour"));
        }
        let mut text = if facts.is_empty() {
            String::new()
        } else {
            format!("output: {}\n", facts.join(", "))
        };
        if !self.cycle.has_several_robots() {
            text += &format!("order: {}\n", self.order.word(self.cycle));
        }
        text
    }

    fn programmes(&self) -> Vec<String> {
        let (robots, operations) = (&self.cycle.cell.robots, &self.order.operations);
        if robots.is_empty() {
            let programme = self.programme(operations);
            return vec![format!("The robot's programme\n{programme}")];
        }
        let programme = |name: &String| {
            let mut own = operations.clone();
            own.retain(|operation| self.makes(name, operation.index));
            match own.is_empty() {
                true => format!("{name} makes no move\n"),
                false => format!("The programme of {name}\n{}", self.programme(&own)),
            }
        };
        robots.iter().map(|robot| programme(&robot.name)).collect()
    }

    fn programme(&self, operations: &[Operation]) -> Table {
        let two_arms = self.cycle.cell.has_two_arms();
        let waits = !two_arms
            && self
                .schedule
                .moves
                .iter()
                .any(|timed| timed.wait.0 > Time::ZERO);
        let mut titles = vec!["start", "end", "part"];
        titles.extend(if two_arms {
            ["does", "at"]
        } else {
            ["from", "to"]
        });
        titles.extend(waits.then_some("waits"));
        let (mut table, mut clock) = (Table::new(&titles), Time::ZERO);
        for &Operation { index, place } in operations {
            let (planned, span) = (&self.cycle.moves[index], self.spans[index]);
            let (from, to) = (
                self.cycle.station_name(planned.from),
                self.cycle.station_name(planned.to),
            );
            let (start, length, words) = match (two_arms, place) {
                (false, _) => (span.start, span.end - span.start, [from, to]),
                (true, false) => (span.start, planned.lift, ["pick", from]),
                (true, true) => (span.end - planned.lower, planned.lower, ["place", to]),
            };
            // A move of no time may end the cycle at the instant when the first move begins the next.
            let start = phase(start, self.period);
            let start = if start == Time::ZERO && clock > start && length == Time::ZERO {
                self.period
            } else {
                start
            };
            clock = start;
            let mut part = self.cycle.part_name(planned.part);
            if self.cycle.step(index).empty {
                part += " (empty)";
            }
            let mut row = vec![short(start), short(start + length), part];
            row.extend(words.map(String::from));
            row.extend(waits.then(|| short(length - planned.carry)));
            table.row(row);
        }
        table
    }

    fn stays(&self) -> Option<String> {
        let mut table = Table::new(&["part", "station", "min", "stay", "max", ""]);
        for &Stay {
            station,
            drop,
            lift,
            min,
            max,
        } in &self.cycle.stays
        {
            let length = self.spans[lift].start - self.spans[drop].end;
            let note = match (length == min, Some(length) == max) {
                (true, true) => "fixed",
                (true, false) => "at min",
                (false, true) => "at max",
                (false, false) => "",
            };
            let (part, station) = (
                self.cycle.part_name(self.cycle.moves[drop].part),
                self.cycle.station_name(station),
            );
            table.row([
                part,
                station.into(),
                short(min),
                short(length),
                max.map_or("-".into(), short),
                note.into(),
            ]);
        }
        (!self.cycle.stays.is_empty()).then(|| format!("Stays\n{table}"))
    }

    fn cleanings(&self) -> Option<String> {
        let mut table = Table::new(&["start", "end", "station"]);
        for cleaning in &self.schedule.cleanings {
            let station = self
                .cycle
                .cell
                .stations
                .iter()
                .find(|station| station.name == cleaning.station)?;
            let start = phase(cleaning.start.0, self.period);
            table.row([
                short(start),
                short(start + station.cleaning?.time),
                station.name.clone(),
            ]);
        }
        (!self.schedule.cleanings.is_empty()).then(|| format!("Cleanings\n{table}"))
    }

    fn conventions(&self) -> String {
        let sentences = self
            .cycle
            .conventions()
            .into_iter()
            .map(|sentence| format!("  {sentence}\n"));
        format!("Conventions\n{}", sentences.collect::<String>())
    }
}
