//! A run from an empty line to an empty line. The steady cycles are the programme, so they are not listed.

use taktline_model::Time;
use taktline_model::cell::timeline::{TimedMove, Timeline};

use super::{Table, View, short};
use crate::text::quantity;

impl View<'_> {
    pub(super) fn timeline(&self) -> Option<String> {
        let timeline = self.schedule.timeline.as_ref()?;
        let (from, makespan) = (timeline.steady_from.0, timeline.makespan.0);
        let until = from + self.period * timeline.cycles.into();
        let parts = timeline
            .moves
            .iter()
            .filter(|timed| timed.step == 1)
            .count();
        let mut text = format!(
            "Timeline\n  parts: {parts}\n  steady cycles: {}, from {} to {}\n  makespan: {}\n",
            timeline.cycles,
            short(from),
            short(until),
            quantity(makespan, self.cycle.cell.unit.as_deref())
        );
        text.extend(self.transient("Start-up", timeline, |start| start < from));
        text.extend(self.transient("Shut-down", timeline, |start| start >= until));
        Some(text)
    }

    fn transient(
        &self,
        title: &str,
        timeline: &Timeline,
        holds: impl Fn(Time) -> bool,
    ) -> Option<String> {
        let moves = timeline.moves.iter().filter(|timed| holds(timed.start.0));
        let mut rows: Vec<_> = moves
            .filter_map(|timed| Some((timed.start, self.row_of(timed)?)))
            .collect();
        for cleaning in timeline
            .cleanings
            .iter()
            .filter(|cleaning| holds(cleaning.start.0))
        {
            let row = [
                short(cleaning.start.0),
                String::new(),
                "(cleaning)".into(),
                cleaning.station.clone(),
            ];
            rows.push((cleaning.start, row.into()));
        }
        rows.sort_by_key(|row| row.0);
        let mut titles = vec!["start", "end", "part", "from", "to"];
        titles.extend(self.cycle.cell.robots.first().map(|_| "robot"));
        let mut table = Table::new(&titles);
        rows.iter().for_each(|row| table.row(row.1.clone()));
        (!rows.is_empty()).then(|| format!("\n{title}\n{table}"))
    }

    /// A move, with its part numbered from 1 within its product.
    fn row_of(&self, timed: &TimedMove) -> Option<Vec<String>> {
        let cycle = self.cycle;
        let planned = cycle.moves[cycle.find(&timed.product, timed.copy, timed.step)?];
        let number = timed.cycle * cycle.cell.products[planned.product].copies() + timed.copy + 1;
        let end = timed.start.0 + planned.carry + timed.wait.0;
        let mut row = vec![
            short(timed.start.0),
            short(end),
            format!("{} {number}", timed.product),
        ];
        row.extend([planned.from, planned.to].map(|station| cycle.station_name(station).into()));
        row.extend(timed.robot.clone());
        Some(row)
    }
}
