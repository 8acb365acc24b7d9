//! Erasure, optimisation and closure conversion.
