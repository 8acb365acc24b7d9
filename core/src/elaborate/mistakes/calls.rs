//! The slips that people make in a call: in its brackets, its parentheses, and the order and number of its arguments.

use std::ops::Range;

use pifc_frontend::syntax::{Arg, Relevance, Term, TermKind};
use pifc_frontend::{Diagnostic, Kind, Span};

use super::review::Guess;
use super::trial::Phrase;

pub const NEEDLESS_BRACKETS: &str = "this argument is in `[ ]`, but a relevant one is expected";
const MISSING_BRACKETS: &str = "this argument is irrelevant, so it goes in `[ ]`";

const MAX_ARGUMENTS: usize = 8;
/// How many `[_]` are tried before an argument.
const MAX_SKIPPED: usize = 4;

/// The likelier come first. There are none if the errors lie deeper than the arguments.
pub fn guesses<'t>(whole: Span, head: &'t Term, args: &'t [Arg], errors: &[Diagnostic]) -> Vec<Guess<'t>> {
    let is_at = |span: Span| errors.iter().any(|error| error.span() == Some(span));
    let blames_argument = args.iter().any(|arg| is_at(arg.span) || is_at(arg.term.span));
    if args.len() > MAX_ARGUMENTS || !(blames_argument || is_at(whole)) {
        return Vec::new();
    }
    let mut call = Call { head, args, guesses: Vec::new() };
    call.brackets();
    call.parentheses();
    for (at, pair) in args.windows(2).enumerate() {
        call.guess(at..at + 2, pair.iter().rev().map(Phrase::argument), "these arguments are the wrong way round");
    }
    // A call that only lacks its last argument has no error in the others.
    for (at, arg) in args.iter().enumerate().filter(|_| blames_argument) {
        call.guess(
            at..at + 1,
            [Phrase::new("PRINTME", &[]), Phrase::argument(arg)],
            "an argument is missing before this one",
        );
    }
    if errors.len() == 1 && is_at(whole) {
        call.guesses.iter_mut().for_each(|guess| guess.cause = None);
    }
    call.guesses
}

/// With one argument too many, the others may have met the wrong parameters.
pub fn drop_consequences(args: &[Arg], errors: &mut Vec<Diagnostic>) {
    let is_surplus =
        |it: &Diagnostic| it.kind == Kind::TooManyArguments && args.iter().any(|arg| it.span() == Some(arg.span));
    if errors.iter().any(is_surplus) {
        errors.retain(|it| it.kind != Kind::Mismatch || args.iter().all(|arg| it.span() != Some(arg.term.span)));
    }
}

struct Call<'t> {
    head: &'t Term,
    args: &'t [Arg],
    guesses: Vec<Guess<'t>>,
}

impl<'t> Call<'t> {
    fn brackets(&mut self) {
        let args = self.args;
        let bracketed = |arg: &'t Arg| Phrase::new("[%]", &[&arg.term]);
        for (at, arg) in args.iter().enumerate() {
            let (here, term) = (at..at + 1, &[&arg.term]);
            let placed = |skipped| std::iter::repeat_n(Phrase::new("[_]", &[]), skipped).chain([bracketed(arg)]);
            if is_relevant(arg) {
                (0..=MAX_SKIPPED).for_each(|skipped| self.guess(here.clone(), placed(skipped), MISSING_BRACKETS));
                for end in at + 2..=args.len() {
                    self.guess(
                        at..end,
                        args[at..end].iter().map(bracketed),
                        "these arguments are irrelevant, so each goes in `[ ]`",
                    );
                }
                continue;
            }
            self.guess(here.clone(), [Phrase::new("@", term)], NEEDLESS_BRACKETS);
            for skipped in 1..=MAX_SKIPPED {
                self.guess(
                    here.clone(),
                    placed(skipped),
                    "irrelevant arguments fill their places from the left, and this one comes later",
                );
            }
            self.guess(
                here.clone(),
                [Phrase::new("(Cons @ Nil)", term)],
                "square brackets mark what is irrelevant, and do not build a list",
            );
            self.guess(here, [], "this irrelevant argument does not belong here");
        }
    }

    fn parentheses(&mut self) {
        let args = self.args;
        for (at, arg) in args.iter().enumerate().filter(|(_, arg)| is_relevant(arg)) {
            match &*arg.term.kind {
                TermKind::Pair(a, b) => {
                    self.guess(
                        at..at + 1,
                        [Phrase::new("@ @", &[a, b])],
                        "arguments are separated by spaces, and not by commas",
                    );
                }
                TermKind::Name(_) => {
                    for end in at + 2..=args.len() {
                        let inner = Phrase::spaced(args[at..end].iter().map(Phrase::argument));
                        self.guess(at..end, [inner.parenthesised()], "a call that is an argument needs parentheses");
                    }
                }
                _ => {}
            }
            if let Some(next) = args.get(at + 1).filter(|next| is_relevant(next)) {
                self.guess(
                    at..at + 2,
                    [Phrase::new("(%, %)", &[&arg.term, &next.term])],
                    "a pair is expected, and not two arguments",
                );
            }
        }
    }

    /// Adds the call that has `others` in the place of the arguments at `range`.
    fn guess(&mut self, range: Range<usize>, others: impl IntoIterator<Item = Phrase<'t>>, cause: &str) {
        let [before, after] =
            [&self.args[..range.start], &self.args[range.end..]].map(|it| it.iter().map(Phrase::argument));
        let phrase =
            Phrase::spaced([Phrase::new("@", &[self.head])].into_iter().chain(before).chain(others).chain(after));
        let span = self.args[range.start].span.to(self.args[range.end - 1].span);
        self.guesses.push(Guess { phrase, cause: Some((span, cause.into())), is_certain: false });
    }
}

fn is_relevant(arg: &Arg) -> bool {
    arg.relevance == Relevance::Relevant
}
