//! The sentences that end a solve: what limits the cycle, and what loosening it saves.

use std::cmp::Reverse;
use std::time::{Duration, Instant};

use taktline_maxplus::Halt;
use taktline_maxplus::rules::{BoundId, CriticalBound, End};
use taktline_maxplus::sparse::Graph;
use taktline_model::event_graph::{Side, amount};
use taktline_model::{Stop, Time};

use super::Request;
use super::study::Study;

/// The bounds that get a sentence of their own.
const MOST_SENTENCES: usize = 5;
/// Short enough to leave a stopped run well within its half second.
const TIME_AFTER_SEARCH: Duration = Duration::from_millis(60);

/// A request for the limits of a schedule. A search that ran out of time still gets them, so they
/// have a short time limit of their own.
pub fn after_search() -> Request {
    Request {
        stop: Stop {
            deadline: Some(Instant::now() + TIME_AFTER_SEARCH),
            ..Stop::default()
        },
        ..Request::default()
    }
}

impl Study<'_> {
    /// What limits the least period. Bounds of lower `rank` come first, and `scope` ends a saving.
    /// `cycle_time` is that of the user's schedule, if it may be above the least.
    pub fn limits(
        &self,
        cycle_time: Option<Time>,
        rank: impl Fn(BoundId) -> u8,
        scope: &str,
    ) -> Result<Vec<String>, Halt> {
        let mut graph = Graph::new(self.rules.nodes, &self.rules.arcs);
        let least = graph.least_period_until(Time::ZERO, &self.stop());
        let Ok(least) = least.ok_or(Halt::Stopped)?.map(|limit| limit.period) else {
            return Ok(Vec::new());
        };
        let mut sentences = Vec::new();
        let exact = self.time(least)?.0;
        if cycle_time.is_some_and(|given| given != exact) {
            let exact = amount(exact, self.unit);
            sentences.push(format!(
                "The bounds alone allow a cycle time of {exact}{scope}."
            ));
        }
        let (thorough, stop) = (false, self.stop());
        let mut critical = (self.rules).critical(&mut graph, End::Least, least, thorough, &stop)?;
        let gain = |it: &CriticalBound| it.rates.map_or(Time::ZERO, |it| it.loosen);
        critical.sort_by_key(|it| (gain(it) == Time::ZERO, rank(it.bound), Reverse(gain(it))));
        let (mut others, mut saves) = (Vec::new(), 0);
        for it in &critical {
            if saves < MOST_SENTENCES
                && gain(it) > Time::ZERO
                && let Some(saving) = self.saving(&mut graph, it.bound, least, gain(it))?
            {
                sentences.push(format!("Limited by {saving}{scope}."));
                saves += 1;
            } else {
                others.push(it.bound);
            }
        }
        let all_tie = critical
            .iter()
            .all(|it| it.rates.is_some() && gain(it) == Time::ZERO);
        let phrases = self.list_of(&others);
        sentences.extend(match (others.len(), saves) {
            (0, _) => None,
            _ if least == Time::ZERO => None,
            _ if all_tie => Some(format!(
                "Limited by {phrases}: they tie, so no one of them saves time alone{scope}."
            )),
            (_, 0) => Some(format!("Limited by {phrases}{scope}.")),
            _ => Some(format!("Limited also by {phrases}.")),
        });
        Ok(sentences)
    }

    /// `the 200 s maximum in etch: 1 s more saves 1/2 s`, if the bound is a time that can be loosened.
    /// Another circuit may take over within that unit, so the saving is solved for, not extrapolated.
    fn saving(
        &self,
        graph: &mut Graph,
        bound: BoundId,
        least: Time,
        rate: Time,
    ) -> Result<Option<String>, Halt> {
        let named = (self.name)(bound);
        let (change, direction) = match (named.bound, named.value.map(|it| it.0)) {
            (_, None) => return Ok(None),
            (Side::Min, Some(value)) if value == Time::ZERO => return Ok(None),
            (Side::Min, Some(value)) if value > Time::ZERO => (value.min(Time::ONE), "less"),
            (Side::Min, _) => (Time::ONE, "less"),
            (Side::Max, _) => (Time::ONE, "more"),
        };
        let ticks = change / self.scale.tick();
        let (drop, parts) = (ticks.numerator() as i64, ticks.denominator() as i64);
        let mut arcs = self.rules.arcs.clone();
        for (arc, &own) in arcs.iter_mut().zip(&self.rules.bounds) {
            let drop = if own == bound { drop } else { 0 };
            let Some(weight) = (arc.weight.checked_mul(parts)).and_then(|it| it.checked_sub(drop))
            else {
                return Ok(None);
            };
            arc.weight = weight;
        }
        graph.load(self.rules.nodes, &arcs);
        let at_best = least
            .checked_sub(rate * ticks)
            .and_then(|it| it.checked_mul(parts.into()));
        let Some(from) = at_best
            .map(|it| it.max(Time::ZERO))
            .filter(|&it| graph.holds(it))
        else {
            return Ok(None);
        };
        let loosened = graph
            .least_period_until(from, &self.stop())
            .ok_or(Halt::Stopped)?;
        let saved = loosened
            .ok()
            .and_then(|it| least.checked_sub(it.period / parts.into()));
        let saved = saved.map(|ticks| self.time(ticks)).transpose()?;
        let unit = self.unit.map(|unit| format!(" {unit}")).unwrap_or_default();
        let (phrase, change) = (named.phrase(self.unit), amount(change, self.unit));
        Ok(saved.map(|saved| format!("{phrase}: {change} {direction} saves {}{unit}", saved.0)))
    }
}
