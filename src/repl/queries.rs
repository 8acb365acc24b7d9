//! The entries that ask something, and leave the session as it is.

use std::io::{self, IsTerminal, Write};
use std::process::Stdio;
use std::slice;

use pifc_core::entry::Entry;
use pifc_core::interpret::{self, Limits, Stop};
use pifc_core::{Derivation, Expression, Form, ItemKind, Scope};
use pifc_frontend::parse_module;
use pifc_frontend::syntax::{self, DeclKind};

use super::{Session, note, print};
use crate::failure::{Failure, Outcome};
use crate::inspect;
use crate::limits;
use crate::native::{Build, Level, ending_in_words, supervise};
use crate::outside::{Outside, Setting};
use crate::report;
use crate::streams::Lines;

/// They take about as long as a build does.
const STEPS_BEFORE_COMPILING: u64 = 3_000_000;

const UNCOMPILED: &str = "this may take long, since the interpreter counts in unary, and it cannot be compiled";
const WAYS_OUT: &str = "Ctrl-C abandons it; `:normal EXPR` has machine arithmetic, and needs no linker";

impl Session {
    /// The interpreter answers sooner, but follows the definitions of arithmetic to the letter. So a run that takes it
    /// a while starts again as an executable, which prints the same. Only a run that has no effects may start again.
    pub(super) fn evaluate(&mut self, text: &str) -> Outcome {
        let entry = self.entry(text)?;
        let limits = Limits { cancel: self.interrupted().clone(), ..limits::for_interpreter() };
        if entry.is_action() {
            return self.perform(&entry, &limits);
        }
        let interpret =
            |limits: &Limits, out: &mut dyn Write| interpret::run(&self.loader.program, &entry, &[], limits, out);
        let (mut out, mut start) = (Lines::default(), Vec::new());
        let ending = match interpret(&Limits { max_steps: Some(STEPS_BEFORE_COMPILING), ..limits.clone() }, &mut start)
        {
            Err(Stop::Steps) => match self.execute(&entry) {
                // There may be no linker, or no place for an executable.
                Err(Failure::Usage(why)) => {
                    report::warning(&format!("{UNCOMPILED}: {why}\n{WAYS_OUT}"));
                    interpret(&limits, &mut out)
                }
                ending => return ending,
            },
            ending => out.write_all(&start).map_err(Stop::Output).and(ending),
        };
        out.finish().map_err(Failure::output)?;
        ending.map_err(|stop| Failure::of_stop(stop, &self.loader.sources))
    }

    fn perform(&self, entry: &Entry, limits: &Limits) -> Outcome {
        // In a script, standard input holds the entries that follow.
        let setting = if io::stdin().is_terminal() { Setting::Real } else { Setting::WithoutInput };
        let (mut out, mut world) = (Lines::default(), Outside::new(entry, &[""; 0], limits, setting));
        let (ending, _) = interpret::count(&self.loader.program, entry, &[], limits, &mut out, Some(&mut world));
        out.finish().map_err(Failure::output)?;
        ending.map_err(|stop| Failure::of_stop(stop, &self.loader.sources))
    }

    pub(super) fn run_natively(&mut self, text: &str) -> Outcome {
        if text.is_empty() && self.scope.global("main").is_none() {
            return Err(Failure::usage("there is no `main` to run; give an expression, as in `:run f 2`"));
        }
        let entry = self.entry(if text.is_empty() { "main" } else { text })?;
        self.execute(&entry)
    }

    fn execute(&self, entry: &Entry) -> Outcome {
        let build = Build::new(&self.loader, slice::from_ref(entry), Level::O1);
        let input = if entry.is_action() && io::stdin().is_terminal() { Stdio::inherit() } else { Stdio::null() };
        let ending = build.temporary().and_then(|executable| {
            let status = supervise(executable.command().stdin(input), |_| drop(executable));
            status.map_err(Failure::cannot_run)
        });
        if !ending.as_ref().is_ok_and(|status| status.success()) {
            self.check_interrupt()?;
        }
        match ending? {
            status if status.success() => Ok(()),
            status if let Some(code) = status.code() => {
                Err(Failure::Status(if entry.is_action() { code as u8 } else { Failure::STOPPED }))
            }
            status => Err(Failure::Stopped(format!("the executable {}", ending_in_words(status)))),
        }
    }

