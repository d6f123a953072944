//! The two ways in which an analysis ends without an answer.

/// Why an analysis has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The caller's stop condition came true.
    Stopped,
    /// The numbers outgrew the arithmetic.
    TooLarge,
}

impl Halt {
    /// Fails once `stop` says so.
    pub fn poll(stop: &dyn Fn() -> bool) -> Result<(), Halt> {
        if stop() { Err(Halt::Stopped) } else { Ok(()) }
    }
}
