//! The commands that start with a colon, and what an entry means without one.

use std::borrow::Cow;
use std::path::PathBuf;

use pifc_frontend::prompt::{self, Kind, Progress};

use super::{Session, print};
use crate::failure::{Failure, Outcome};

pub enum Flow {
    Continue,
    Quit,
}

pub struct Command {
    pub name: &'static str,
    pub argument: Argument,
    summary: &'static str,
    /// Absent for the command that ends the session.
    action: Option<fn(&mut Session, &str) -> Outcome>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Argument {
    Nothing,
    Expression,
    OptionalExpression,
    File,
    OptionalModule,
}

/// An abbreviation means the first command that starts with it.
#[rustfmt::skip]
pub const COMMANDS: &[Command] = {
    use Argument::*;
    &[
        Command { name: "type", argument: Expression, summary: "show its type", action: Some(Session::show_type) },
        Command { name: "normal", argument: Expression, summary: "show its normal form, as source",
                  action: Some(Session::normalise) },
        Command { name: "trace", argument: Expression, summary: "reduce it one step at a time",
                  action: Some(Session::trace) },
        Command { name: "explain", argument: Expression, summary: "show how it, or the definition of a name, is checked",
                  action: Some(Session::explain) },
        Command { name: "reload", argument: Nothing, summary: "read the file and the imports again",
                  action: Some(|session, _| session.reload()) },
        Command { name: "run", argument: OptionalExpression, summary: "compile it, or main, to native code and run that",
                  action: Some(Session::run_natively) },
        Command { name: "load", argument: File, summary: "start afresh from a file",
                  action: Some(|session, path| session.load(&file_named(path))) },
        Command { name: "browse", argument: OptionalModule, summary: "list what is declared here, or in a module",
                  action: Some(Session::browse) },
        Command { name: "help", argument: Nothing, summary: "show this", action: Some(|_, _| print(&help())) },
        Command { name: "quit", argument: Nothing, summary: "leave; so does Ctrl-D", action: None },
    ]
};

pub fn perform(session: &mut Session, entry: &str) -> Outcome<Flow> {
    let Some((word, argument)) = split(entry) else {
        match prompt::kind(entry) {
            Kind::Nothing if prompt::progress(entry) != Progress::InComment => {}
            Kind::Expression if !session.is_equation_style(entry) => session.evaluate(entry)?,
            _ => session.declare(entry)?,
        }
        return Ok(Flow::Continue);
    };
    let command = find(word).ok_or_else(|| unknown(word))?;
    let argument = argument.trim_end();
    let fits = match command.argument {
        Argument::Nothing => argument.is_empty(),
        Argument::Expression | Argument::File => !argument.is_empty(),
        Argument::OptionalExpression | Argument::OptionalModule => true,
    };
    match command.action {
        _ if !fits => Err(Failure::Usage(format!("this command is written `{}`", command.usage()))),
        Some(action) => {
            let source = source(entry).filter(|_| argument.contains('\n'));
            action(session, source.as_deref().unwrap_or(argument)).map(|()| Flow::Continue)
        }
        None => Ok(Flow::Quit),
    }
}

/// Whether to wait for another line.
pub fn progress(entry: &str) -> Progress {
    source(entry).map_or(Progress::Finished, |source| prompt::progress(&source))
}

/// The part of an entry that is pi-forall, if any is. Spaces in place of a command keep the columns of its blocks.
pub fn source(entry: &str) -> Option<Cow<'_, str>> {
    let Some((word, argument)) = split(entry) else { return Some(entry.into()) };
    let lead = &entry[..entry.len() - argument.len()];
    matches!(find(word)?.argument, Argument::Expression | Argument::OptionalExpression)
        .then(|| (lead.replace(|c: char| !c.is_whitespace(), " ") + argument).into())
}

/// The word after the colon and what follows it, if the entry is a command.
pub fn split(entry: &str) -> Option<(&str, &str)> {
    let command = entry.trim_start().strip_prefix(':')?;
    let (word, argument) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
    Some((word, argument.trim_start()))
}

pub fn find(word: &str) -> Option<&'static Command> {
    let word = if word == "?" { "help" } else { word };
    COMMANDS.iter().find(|command| !word.is_empty() && command.name.starts_with(word))
}

fn unknown(word: &str) -> Failure {
    let near = COMMANDS.iter().find(|command| strsim::osa_distance(command.name, word) <= command.name.len() / 3);
    let advice = near.map_or(":help lists them".into(), |command| format!("did you mean :{}?", command.name));
    Failure::Usage(format!("there is no command :{word}; {advice}"))
}

/// Takes a path as a shell would, with quotes, `\ ` or `~/`, unless a file has just that name. `.pi` may be left out.
fn file_named(text: &str) -> PathBuf {
    let plain = text.trim_matches(['"', '\'']).replace("\\ ", " ");
    let in_home = plain.strip_prefix("~/").zip(std::env::home_dir()).map(|(rest, home)| home.join(rest));
    let path = in_home.unwrap_or_else(|| plain.into());
    // `pifc build` puts an executable at the stem, so the source is tried first.
    [path.with_added_extension("pi"), text.into()].into_iter().find(|path| path.is_file()).unwrap_or(path)
}

fn help() -> String {
    let forms = [
        ("EXPR", "evaluate an expression, and print its value"),
        ("x : A", "declare a type; the definition comes next"),
        ("x = a", "define a name, or define it anew"),
        ("data ..., import M", "as in a file"),
    ];
    let forms = forms.into_iter().map(|(form, summary)| (form.to_owned(), summary));
    let rows = forms.chain(COMMANDS.iter().map(|command| (command.usage(), command.summary)));
    let table: String = rows.map(|(form, summary)| format!("  {form:20}{summary}\n")).collect();
    table
        + "\nA command may be shortened, as in :t. An unfinished entry goes on over further lines, up to an empty one.\n\
           Tab completes a name. Ctrl-C abandons an evaluation and keeps the definitions."
}

impl Command {
    fn usage(&self) -> String {
        let argument = match self.argument {
            Argument::Nothing => "",
            Argument::Expression => " EXPR",
            Argument::OptionalExpression => " [EXPR]",
            Argument::File => " FILE",
            Argument::OptionalModule => " [MODULE]",
        };
        format!(":{}{argument}", self.name)
    }
}
