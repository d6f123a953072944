//! The questions that are the same for every system of arcs.

use taktline_maxplus::dense::{self, Failure, Periods};
use taktline_maxplus::rules::{self, End, RuleGraph};
use taktline_maxplus::sparse::Graph;
use taktline_maxplus::{Halt, Scale};
use taktline_model::event_graph::{Bound, Consistency, Critical, Findings, Rates, Side, Slack};
use taktline_model::{Error, Exact, Result, Time};

use super::{Fault, Method, Request};

/// Up to this many arcs the slack comes unasked. It takes quadratic time.
const SMALL: usize = 600;

/// The most rows of a matrix. Algorithm 1 takes up to their fourth power.
pub(super) const MOST_ROWS: usize = 300;

const DISAGREEMENT: &str = "the matrices and the circuits disagree";

/// What the matrices say of the periods, if they were asked.
pub type MatrixPeriods = Option<Result<Periods, Failure>>;

/// The number of one of a window's bounds.
pub fn bound_number(window: usize, side: Side) -> rules::BoundId {
    2 * window as rules::BoundId + rules::BoundId::from(side == Side::Max)
}

/// The window and the side of a bound's number.
pub fn window_of(bound: rules::BoundId) -> (usize, Side) {
    let side = [Side::Min, Side::Max][bound as usize % 2];
    (bound as usize / 2, side)
}

/// The error for a system that the matrices cannot hold.
pub(super) fn too_large_for_matrices() -> Error {
    Error::new("the system is too large for the matrix method").with_help(format!(
        "it takes {MOST_ROWS} events and tokens; use the sparse method"
    ))
}

/// A system of arcs with the user's words for its bounds.
pub struct Study<'a> {
    /// The arcs, in ticks.
    pub rules: &'a RuleGraph,
    /// The length of a tick.
    pub scale: Scale,
    /// The name of the user's unit of time.
    pub unit: Option<&'a str>,
    /// What is asked.
    pub request: &'a Request,
    /// The bound that a number stands for.
    pub name: &'a dyn Fn(rules::BoundId) -> Bound,
}

