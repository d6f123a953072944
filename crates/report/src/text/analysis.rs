//! An analysis as text, and the trajectories of event graphs and interval models.

use taktline_model::Exact;
use taktline_model::event_graph::{Bound, Critical, Findings, Firings, Slack, Trajectory};

use super::{Table, quantity};

/// A longer table is left to the JSON result, unless the user asked for it.
const MOST_ROWS: usize = 40;

/// The long tables that the user asked for.
#[derive(Clone, Copy, Debug, Default)]
pub struct InFull {
    /// The slack, and with it every critical bound.
    pub slack: bool,
    /// The trajectory.
    pub trajectory: bool,
}

/// The findings, to follow the problem's name and the status.
pub fn describe(found: &Findings, unit: Option<&str>, in_full: InFull) -> String {
    let least = match found {
        _ if found.makespan.is_some() => "the makespan",
        _ if found.cycle_times.len() > 1 => "the sum of the cycle times",
        _ => "the least cycle time",
    };
    let kept = if found.cycle_times.len() > 1 {
        "these cycle times"
    } else {
        least
    };
    let greatest = "the greatest cycle time";
    let times = found.trajectory.as_ref();
    super::sections([
        summary(found, unit),
        lines(&found.explanation),
        conflict(&found.conflict),
        critical(&found.critical_min, least, in_full.slack),
        critical(&found.critical_max, greatest, in_full.slack),
        slack(
            found.slack.as_deref().unwrap_or_default(),
            kept,
            in_full.slack,
        ),
        times.map_or(String::new(), |it| trajectory(it, unit, in_full.trajectory)),
    ])
}

/// The first firing of each transition, in the order of time.
pub fn firings(trajectory: &Firings) -> String {
    let mut firings: Vec<_> = trajectory.firings.iter().collect();
    firings.sort_by_key(|firing| firing.start);
    let mut table = Table::new(&["transition", "first firing"]);
    for firing in firings.iter().take(10 * MOST_ROWS) {
        table.row([firing.transition.clone(), firing.start.0.to_decimal()]);
    }
    format!("{table}{}", more(firings.len(), 10 * MOST_ROWS))
}

fn lines(lines: &[String]) -> String {
    lines.iter().map(|line| format!("{line}\n")).collect()
}

fn more(rows: usize, shown: usize) -> String {
    match rows.saturating_sub(shown) {
        0 => String::new(),
        more => format!("  and {more} more, which --json lists\n"),
    }
}

fn summary(found: &Findings, unit: Option<&str>) -> String {
    let time = |time: &Exact| quantity(time.0, unit);
    let mut lines = Vec::new();
    if let Some(schedule) = &found.schedule {
        lines.push(format!("schedule: {schedule}"));
    }
    if let Some(least) = &found.cycle_time_min {
        lines.push(format!("least cycle time: {}", time(least)));
        let greatest = found
            .cycle_time_max
            .as_ref()
            .map_or("no limit".into(), time);
        lines.push(format!("greatest cycle time: {greatest}"));
    }
    if found.cycle_times.len() > 1 {
        let times: Vec<String> = found.cycle_times.iter().map(time).collect();
        lines.push(format!("cycle times of the regimes: {}", times.join(", ")));
    }
    if let Some(makespan) = &found.makespan {
        lines.push(format!("least makespan: {}", time(makespan)));
    }
    if let Some(homogeneity) = found.homogeneity {
        lines.push(format!("homogeneity: {homogeneity}"));
    }
    self::lines(&lines)
}

/// A table of bounds, with further columns after those that name them.
fn bounds<'a>(rows: impl Iterator<Item = (&'a Bound, Vec<String>)>, titles: &[&str]) -> Table {
    let mut rows = rows.peekable();
    let naming: &[&str] = match rows.peek() {
        Some((bound, _)) if bound.rule.is_some() => &["rule"],
        Some((bound, _)) if bound.mode.is_some() => &["mode", "place", "bound", "value"],
        _ => &["place", "bound", "value"],
    };
    let mut table = Table::new(&[naming, titles].concat());
    for (bound, further) in rows {
        let names = bound
            .rule
            .clone()
            .map(|rule| vec![rule])
            .unwrap_or_else(|| {
                let value = bound.value.unwrap_or_default().0.to_decimal();
                let place = [bound.place.clone(), bound.bound.to_string(), value];
                bound.mode.iter().cloned().chain(place).collect()
            });
        table.row(names.into_iter().chain(further));
    }
    table
}

