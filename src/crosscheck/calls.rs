//! Applies a function to made-up arguments until its result can be printed.
//!
//! A call is built as text, so that the user can run again whatever a report shows.

use std::rc::Rc;

use fastrand::Rng;
use pifc_core::entry::{Entry, Shape};
use pifc_core::program::DataId;
use pifc_core::term::{Relevance, Term};
use pifc_core::{Expression, Program};

use super::samples::{FUEL, Sampler, head_form};
use crate::outside;
use crate::prepare::CheckedFile;

const MOST_ARGUMENTS: usize = 24;
const GUESSES: usize = 12;
const DEFINITIONS_TRIED: usize = 60;

pub struct Call {
    /// The function and its arguments, each as it is written in an application.
    pub words: Vec<String>,
    /// How many of the last words the entry reads from the command line, where no optimiser can see them.
    pub passed: usize,
    pub entry: Entry,
    pub whole: Rc<Term>,
}

pub struct Caller<'a> {
    file: &'a mut CheckedFile,
    /// The file's own definitions, which may serve as arguments.
    definitions: &'a [String],
    element: DataId,
    rng: Rng,
    /// Whether to keep numbers very small.
    pub is_modest: bool,
}

impl<'a> Caller<'a> {
    /// The choices depend on the function's text alone, so an edit elsewhere does not change them.
    pub fn new(file: &'a mut CheckedFile, definitions: &'a [String], function: &str) -> Caller<'a> {
        let seed = function.bytes().fold(0u64, |seed, byte| seed.wrapping_mul(31).wrapping_add(byte.into()));
        let mut caller =
            Caller { file, definitions, element: DataId::BOOL, rng: Rng::with_seed(seed), is_modest: false };
        if let Some(expression) = caller.check(&["Nat".into()])
            && let Term::Data { data, .. } = *expression.term
        {
            caller.element = data;
        }
        caller
    }

    pub fn call(&mut self, function: &str) -> Option<Call> {
        let mut words = vec![if function.contains(' ') { format!("({function})") } else { function.into() }];
        let mut expressions = vec![self.check(&words)?];
        while let Some((relevance, domain)) = self.next_parameter(expressions.last()?) {
            if words.len() > MOST_ARGUMENTS {
                return None;
            }
            let candidates = self.candidates(&domain);
            let (longer, expression) = candidates.into_iter().find_map(|text| {
                let longer = [&words[..], &[as_argument(relevance, &text)]].concat();
                self.check(&longer).map(|expression| (longer, expression))
            })?;
            words = longer;
            expressions.push(expression);
        }
        let whole = expressions.last()?.term.clone();
        let (passed, entry) = (0..words.len()).rev().zip(&expressions).find_map(|(passed, expression)| {
            let entry = self.entry(expression, passed > 0)?;
            let fits =
                entry.parameters.len() == passed && outside::arguments(&entry, &words[words.len() - passed..]).is_ok();
            fits.then_some((passed, entry))
        })?;
        if let [_] = words[..] {
            words[0] = function.into();
        }
        Some(Call { words, passed, entry, whole })
    }

    /// `None` if the expression is no function, or is one that prints as a normal form.
    fn next_parameter(&self, expression: &Expression) -> Option<(Relevance, Rc<Term>)> {
        let ty = head_form(self.program(), &self.program().type_term(&expression.ty));
        let Term::Pi { binder, domain, .. } = &*ty else { return None };
        let entry = self.entry(expression, false)?;
        let is_encoded = matches!(entry.shapes[entry.result], Shape::Encoded { .. });
        (!is_encoded).then(|| (binder.relevance, domain.clone()))
    }

    fn candidates(&mut self, ty: &Rc<Term>) -> Vec<String> {
        let program = &self.file.loader.program;
        let mut sampler =
            Sampler { program, rng: &mut self.rng, element: self.element, is_modest: self.is_modest, fuel: FUEL };
        let guesses = (0..GUESSES).filter_map(|_| sampler.value(ty, 0));
        let mut candidates: Vec<_> = guesses.map(|term| on_one_line(&program.show_term(&term))).collect();
        // A generator of their own keeps the number of definitions from changing the guesses.
        let mut rng = self.rng.fork();
        let mut definitions = rng.choose_multiple(self.definitions.iter().cloned(), DEFINITIONS_TRIED);
        rng.shuffle(&mut definitions);
        // The user's own functions are more telling than a guessed one.
        let comes_first = matches!(*head_form(program, ty), Term::Pi { .. }) && self.rng.bool();
        let at = if comes_first { 0 } else { candidates.len() };
        candidates.splice(at..at, definitions);
        candidates
    }

    fn check(&mut self, words: &[String]) -> Option<Expression> {
        check(self.file, &words.join(" "))
    }

    fn entry(&self, expression: &Expression, reads_parameters: bool) -> Option<Entry> {
        self.program().entry(expression, reads_parameters, &self.file.loader.options).ok()
    }

    fn program(&self) -> &Program {
        &self.file.loader.program
    }
}

/// The definitions that may serve as arguments. One that has every type would fit anywhere, and has no value.
pub fn fit_to_pass(file: &mut CheckedFile, definitions: &[String]) -> Vec<String> {
    definitions.iter().filter(|name| check(file, &format!("({name} : [A : Type] -> A)")).is_none()).cloned().collect()
}

fn check(file: &mut CheckedFile, text: &str) -> Option<Expression> {
    let (expression, diagnostics) = file.loader.check_expression(&file.scope, text);
    expression.filter(|_| !diagnostics.iter().any(|diagnostic| diagnostic.is_error()))
}

fn as_argument(relevance: Relevance, text: &str) -> String {
    match relevance {
        Relevance::Irrelevant => format!("[{text}]"),
        Relevance::Relevant if text.contains(' ') => format!("({text})"),
        Relevance::Relevant => text.into(),
    }
}

fn on_one_line(text: &str) -> String {
    text.lines().map(str::trim).collect::<Vec<_>>().join(" ")
}
