//! Code generation through Cranelift.