fn conflict(conflict: &[Bound]) -> String {
    if conflict.is_empty() {
        return String::new();
    }
    let rows = conflict.iter().take(MOST_ROWS).map(|it| (it, Vec::new()));
    let (table, more) = (bounds(rows, &[]), more(conflict.len(), MOST_ROWS));
    format!("The bounds that contradict each other:\n{table}{more}")
}

fn critical(critical: &[Critical], what: &str, in_full: bool) -> String {
    if critical.is_empty() {
        return String::new();
    }
    let rates = |it: &Critical| match it.rates {
        None => vec!["-".into(); 2],
        Some(rates) => vec![
            rates
                .tightening_costs
                .map_or("consistency".into(), |rate| rate.0.to_string()),
            rates.loosening_gains.0.to_string(),
        ],
    };
    let shown = if in_full { critical.len() } else { MOST_ROWS };
    let rows = critical.iter().take(shown).map(|it| (&it.bound, rates(it)));
    let table = bounds(rows, &["tightening costs", "loosening gains"]);
    format!(
        "What fixes {what}, with the rates for a small change:\n{table}{}",
        more(critical.len(), shown)
    )
}

fn slack(slack: &[Slack], least: &str, in_full: bool) -> String {
    let free: Vec<&Slack> = (slack.iter())
        .filter(|it| {
            [Some(it.keeping_min), it.keeping_max]
                .iter()
                .flatten()
                .any(|&it| it != Some(Exact::default()))
        })
        .collect();
    if free.is_empty() {
        return String::new();
    }
    if free.len() > MOST_ROWS && !in_full {
        return format!(
            "{} bounds can be tightened for free; --slack says how far.\n",
            free.len()
        );
    }
    let room = |room: Option<Exact>| room.map_or("no limit".into(), |room| room.0.to_decimal());
    let rooms = |it: &Slack| {
        [it.keeping_min]
            .into_iter()
            .chain(it.keeping_max)
            .map(room)
            .collect()
    };
    let keeping = format!("keeping {least}");
    let titles = [keeping.as_str(), "keeping the greatest"];
    let titles = &titles[..1 + usize::from(free[0].keeping_max.is_some())];
    let table = bounds(free.iter().map(|it| (&it.bound, rooms(it))), titles);
    format!("How far each bound can be tightened, alone:\n{table}")
}

fn trajectory(trajectory: &Trajectory, unit: Option<&str>, in_full: bool) -> String {
    let Trajectory {
        cycle_times,
        events,
        steps,
        repeats_from,
    } = trajectory;
    if events.is_empty() || (steps.len() * events.len() > MOST_ROWS && !in_full) {
        return String::new();
    }
    let has_modes = steps.iter().any(|step| step.mode.is_some());
    let titles = ["step", "mode", "event", "earliest", "latest"];
    let mut table = Table::new(&titles[if has_modes { 0 } else { 2 }..]);
    for (step, number) in steps.iter().zip(1..) {
        for (event, name) in events.iter().enumerate() {
            let place = step
                .mode
                .iter()
                .flat_map(|mode| [format!("{number}"), mode.clone()]);
            let times = [step.earliest[event], step.latest[event]].map(|time| time.0.to_decimal());
            table.row(place.chain([name.clone()]).chain(times));
        }
    }
    let periods: Vec<String> = cycle_times
        .iter()
        .map(|time| quantity(time.0, unit))
        .collect();
    let at = match &periods[..] {
        [] => String::new(),
        [one] => format!(" at cycle time {one}"),
        several => format!(" at cycle times {}", several.join(", ")),
    };
    let repeats = match repeats_from {
        Some(first @ 1..) => format!("; the steps from {} on repeat", first + 1),
        _ => String::new(),
    };
    format!("Times{at}{repeats}:\n{table}")
}
