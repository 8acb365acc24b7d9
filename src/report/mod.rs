//! Shows diagnostics: with their source on standard error, or as JSON.

mod excerpt;
mod json;

use std::io::{self, IsTerminal, Write};

use codespan_reporting::diagnostic as codespan;
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{self, Config};
use pifc_frontend::{Diagnostic, Severity, SourceMap};

use excerpt::Excerpts;
pub use json::json_lines;

use crate::{environment, streams};

/// Writes to standard error. If that fails there is nowhere left to say so.
pub fn diagnostics(sources: &SourceMap, diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        let _ = streams::stderr().write_all(render(sources, diagnostic).as_slice());
    }
}

/// Shows a line on a terminal for as long as `work` takes. The cursor waits at its start.
pub fn while_showing<T>(line: String, work: impl FnOnce() -> T) -> T {
    let show = |line: &str| {
        if io::stderr().is_terminal() {
            let _ = write!(streams::stderr(), "\r\x1b[K{:.72}\r", line.replace('\n', " "));
        }
    };
    show(&line);
    let result = work();
    show("");
    result
}

/// Shows an error that has no place in the source.
pub fn error(message: &str) {
    unplaced(Severity::Error, message);
}

pub fn warning(message: &str) {
    unplaced(Severity::Warning, message);
}

fn unplaced(severity: Severity, message: &str) {
    let rendered = render(&SourceMap::default(), &Diagnostic { severity, ..Diagnostic::unplaced(message) });
    let _ = streams::stderr().write_all(&[rendered.as_slice().trim_ascii_end(), b"\n"].concat());
}

/// Says that the fault is in `pifc`, and how to report it.
pub fn bug(message: &str) {
    let words: Vec<_> = std::env::args_os().map(|word| word.to_string_lossy().into_owned()).collect();
    let _ = writeln!(
        streams::stderr(),
        "error: this is a bug in pifc, not in your program: {message}\n\
         help: please report it on pifc's issue tracker, with this message and the files that you gave it\n\
         version: {}\ncommand: {:.500}",
        env!("CARGO_PKG_VERSION"),
        words.join(" ")
    );
}

fn render(sources: &SourceMap, diagnostic: &Diagnostic) -> Buffer {
    let mut excerpts = Excerpts::new(sources);
    let primary = diagnostic.primary.iter().map(|label| (codespan::LabelStyle::Primary, label));
    let secondary = diagnostic.secondary.iter().map(|label| (codespan::LabelStyle::Secondary, label));
    let labels = primary.chain(secondary).map(|(style, label)| {
        let (excerpt, range) = excerpts.around(label.span);
        codespan::Label::new(style, excerpt, range).with_message(&label.message)
    });
    let help = diagnostic.help.iter().map(|help| format!("help: {help}"));
    let severity = match diagnostic.severity {
        Severity::Error => codespan::Severity::Error,
        Severity::Warning => codespan::Severity::Warning,
    };
    let diagnostic = codespan::Diagnostic::new(severity)
        .with_message(&diagnostic.message)
        .with_labels(labels.collect())
        .with_notes(diagnostic.notes.iter().cloned().chain(help).collect());

    let mut buffer = if wants_colour() { Buffer::ansi() } else { Buffer::no_color() };
    let config = Config { tab_width: 8, ..Config::default() };
    term::emit_to_write_style(&mut buffer, &config, &excerpts, &diagnostic).expect("every span lies in its file");
    buffer
}

fn wants_colour() -> bool {
    let is_dumb = environment::variable("TERM").is_some_and(|term| term == "dumb");
    io::stderr().is_terminal() && environment::variable("NO_COLOR").is_none() && !is_dumb
}
