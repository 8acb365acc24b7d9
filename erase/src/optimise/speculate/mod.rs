//! Computes a `let` at once, in place of making its thunk, where that cannot be noticed.
//!
//! An attempt runs the binding's own steps in their own order, but gives up, and makes the thunk after all, wherever
//! the original would evaluate something or stop. So it cannot fail, and never gets past a proof that has not run.
//!
//! These passes come last: the others would take the result of an attempt for something that must be evaluated.

mod ahead;
mod attempt;
mod cheap;

pub use self::ahead::run_numbers_ahead;
pub use self::cheap::speculate_cheap_thunks;
