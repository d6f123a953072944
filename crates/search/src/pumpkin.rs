//! What every search on Pumpkin needs.

use pumpkin_core::termination::TerminationCondition;

/// Ends a call of the solver once a function says so.
///
/// Pumpkin 0.5 asks between propagations, never during one. After a stop at decision level 0 its
/// next `satisfy` panics, so a search that is to resume must ask for its pause with a decision.
pub struct Until<F>(pub F);

impl<F: FnMut() -> bool> TerminationCondition for Until<F> {
    fn should_stop(&mut self) -> bool {
        (self.0)()
    }
}
