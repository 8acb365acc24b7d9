//! What Tab offers: a command, a file, a module or a name, according to the place.

use std::path::Path;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

use super::command::{self, Argument, COMMANDS};
use crate::words::{KEYWORDS, modules_in, word_start};

pub struct Completion {
    names: Vec<String>,
}

impl Completion {
    pub fn new(names: Vec<String>) -> Completion {
        Completion { names }
    }

    /// Where the word before the cursor starts, and what it could be.
    fn words(&self, before: &str) -> (usize, Vec<String>) {
        let start = word_start(before);
        let (lead, prefix) = before.split_at(start);
        let line = lead.rsplit('\n').next().unwrap_or(lead);
        let mut words: Vec<_> = if line.trim_start() == ":" && lead.trim() == ":" {
            COMMANDS.iter().map(|command| command.name.to_owned()).collect()
        } else if line.trim() == "import" || argument_of(before) == Some(Argument::OptionalModule) {
            modules_in([Path::new(".")])
        } else if line.trim().is_empty() && prefix.is_empty() {
            vec!["  ".to_owned()]
        } else {
            self.names.iter().cloned().chain(KEYWORDS.map(String::from)).collect()
        };
        words.retain(|word| word.starts_with(prefix));
        words.sort();
        words.dedup();
        (start, words)
    }
}

/// What the command expects, once its name is finished.
fn argument_of(before: &str) -> Option<Argument> {
    let (word, _) = command::split(before).filter(|_| before.trim_start().contains(' '))?;
    Some(command::find(word)?.argument)
}

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        if argument_of(&line[..cursor]) == Some(Argument::File) {
            let (start, mut paths) = FilenameCompleter::new().complete_path(line, cursor)?;
            paths.retain(|path| path.replacement.ends_with(".pi") || path.replacement.ends_with('/'));
            return Ok((start, paths));
        }
        let (start, words) = self.words(&line[..cursor]);
        Ok((start, words.into_iter().map(|word| Pair { display: word.clone(), replacement: word }).collect()))
    }
}

impl Helper for Completion {}

impl Highlighter for Completion {}

impl Validator for Completion {}

impl Hinter for Completion {
    type Hint = String;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offers_what_fits_the_place() {
        let completion = Completion::new(["plus", "plus'", "résumé"].map(String::from).into());
        let offers = |before| completion.words(before).1.join(" ");
        assert_eq!(offers(":r"), "reload run");
        assert_eq!(offers(":type (pl"), "plus plus'");
        assert_eq!(offers("x : ré"), "résumé");
        assert_eq!(offers("import Na"), "Nat NatLaws");
        assert_eq!(offers(":browse Ve"), "Vec");
        assert_eq!(offers("f = TRU"), "TRUSTME");
        assert_eq!(offers("  "), "  ", "Tab at the start of a line indents");
        assert_eq!(completion.words("λx. λpl").0, "λx. λ".len());
    }
}
