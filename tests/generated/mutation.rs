//! A program that still checks after a random edit must still be safe to run. Few edits keep a program well typed,
//! and those that keep it accepted only through a hole in the checker are the ones that crash.

use fastrand::Rng;

use crate::generator::{Features, generate};
use crate::judge::{FaultKind, Judge, Subject};
use crate::places::{Places, replace};
use crate::{brackets, corpus, count_or, first_seed, shrink};

const MUTANTS_OF_EACH_PROGRAM: usize = 40;

/// Running costs far more than checking.
const RUNS_OF_EACH_PROGRAM: usize = 2;

const STOCK_TERMS: [&str; 10] = ["Type", "Bool", "Nat", "Unit", "Refl", "True", "0", "1", "()", "\\x. x"];

#[test]
fn a_mutant_that_checks_does_not_crash() {
    let judge = Judge::new();
    // A program with arguments is a long run. The rejected ones stay: they are one edit away from being accepted.
    let mut corpus = corpus();
    corpus.retain(|text| !text.contains("-- args:") && !Places::of(text).terms.is_empty());
    let rounds = count_or(1200).div_ceil(MUTANTS_OF_EACH_PROGRAM);
    let (mut accepted, mut runs) = (0, 0);
    for seed in (first_seed()..).take(rounds) {
        let mut rng = Rng::with_seed(seed);
        let original = match rng.u8(..3) {
            0 => format!("import Prelude\n{}", generate(seed, Features::random(&mut rng)).declarations),
            _ => rng.choice(&corpus).unwrap().clone(),
        };
        let mutants = (0..MUTANTS_OF_EACH_PROGRAM).map(|_| mutate(&original, &mut rng));
        let mutants: Vec<_> = mutants.filter(|mutant| *mutant != original).collect();
        let survivors = judge.well_typed(mutants).unwrap_or_else(|run| panic!("PIFC_TEST_SEED={seed}: {run}"));
        accepted += survivors.len();
        for text in survivors.into_iter().take(RUNS_OF_EACH_PROGRAM) {
            runs += 1;
            let subject = Subject { text, ..Subject::default() };
            if let Err(fault) = judge.run(&subject) {
                assert_ne!(fault.kind, FaultKind::Rejected, "PIFC_TEST_SEED={seed}: {}", fault.report);
                panic!("PIFC_TEST_SEED={seed}: {}", shrink::report(&judge, &format!("Mutant{seed}"), subject, fault));
            }
        }
    }
    eprintln!("{} mutants: {accepted} still checked, {runs} were run", rounds * MUTANTS_OF_EACH_PROGRAM);
    assert!(rounds < 10 || runs > 0, "no mutant was run");
}

fn mutate(text: &str, rng: &mut Rng) -> String {
    let terms = Places::of(text).terms;
    let index = rng.usize(..terms.len());
    let place = &terms[index];
    // A term from nearby is more often in scope.
    let other = &terms[rng.usize(index.saturating_sub(12)..terms.len().min(index + 12))];
    let (term, other_term) = (&text[place.clone()], &text[other.clone()]);
    match rng.u8(..9) {
        0 | 1 => replace(text, place, other_term),
        2 if place.end <= other.start => replace(&replace(text, other, term), place, other_term),
        2 | 3 => replace(text, place, rng.choice(STOCK_TERMS).unwrap()),
        4 => replace(text, place, &format!("Succ ({term})")),
        5 => drop_line(text, rng),
        6 => drop_brackets(text, rng),
        _ => change_relevance(text, rng),
    }
}

/// Leaves about half of the irrelevant arguments, binders and fields of one declaration to inference.
fn drop_brackets(text: &str, rng: &mut Rng) -> String {
    let mut declarations = brackets::declarations(text);
    declarations.retain(|(_, brackets)| !brackets.is_empty());
    let chosen = rng.choice(declarations).map_or(Vec::new(), |(_, brackets)| brackets);
    chosen.iter().filter(|_| rng.bool()).fold(text.into(), |text, range| brackets::without(&text, range))
}

/// Takes out a branch, a constructor or a signature.
fn drop_line(text: &str, rng: &mut Rng) -> String {
    let dropped = rng.usize(..text.lines().count());
    text.split_inclusive('\n').enumerate().filter(|(index, _)| *index != dropped).map(|(_, line)| line).collect()
}

/// Swaps round and square brackets, at one place or wherever they hold the same name, so that uses follow a binder.
fn change_relevance(text: &str, rng: &mut Rng) -> String {
    let mut open = Vec::new();
    let mut pairs = Vec::new();
    for (at, bracket) in text.match_indices(['(', '[', ')', ']']) {
        match bracket {
            "(" | "[" => open.push(at),
            _ => pairs.extend(open.pop().map(|start| (start, at))),
        }
    }
    let Some(&(start, end)) = rng.choice(&pairs) else { return text.into() };
    let inside = &text[start + 1..end];
    let swapped = if text[start..].starts_with('(') { format!("[{inside}]") } else { format!("({inside})") };
    let text = format!("{}{swapped}{}", &text[..start], &text[end + 1..]);
    match inside.split_once(" : ") {
        Some((name, _)) if swapped.starts_with('(') => text.replace(&format!("[{name}]"), name),
        Some((name, _)) => text.replace(&format!("\\{name}"), &format!("\\[{name}]")),
        None => text,
    }
}
