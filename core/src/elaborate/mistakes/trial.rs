//! Tries out a guess at what was meant, so that the advice which follows from it is known to check.

use pifc_frontend::syntax::{self, Relevance, TermKind};
use pifc_frontend::{Fix, SourceMap, Span, parse_term};

use super::MAX_ERRORS;
use crate::Options;
use crate::elaborate::{Elaborator, Setting};
use crate::kernel::{Level, Value};

/// A term may get a hundred trials, so each is small: in its source, its context and its budget.
const MAX_BYTES: usize = 400;
const MAX_VARIABLES: Level = 500;
const STEPS: u64 = 50_000;

/// Source that is made of words of ours and terms of the user's.
#[derive(Clone, Default)]
pub struct Phrase<'t> {
    /// Has a `%` for each part.
    template: String,
    parts: Vec<&'t syntax::Term>,
}

impl<'t> Phrase<'t> {
    /// In `template`, a part stands at each `%` as it is, at each `@` as an argument, and at each `#` as an operand.
    pub fn new(template: &str, parts: &[&'t syntax::Term]) -> Phrase<'t> {
        let (mut phrase, mut parts) = (Phrase::default(), parts.iter());
        for character in template.chars() {
            let Some(&part) = matches!(character, '%' | '@' | '#').then(|| parts.next()).flatten() else {
                phrase.template.push(character);
                continue;
            };
            let is_call = matches!(*part.kind, TermKind::Apply { .. });
            let fits = character == '%' || is_atom(part) || (character == '#' && is_call);
            phrase.template += if fits { "%" } else { "(%)" };
            phrase.parts.push(part);
        }
        phrase
    }

    pub fn argument(arg: &'t syntax::Arg) -> Phrase<'t> {
        Phrase::new(if arg.relevance == Relevance::Relevant { "@" } else { "[%]" }, &[&arg.term])
    }

    pub fn spaced(phrases: impl IntoIterator<Item = Phrase<'t>>) -> Phrase<'t> {
        let (templates, parts): (Vec<_>, Vec<_>) = phrases.into_iter().map(|it| (it.template, it.parts)).unzip();
        Phrase { template: templates.join(" "), parts: parts.concat() }
    }

    pub fn parenthesised(self) -> Phrase<'t> {
        Phrase { template: format!("({})", self.template), ..self }
    }

    pub fn is_short(&self) -> bool {
        self.parts.iter().map(|part| part.span.range().len()).sum::<usize>() <= MAX_BYTES
    }

    pub fn text(&self) -> String {
        Fix::fill(&self.template, self.parts.iter())
    }

    pub fn in_place_of(self, span: Span) -> Fix {
        Fix::Write { span, template: self.template, parts: self.parts.iter().map(|part| part.span).collect() }
    }
}

fn is_atom(term: &syntax::Term) -> bool {
    let mut is_leaf = true;
    term.kind.for_each_child(|_| is_leaf = false);
    is_leaf || matches!(*term.kind, TermKind::Pair(..) | TermKind::Annotated { .. })
}

impl Elaborator<'_> {
    /// Whether `text` would check against `expected` here, or else infer. It leaves no trace.
    pub(super) fn try_out(&self, text: &str, expected: Option<&Value>) -> bool {
        self.trial(text, |trial, term| match expected {
            Some(expected) => drop(trial.check(term, expected)),
            None => drop(trial.infer(term)),
        })
    }

    /// The same for an annotation.
    pub(super) fn try_out_type(&self, text: &str) -> bool {
        self.trial(text, |trial, term| drop(trial.check_type(term)))
    }

    fn trial(&self, text: &str, judge: impl Fn(&mut Elaborator, &syntax::Term)) -> bool {
        if !self.may_suggest() || self.is_draft() || self.eval.depth > MAX_VARIABLES {
            return false;
        }
        let mut sources = SourceMap::default();
        let file = sources.add("", text);
        let Ok(term) = parse_term(&sources, file) else { return false };
        let options = &Options { max_steps: STEPS, observe: false, deny_holes: false, ..self.setting.options.clone() };
        let ((), findings) = Setting { options, explain: false, ..self.setting }.elaborate(|trial| {
            // One error is enough.
            (trial.is_trial, trial.errors) = (true, MAX_ERRORS - 1);
            trial.scoped(|trial| {
                (trial.context, trial.env, trial.visible) =
                    (self.context.clone(), self.env.clone(), self.visible.clone());
                (trial.eval.depth, trial.resurrected, trial.is_erased) =
                    (self.eval.depth, self.resurrected, self.is_erased);
                self.eval.learned().iter().for_each(|(level, value)| trial.eval.define(*level, value.clone()));
                judge(trial, &term);
            })
        });
        !findings.has_errors() && findings.faulty_use.is_none()
    }
}