impl Study<'_> {
    pub(super) fn stop(&self) -> impl Fn() -> bool {
        || self.request.stop.is_due()
    }

    pub(super) fn time(&self, ticks: Time) -> Result<Exact, Halt> {
        let time = ticks.checked_mul(self.scale.tick());
        time.map(Exact).ok_or(Halt::TooLarge)
    }

    /// Algorithm 1 on the arcs, if the user asks for it.
    pub fn by_algorithm_1(&self) -> Result<MatrixPeriods> {
        if self.request.method != Method::Matrix {
            return Ok(None);
        }
        let RuleGraph { nodes, arcs, .. } = self.rules;
        let links = arcs
            .iter()
            .map(|arc| arc.height.unsigned_abs().saturating_sub(1));
        let rows = nodes + links.sum::<u64>() as usize;
        let heaviest = arcs.iter().map(|arc| arc.weight.unsigned_abs()).max();
        if rows > MOST_ROWS || !dense::fits(rows, 1, heaviest.unwrap_or(0)) {
            return Err(too_large_for_matrices());
        }
        Ok(Some(dense::periods_of_arcs(*nodes, arcs, &self.stop())))
    }

    /// Fills in all but the trajectory, for rules with one period. Gives the least period in ticks.
    pub fn one_period(
        &self,
        known: MatrixPeriods,
        found: &mut Findings,
    ) -> Result<Option<Time>, Fault> {
        let stop = self.stop();
        let from = match known {
            Some(Err(Failure::Stopped)) => return Err(Fault::Stopped),
            Some(Ok(periods)) => periods.least,
            _ => Time::ZERO,
        };
        Halt::poll(&stop)?;
        let (nodes, arcs) = (self.rules.nodes, self.rules.arcs.len());
        tracing::info!(nodes, arcs, by_matrices = known.is_some(), "cycle times");
        let mut graph = Graph::new(self.rules.nodes, &self.rules.arcs);
        let least = graph.least_period_until(from, &stop).ok_or(Halt::Stopped)?;
        let least = match (least, known) {
            (Ok(limit), None) => limit.period,
            (Ok(limit), Some(Ok(_))) if limit.period == from => from,
            (Err(conflict), None | Some(Err(_))) => {
                return self.contradiction(conflict, found).map(|()| None);
            }
            _ => return Err(Error::internal(DISAGREEMENT).into()),
        };
        let critical_min = self.critical(&mut graph, End::Least, least)?;
        let greatest = match known {
            Some(Ok(periods)) => periods.greatest,
            _ => (graph.greatest_period_until(&stop).ok_or(Halt::Stopped)?).map(|end| end.period),
        };
        if let Some(greatest) = greatest {
            found.critical_max = self.critical(&mut graph, End::Greatest, greatest)?;
            found.cycle_time_max = Some(self.time(greatest)?);
        }
        found.status = Consistency::Consistent;
        found.cycle_time_min = Some(self.time(least)?);
        found.critical_min = critical_min;
        self.slack(&[least], greatest, found)?;
        Ok(Some(least))
    }

    /// Fills in all but the trajectory, for rules with several periods. `reduced` allows the same
    /// periods as the rules, if it is given. Gives the periods in ticks.
    pub(super) fn several_periods(
        &self,
        reduced: Option<Result<RuleGraph, Failure>>,
        found: &mut Findings,
    ) -> Result<Option<Vec<Time>>, Fault> {
        let (stop, mut weights) = (self.stop(), self.request.weights.clone());
        weights.resize(self.rules.periods, Time::ONE);
        let by_matrices = match &reduced {
            Some(Ok(reduced)) => reduced.least_periods(&weights, &stop)?.ok(),
            Some(Err(Failure::Stopped)) => return Err(Fault::Stopped),
            _ => None,
        };
        // Only the whole graph knows the bounds of a contradiction by name.
        let periods = match by_matrices {
            Some(periods) => periods,
            None => match self.rules.least_periods(&weights, &stop)? {
                Ok(_) if reduced.is_some() => return Err(Error::internal(DISAGREEMENT).into()),
                Ok(periods) => periods,
                Err(arcs) => return self.contradiction_of_regimes(arcs, found).map(|()| None),
            },
        };
        let critical = self.rules.critical_for_sum(&periods, &weights, &stop)?;
        found.status = Consistency::Consistent;
        let times = periods.iter().map(|&period| self.time(period));
        found.cycle_times = times.collect::<Result<_, _>>()?;
        found.critical_min = self.named(critical);
        self.slack(&periods, None, found)?;
        Ok(Some(periods))
    }

    fn critical(&self, graph: &mut Graph, end: End, period: Time) -> Result<Vec<Critical>, Halt> {
        let thorough = self.request.slack == Some(true);
        let _span = tracing::info_span!("critical").entered();
        let critical = (self.rules).critical(graph, end, period, thorough, &self.stop())?;
        Ok(self.named(critical))
    }

    fn named(&self, critical: Vec<rules::CriticalBound>) -> Vec<Critical> {
        let name = |critical: rules::CriticalBound| {
            let bound = (self.name)(critical.bound);
            let rates = bound.value.and(critical.rates).map(|rates| Rates {
                tightening_costs: rates.tighten.map(Exact),
                loosening_gains: Exact(rates.loosen),
            });
            Critical { bound, rates }
        };
        critical.into_iter().map(name).collect()
    }

    fn slack(
        &self,
        least: &[Time],
        greatest: Option<Time>,
        found: &mut Findings,
    ) -> Result<(), Halt> {
        if !self.request.slack.unwrap_or(self.rules.arcs.len() <= SMALL) {
            return Ok(());
        }
        let _span = tracing::info_span!("slack").entered();
        let at = |periods: &[Time]| self.rules.at(periods)?.slack(&self.stop());
        let time = |ticks: Option<Time>| ticks.map(|ticks| self.time(ticks)).transpose();
        let (at_least, at_greatest) = (at(least)?, greatest.map(|it| at(&[it])).transpose()?);
        let mut slack = Vec::new();
        for (index, (bound, ticks)) in at_least.into_iter().enumerate() {
            slack.push(Slack {
                bound: (self.name)(bound),
                keeping_min: time(ticks)?,
                keeping_max: (at_greatest.as_ref().map(|all| time(all[index].1))).transpose()?,
            });
        }
        slack.retain(|slack| slack.bound.value.is_some());
        found.slack = Some(slack);
        Ok(())
    }
}