    /// A constructor or a datatype that needs arguments has no type by itself, so its declaration is shown.
    pub(super) fn show_type(&mut self, text: &str) -> Outcome {
        let items = self.scope.browse(&self.loader.program);
        let named: Vec<_> = items.into_iter().filter(|item| *item.name == *text).map(|item| item.description).collect();
        if !named.is_empty() {
            return print(&named.join("\n"));
        }
        let expression = self.expression(text)?;
        let ty = self.loader.program.show_type(&expression.ty);
        print(&if text.contains('\n') || text.contains("--") { ty } else { format!("{text} : {ty}") })
    }

    pub(super) fn normalise(&mut self, text: &str) -> Outcome {
        let expression = self.expression(text)?;
        let error = inspect::normal_form(&self.loader, &expression, Form::Full)?;
        self.loader.diagnostics.extend(error);
        self.verdict()
    }

    pub(super) fn trace(&mut self, text: &str) -> Outcome {
        inspect::trace(&mut self.loader, &self.scope, text, Form::WeakHead, self.trace_steps)
    }

    pub(super) fn explain(&mut self, text: &str) -> Outcome {
        let of_definition = self.explain_definition(text);
        if let Some(derivation) =
            of_definition.or_else(|| inspect::explain_expression(&mut self.loader, &self.scope, text))
        {
            print(derivation.tree(None).trim_end())?;
        }
        self.verdict()
    }

    /// Checks the definition once more, this time on the record.
    fn explain_definition(&mut self, name: &str) -> Option<Derivation> {
        let (file, scope) = self.home(self.scope.global(name)?)?;
        let is_wanted = |kind: &DeclKind| matches!(kind, DeclKind::Definition { name: it, .. } if *it.name == *name);
        let definition =
            parse_module(&self.loader.sources, file).0.decls.into_iter().rfind(|decl| is_wanted(&decl.kind))?;
        let reopened = self.reopen(&scope, name);
        self.loader.options.explain = Some(name.into());
        self.extend(
            reopened.as_ref().unwrap_or(&scope),
            &syntax::Module { decls: vec![definition], ..Default::default() },
        );
        self.loader.options.explain = None;
        self.loader.derivations.pop()
    }

    /// Without a module it lists the session's own declarations, or all that is imported if there are none.
    pub(super) fn browse(&mut self, module: &str) -> Outcome {
        let mut items = if module.is_empty() {
            self.scope.browse(&self.loader.program)
        } else {
            let scope = self.extend_by_text(&Scope::default(), &format!("import {module}"));
            self.verdict()?;
            scope.browse(&self.loader.program)
        };
        if items.iter().any(|item| !item.imported) {
            items.retain(|item| !item.imported);
        }
        // A datatype's description has its constructors.
        items.retain(|item| item.span.is_some() && item.kind != ItemKind::Constructor);
        if items.is_empty() {
            note("Nothing is declared yet.");
        }
        items.iter().try_for_each(|item| print(&item.description))
    }

    fn expression(&mut self, text: &str) -> Outcome<Expression> {
        let (expression, diagnostics) = self.loader.check_expression(&self.scope, text);
        self.loader.diagnostics.extend(diagnostics);
        self.verdict()?;
        expression.ok_or(Failure::Rejected)
    }

    fn entry(&mut self, text: &str) -> Outcome<Entry> {
        let expression = self.expression(text)?;
        let entry = self.loader.program.entry(&expression, false, &self.loader.options);
        let entry = entry.map_err(|errors| self.loader.diagnostics.extend(errors));
        self.verdict()?;
        entry.map_err(|()| Failure::Rejected)
    }
}
