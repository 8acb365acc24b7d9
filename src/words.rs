//! What completion needs to know, at the prompt and in an editor alike.

use std::path::Path;

use unicode_normalization::char::is_combining_mark;

use crate::load::{library, modules_inside};

#[rustfmt::skip]
pub const KEYWORDS: [&str; 23] = [
    "module", "where", "import", "data", "let", "in", "if", "then", "else", "case", "of", "subst", "by", "contra", "fix",
    "Type", "Unit", "Bool", "True", "False", "Refl", "TRUSTME", "PRINTME",
];

/// Where the name that `text` ends with starts. It may be empty.
pub fn word_start(text: &str) -> usize {
    let word = &text[text.trim_end_matches(is_in_name).len()..];
    // A `λ` in front of a name is no part of it.
    text.len() - word.trim_start_matches('λ').len()
}

/// The length of the part of a name that `text` starts with.
pub fn word_length(text: &str) -> usize {
    text.len() - text.trim_start_matches(is_in_name).len()
}

pub fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || is_combining_mark(c) || matches!(c, '_' | '\'')
}

/// The modules in these directories and in the standard library, in order.
pub fn modules_in<'a>(directories: impl IntoIterator<Item = &'a Path>) -> Vec<String> {
    let own = directories.into_iter().flat_map(modules_inside).map(|(name, _)| name);
    let mut names: Vec<_> = own.chain(library::MODULES.iter().map(|module| module.name.to_owned())).collect();
    names.retain(|name| word_start(name) == 0);
    names.sort();
    names.dedup();
    names
}
