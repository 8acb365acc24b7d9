//! Follows a page of the manual as a reader would: writes its files, runs its commands and compares their output.
//! `docs/testing.md` says which blocks count.

use std::fs;
use std::path::Path;

use crate::support::{REJECTED, Sandbox, Status, files_below, repository};

/// Marks a line of a session as typed into the running command.
const PROMPT: &str = "pi> ";

/// Stands for any text within a line, or for any lines if it is alone on one.
const GAP: &str = "...";

pub fn test(page: &Path) {
    let sandbox = Sandbox::new();
    for file in ["examples", "bench", "lib"].map(|directory| files_below(&repository(directory), "pi")).concat() {
        sandbox.write(file.strip_prefix(repository("")).unwrap(), fs::read(&file).unwrap());
    }
    let text = fs::read_to_string(page).unwrap();
    let mut lines = text.lines();
    while let Some(line) = lines.next() {
        let Some((indentation, info)) = line.split_once("```").filter(|(before, _)| before.trim().is_empty()) else {
            continue;
        };
        let block = lines.by_ref().take_while(|line| line.trim() != "```");
        let block: Vec<_> = block.map(|line| line.strip_prefix(indentation).unwrap_or(line)).collect();
        match info.split_whitespace().collect::<Vec<_>>()[..] {
            ["pi", ref options @ ..] => program(&sandbox, options, &block),
            ["console"] => block.chunk_by(|_, next| !next.starts_with("$ ")).for_each(|lines| command(&sandbox, lines)),
            _ => {}
        }
    }
}

fn program(sandbox: &Sandbox, options: &[&str], lines: &[&str]) {
    let name = options.iter().find_map(|option| option.strip_prefix("file="));
    let earlier = name.and_then(|name| fs::read_to_string(sandbox.path(name)).ok()).map(|text| text + "\n");
    let file = sandbox.write(name.unwrap_or("Unnamed.pi"), earlier.unwrap_or_default() + &lines.join("\n") + "\n");
    let checked = sandbox.pifc(["check"]).args([file]).run();
    let expected = Status::Exit(if options.contains(&"rejected") { REJECTED } else { 0 });
    assert_eq!(checked.status, expected, "{}\n\n{checked}", lines.join("\n"));
}

fn command(sandbox: &Sandbox, lines: &[&str]) {
    let line = lines[0].strip_prefix("$ ").expect("a console block starts with a command");
    let (typed, shown): (Vec<&str>, Vec<&str>) = lines[1..].iter().partition(|line| line.starts_with(PROMPT));
    let input: String = typed.iter().flat_map(|line| [&line[PROMPT.len()..], "\n"]).collect();
    let script = format!("exec 2>&1\n{}", line.replace("cargo run --release --", "pifc"));
    let run = sandbox.shell(&script).input(input).run();

    let shown = shown.join("\n");
    let [pattern, output] =
        [&shown, &run.stdout].map(|text| text.trim_end().lines().map(str::trim_end).collect::<Vec<_>>());
    assert!(lines_match(&pattern, &output), "the page shows:\n{shown}\n\nbut: {run}");
    if !shown.contains("error") {
        run.succeeds();
    }
}

fn lines_match(pattern: &[&str], lines: &[&str]) -> bool {
    match (pattern, lines) {
        ([gap, rest @ ..], _) if gap.trim() == GAP => (0..=lines.len()).any(|from| lines_match(rest, &lines[from..])),
        ([first, rest @ ..], [line, later @ ..]) => line_matches(first, line) && lines_match(rest, later),
        _ => pattern.is_empty() && lines.is_empty(),
    }
}

fn line_matches(pattern: &str, line: &str) -> bool {
    let Some((start, rest)) = pattern.split_once(GAP) else { return pattern == line };
    let Some(line) = line.strip_prefix(start) else { return false };
    (0..=line.len()).filter_map(|from| line.get(from..)).any(|end| line_matches(rest, end))
}
