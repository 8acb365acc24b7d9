//! Inference changes no meaning. Programs lose their bracketed arguments, binders and fields, one after another for as
//! long as they check, and must then print the same. An objection of the kernel on the way is a failure.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use pifc_frontend::syntax::{Pattern, PatternKind, Relevance, Term, TermKind};
use pifc_frontend::{SourceMap, parse_module};

use crate::generator::{Features, generate};
use crate::judge::{Judge, Subject, prints};
use crate::support::{Finished, Sandbox, Status, files_below, repository};
use crate::{count_or, first_seed, shrink};

const PROGRAMS_AT_ONCE: u64 = 20;

/// The words for a solution that the kernel objects to. Only arguments that have changed places should cause one.
const ILL_TYPED_SOLUTION: &str = "what is inferred here is not a well-typed";

#[test]
fn the_benchmarks_lose_most_of_their_brackets() {
    let (sandbox, mut all, mut deleted) = (Sandbox::new(), 0, 0);
    for path in ["bench/programs", "bench/dependent"].map(sources).concat() {
        let stripped = strip_file(&sandbox, &path);
        let [before, after] = [&path, &sandbox.path(path.file_name().unwrap())]
            .map(|file| sandbox.pifc(["run"]).args([file]).args(["--", "3"]).run());
        assert_eq!(before.succeeds().stdout, after.succeeds().stdout, "{}", stripped.text);
        eprintln!(
            "{}: {} of {} {}",
            path.file_name().unwrap().display(),
            stripped.deleted,
            stripped.all,
            stripped.rest()
        );
        (all, deleted) = (all + stripped.all, deleted + stripped.deleted);
    }
    eprintln!("benchmarks: {deleted} of {all}");
    assert!(100 * deleted > 85 * all);
}

#[test]
fn the_examples_print_the_same_without_brackets() {
    for path in sources("examples") {
        let sandbox = Sandbox::new();
        let stripped = strip_file(&sandbox, &path);
        let [before, after] = [&path, &sandbox.path(path.file_name().unwrap())]
            .map(|file| sandbox.pifc(["eval"]).args([file]).input("1 + 2 * 3\n1 + true\n").run());
        assert_eq!(before.succeeds().stdout, after.succeeds().stdout, "{}", stripped.text);
    }
}

/// A file beside a program takes the place of the library's module of that name.
#[test]
fn the_library_computes_the_same_without_brackets() {
    let (with_copies, mut all, mut deleted) = (Sandbox::new(), 0, 0);
    for path in sources("lib") {
        let stripped = strip_file(&Sandbox::new(), &path);
        with_copies.write(path.file_name().unwrap(), &stripped.text);
        (all, deleted) = (all + stripped.all, deleted + stripped.deleted);
    }
    eprintln!("library: {deleted} of {all}");
    assert!(100 * deleted > 80 * all);
    // Only in the library itself do names yield.
    for path in sources("tests/programs/library").into_iter().filter(|path| !path.ends_with("OwnLibraryNames.pi")) {
        let copy = with_copies.write("Main.pi", fs::read(&path).unwrap());
        let [before, after] = [&path, &copy].map(|file| with_copies.pifc(["eval"]).args([file]).run());
        assert_eq!(before.succeeds().stdout, after.succeeds().stdout, "{after}");
    }
}

#[test]
fn generated_programs_print_the_same_without_brackets() {
    let (judge, mut all, mut deleted, mut compared) = (Judge::new(), 0, 0, 0);
    for seed in (first_seed()..).take(count_or(40).div_ceil(PROGRAMS_AT_ONCE as usize)) {
        let mut rng = Rng::with_seed(seed);
        let features = Features::random(&mut rng);
        let subject = Subject::of((0..PROGRAMS_AT_ONCE).map(|index| generate(100 * seed + index, features)));
        // Out of order, a deletion moves the later arguments to other places.
        let order = Some(&mut rng).filter(|_| seed % 2 == 1);
        eprintln!("PIFC_TEST_SEED={seed}");
        let stripped = strip(&subject.text, order, |text| judge.checking(&[text]).args(["--json"]).run());
        (all, deleted) = (all + stripped.all, deleted + stripped.deleted);
        let [before, after] = [subject.clone(), Subject { text: stripped.text, ..subject }].map(|subject| {
            let runs = judge.run(&subject);
            runs.unwrap_or_else(|fault| panic!("{}", shrink::report(&judge, &format!("Bare{seed}"), subject, fault)))
        });
        let [before, after] = [&before, &after].map(|runs| {
            let printed = runs.iter().filter(|run| prints(run, "interpreter"));
            printed.map(|run| (&run["expression"], &run["runs"]["interpreter"]["text"])).collect::<HashMap<_, _>>()
        });
        for (expression, value) in after.iter().filter(|(expression, _)| before.contains_key(*expression)) {
            assert_eq!(before[expression], *value, "{expression}");
            compared += 1;
        }
    }
    eprintln!("generated programs: {deleted} of {all}, and {compared} values compared");
    assert!(compared > 0 && 2 * deleted > all);
}

fn sources(directory: &str) -> Vec<PathBuf> {
    files_below(&repository(directory), "pi")
}

