//! The run-time system.
