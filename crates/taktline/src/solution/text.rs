//! A solution as text for a person.

use std::fmt;

use taktline_model::{Status, any_kind};
use taktline_report::text::{Table, quantity};

use super::Solution;
use crate::kinds::Kind;

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sections = any_kind!(&*self.problem.0, kind => self.sections(kind));
        let shown: Vec<&str> = sections
            .iter()
            .map(|section| section.trim_matches('\n'))
            .filter(|section| !section.is_empty())
            .collect();
        writeln!(f, "{}", shown.join("\n\n"))
    }
}

impl Solution {
    fn sections<K: Kind>(&self, kind: &K) -> [String; 4] {
        let best = self.schedule().map(|best| kind.describe(&best));
        [
            self.summary(kind.unit()).join("\n"),
            best.unwrap_or_default(),
            self.ranking(kind),
            self.explanation.join("\n"),
        ]
    }

    fn summary(&self, unit: Option<&str>) -> Vec<String> {
        let name = self.problem.title();
        let mut lines = vec![format!(
            "{name}: {}, {} ({})",
            self.status,
            self.verdict(),
            duration(self.seconds)
        )];
        if let Some(target) = self.target {
            lines.push(format!("target: {}", quantity(target, unit)));
        }
        if let Some(value) = self.value() {
            lines.push(format!("{}: {}", self.label(), quantity(value, unit)));
        }
        if let Some(bound) = self.lower_bound.filter(|_| self.status != Status::Optimal) {
            let gap = self.gap().map(|gap| format!(", gap {:.1}%", 100.0 * gap));
            let gap = gap.unwrap_or_default();
            lines.push(format!("lower bound: {}{gap}", quantity(bound, unit)));
        }
        lines
    }

    fn verdict(&self) -> &'static str {
        match (self.status, self.target) {
            (Status::Optimal, _) => "proved",
            (Status::Feasible, Some(_)) => "the target can be met",
            (Status::Feasible, None) => "not proved best",
            (Status::Infeasible, Some(_)) => "no schedule meets the target",
            (Status::Infeasible, None) => "no schedule exists",
            (_, Some(_)) => "stopped before any schedule met the target",
            _ => "stopped before any schedule was found",
        }
    }

    fn ranking<K: Kind>(&self, kind: &K) -> String {
        if self.schedules.len() < 2 {
            return String::new();
        }
        let mut table = Table::new(&["rank", &self.label(), "order"]);
        for (position, schedule) in self.schedules.iter().enumerate() {
            table.row([
                (position + 1).to_string(),
                schedule.value.to_decimal(),
                schedule.order(kind).unwrap_or_default(),
            ]);
        }
        let so_far = match self.status {
            Status::Optimal => "",
            _ => " found",
        };
        format!("The {} best orders{so_far}\n{table}", self.schedules.len())
    }
}

fn duration(seconds: f64) -> String {
    if seconds < 1.0 {
        format!("{:.1} ms", 1000.0 * seconds)
    } else {
        format!("{seconds:.2} s")
    }
}