/// Leaves the result in `sandbox`, under the same name.
fn strip_file(sandbox: &Sandbox, path: &Path) -> Stripped {
    let check =
        |text: &str| sandbox.pifc(["check", "--json"]).args([sandbox.write(path.file_name().unwrap(), text)]).run();
    let stripped = strip(&fs::read_to_string(path).unwrap(), None, check);
    sandbox.write(path.file_name().unwrap(), &stripped.text);
    stripped
}

struct Stripped {
    text: String,
    all: usize,
    deleted: usize,
}

impl Stripped {
    fn rest(&self) -> String {
        let rest = declarations(&self.text).into_iter().flat_map(|(_, brackets)| brackets);
        rest.map(|range| &self.text[range]).collect::<Vec<_>>().join(" ")
    }
}

/// Tries to delete each bracket once, from the right unless there is an `order`. To save time, one check tries a
/// bracket of each declaration, and the errors say which to put back.
fn strip(original: &str, mut order: Option<&mut Rng>, check: impl Fn(&str) -> Finished) -> Stripped {
    let mut untried = declarations(original);
    untried.iter_mut().for_each(|(_, brackets)| order.iter_mut().for_each(|rng| rng.shuffle(brackets)));
    let all = untried.iter().map(|(_, brackets)| brackets.len()).sum();
    let mut stripped = Stripped { text: original.into(), all, deleted: 0 };
    loop {
        let mut trial: BTreeMap<_, _> = untried.iter_mut().filter_map(|(line, it)| Some((*line, it.pop()?))).collect();
        if trial.is_empty() {
            return stripped;
        }
        while !trial.is_empty() {
            let text = trial.values().fold(stripped.text.clone(), |text, range| without(&text, range));
            let checked = check(&text);
            if !checked.is_verdict() || (order.is_none() && checked.stdout.contains(ILL_TYPED_SOLUTION)) {
                let saved = Path::new(env!("CARGO_TARGET_TMPDIR")).join("Brackets.pi");
                fs::write(&saved, text).unwrap();
                panic!("the kernel objects to {}: {checked}", saved.display());
            }
            if checked.status == Status::Exit(0) {
                (stripped.text, stripped.deleted) = (text, stripped.deleted + trial.len());
                break;
            }
            // A deletion may change a type, and so show as an error further down.
            let errors = checked.json_lines().into_iter().filter(|it| it["severity"] == "error");
            let lines = errors.map(|error| error["line"].as_u64().unwrap() as usize);
            let culprits: Vec<_> = lines.filter_map(|line| Some(*trial.range(..=line).next_back()?.0)).collect();
            assert!(!culprits.is_empty(), "no deletion explains this: {checked}");
            trial.retain(|line, _| !culprits.contains(line));
        }
    }
}

/// Blanks keep the layout. A lambda that has lost all its binders goes too.
pub fn without(text: &str, range: &Range<usize>) -> String {
    let (before, after) = (text[..range.start].trim_end_matches(' '), text[range.end..].trim_start_matches(' '));
    let (before, after) = before.strip_suffix('\\').zip(after.strip_prefix('.')).unwrap_or((before, after));
    let gone = text[before.len()..text.len() - after.len()].bytes();
    format!("{before}{}{after}", gone.map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect::<String>())
}

/// The first line of each declaration, and its brackets in the order that they open.
pub fn declarations(text: &str) -> Vec<(usize, Vec<Range<usize>>)> {
    let mut sources = SourceMap::default();
    let file = sources.add("", text);
    let (module, _) = parse_module(&sources, file);
    let declarations = module.decls.iter().map(|decl| {
        let mut found = Vec::new();
        decl.terms().into_iter().for_each(|term| in_term(text, term, &mut found));
        found.sort_by_key(|range| range.start);
        (sources.file(file).position(decl.span.start).line, found)
    });
    declarations.collect()
}

fn in_term(text: &str, term: &Term, found: &mut Vec<Range<usize>>) {
    match &*term.kind {
        TermKind::Apply { args, .. } => {
            found.extend(args.iter().filter(|it| it.relevance == Relevance::Irrelevant).map(|it| it.span.range()));
        }
        TermKind::Lambda { params, .. } => {
            for param in params.iter().filter(|it| it.relevance == Relevance::Irrelevant) {
                let Range { start, end } = param.binder.span.range();
                let end = param.ty.as_ref().map_or(end, |ty| ty.span.range().end);
                found.push(text[..start].rfind('[').unwrap()..end + text[end..].find(']').unwrap() + 1);
            }
        }
        TermKind::Case { branches, .. } => branches.iter().for_each(|branch| in_pattern(&branch.pattern, found)),
        _ => {}
    }
    term.kind.for_each_child(|child| in_term(text, child, found));
}

fn in_pattern(pattern: &Pattern, found: &mut Vec<Range<usize>>) {
    match &*pattern.kind {
        PatternKind::Name { args, .. } => {
            found.extend(args.iter().filter(|it| it.relevance == Relevance::Irrelevant).map(|it| it.span.range()));
            args.iter().for_each(|arg| in_pattern(&arg.pattern, found));
        }
        PatternKind::Pair(first, second) => [first, second].into_iter().for_each(|it| in_pattern(it, found)),
        _ => {}
    }
}
