//! Decoding, layout and parsing.
