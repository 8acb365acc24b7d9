//! The checker's values.

#[derive(Clone, Debug)]
pub struct Value;
