//! How several robots share the work and the track.

use taktline_model::Time;

use super::{Table, View, short};

impl View<'_> {
    pub(super) fn robots(&self) -> Option<String> {
        let cell = self.cycle.cell;
        let mut titles = vec!["robot", "moves", "loaded"];
        titles.extend(cell.track.iter().flat_map(|_| ["lowest", "highest"]));
        let mut table = Table::new(&titles);
        for name in cell.robots.iter().map(|robot| &robot.name) {
            let own = (0..self.spans.len()).filter(|&index| self.makes(name, index));
            let own = own.map(|index| self.spans[index]);
            let loaded: Time = own.clone().map(|span| span.end - span.start).sum();
            let share = format!("{:.0}%", 100.0 * loaded.to_f64() / self.period.to_f64());
            let path = self
                .schedule
                .paths
                .iter()
                .filter(|path| path.robot == *name);
            let positions = path.flat_map(|path| &path.points).map(|point| point.1.0);
            let range = positions
                .clone()
                .min()
                .into_iter()
                .chain(positions.max())
                .map(short);
            table.row(
                [name.clone(), own.count().to_string(), share]
                    .into_iter()
                    .chain(range),
            );
        }
        (!cell.robots.is_empty()).then(|| format!("Robots\n{table}"))
    }
}
