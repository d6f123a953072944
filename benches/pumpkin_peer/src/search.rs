//! Branch and bound with clause learning, on Pumpkin's default options.

use std::time::Duration;

use pumpkin_solver::Solver;
use pumpkin_solver::conflict_resolvers::resolvers::ResolutionResolver;
use pumpkin_solver::core::branching::branchers::autonomous_search::AutonomousSearch;
use pumpkin_solver::core::branching::branchers::dynamic_brancher::DynamicBrancher;
use pumpkin_solver::core::branching::branchers::independent_variable_value_brancher::IndependentVariableValueBrancher as Labelling;
use pumpkin_solver::core::branching::value_selection::{InDomainMax, InDomainMin};
use pumpkin_solver::core::branching::variable_selection::InputOrder;
use pumpkin_solver::core::branching::{Brancher, BrancherEvent, SelectionContext};
use pumpkin_solver::core::predicate;
use pumpkin_solver::core::predicates::Predicate;
use pumpkin_solver::core::results::{
    ProblemSolution, SatisfactionResult, Solution, SolutionReference,
};
use pumpkin_solver::core::termination::TimeBudget;
use pumpkin_solver::core::variables::DomainId;

use crate::model::Model;

pub struct Outcome {
    pub best: Option<Solution>,
    pub is_complete: bool,
}

/// Each schedule's period is ruled out for the rest of the search.
pub fn minimise(solver: &mut Solver, model: &Model, limit: Duration) -> Outcome {
    let mut budget = TimeBudget::starting_now(limit);
    let mut brancher = LiteralsFirst::new(model);
    let mut resolver = ResolutionResolver::default();
    let mut best = None;
    let is_complete = loop {
        let solution: Solution = match solver.satisfy(&mut brancher, &mut budget, &mut resolver) {
            SatisfactionResult::Satisfiable(found) => found.solution().into(),
            SatisfactionResult::Unsatisfiable(..) => break true,
            SatisfactionResult::Unknown(..) => break false,
        };
        let (period, reached) = (model.period, solution.get_integer_value(model.period));
        solver.add_clause([predicate![period <= reached - 1]], model.tag);
        best = Some(solution);
    };
    Outcome { best, is_complete }
}

/// Pumpkin's activity search (VSIDS, with the best schedule's values), kept to the literals. The
/// period and the starts come last, at their least values.
///
/// The default brancher also splits times. On one small generated cell of each family it took
/// 1.4 times as long, as a geometric mean.
#[derive(Debug)]
struct LiteralsFirst {
    search: AutonomousSearch<DynamicBrancher>,
    times: Vec<DomainId>,
}

impl LiteralsFirst {
    fn new(model: &Model) -> Self {
        // Until the first conflict, this order sends one part at a time through the cell.
        let orders = (0..model.start.len()).flat_map(|b| (0..b).map(move |a| model.before[a][b]));
        let literals: Vec<_> = model
            .spans
            .iter()
            .flatten()
            .copied()
            .chain(orders)
            .collect();
        let times = [&[model.period], model.start.as_slice()].concat();
        let search = AutonomousSearch::new(DynamicBrancher::new(vec![
            Box::new(Labelling::new(InputOrder::new(&literals), InDomainMax)),
            Box::new(Labelling::new(InputOrder::new(&times), InDomainMin)),
        ]));
        LiteralsFirst { search, times }
    }
}

impl Brancher for LiteralsFirst {
    fn on_appearance_in_conflict_predicate(&mut self, predicate: Predicate) {
        if !self.times.contains(&predicate.get_domain()) {
            self.search.on_appearance_in_conflict_predicate(predicate);
        }
    }

    fn next_decision(&mut self, context: &mut SelectionContext) -> Option<Predicate> {
        self.search.next_decision(context)
    }

    fn on_conflict(&mut self) {
        self.search.on_conflict();
    }

    fn on_backtrack(&mut self) {
        self.search.on_backtrack();
    }

    fn on_solution(&mut self, solution: SolutionReference) {
        self.search.on_solution(solution);
    }

    fn synchronise(&mut self, context: &mut SelectionContext) {
        self.search.synchronise(context);
    }

    fn is_restart_pointless(&mut self) -> bool {
        self.search.is_restart_pointless()
    }

    fn subscribe_to_events(&self) -> Vec<BrancherEvent> {
        self.search.subscribe_to_events()
    }
}
