//! From a command's options to a checked program and its entry point, or to diagnostics on the terminal.

use std::mem::ManuallyDrop;
use std::path::Path;
use std::rc::Rc;

use pifc_core::entry::Entry;
use pifc_core::{Expression, Program, Scope};
use pifc_frontend::{Diagnostic, FileId, SourceMap};

use crate::cli::{CheckOptions, EntryOptions};
use crate::failure::{Failure, Outcome};
use crate::load::Loader;
use crate::report;

pub struct Prepared {
    pub sources: SourceMap,
    pub program: Program,
    /// Just one, if the number of arguments was known.
    pub entries: Vec<Entry>,
}

/// Checks the file and finds its `main`, or checks the expression given with `-e`.
///
/// The result is never freed: the process is about to end, and taking a large program apart would only delay that.
pub fn prepare(options: &EntryOptions, arguments: Option<usize>) -> Outcome<&'static Prepared> {
    let mut file = CheckedFile::open(&options.file, &options.check)?;
    let entries = file.entries(options.expression.as_deref(), arguments)?;
    let Loader { sources, program, .. } = ManuallyDrop::into_inner(file.loader);
    Ok(Box::leak(Box::new(Prepared { sources, program, entries })))
}

/// A file that has no errors, with all that it imports. Each method shows its diagnostics as it goes.
pub struct CheckedFile {
    pub loader: ManuallyDrop<Loader>,
    pub scope: Rc<Scope>,
    file: FileId,
}

impl CheckedFile {
    pub fn open(path: &Path, options: &CheckOptions) -> Outcome<CheckedFile> {
        let mut loader = ManuallyDrop::new(Loader::new(options.include.clone(), options.for_checker()));
        let module = loader.load(path)?;
        show(&loader.sources, &loader.diagnostics)?;
        let module = module.ok_or(Failure::Rejected)?;
        Ok(CheckedFile { loader, scope: module.scope.clone(), file: module.file })
    }

    /// The names that the file itself defines, in order.
    pub fn definitions(&self) -> Vec<String> {
        let globals = self.loader.program.globals().map(|(_, global)| global);
        globals.filter(|it| it.span.file == self.file && it.body.is_some()).map(|it| it.name.to_string()).collect()
    }

    /// The entry points for an expression, or else for `main`, if so many `arguments` are on the command line.
    pub fn entries(&mut self, expression: Option<&str>, arguments: Option<usize>) -> Outcome<Vec<Entry>> {
        let expression = expression.map(|text| self.expression(text)).transpose()?;
        let Loader { sources, program, options, .. } = &mut *self.loader;
        let is_main = expression.is_none();
        let expression = expression.map_or_else(|| program.main_expression(&self.scope), Ok);
        let entries = expression.and_then(|expression| program.entries(&expression, is_main, arguments, options));
        entries.map_err(|errors| {
            report::diagnostics(sources, &errors);
            Failure::Rejected
        })
    }

    pub fn expression(&mut self, text: &str) -> Outcome<Expression> {
        let (expression, diagnostics) = self.loader.check_expression(&self.scope, text);
        show(&self.loader.sources, &diagnostics)?;
        expression.ok_or(Failure::Rejected)
    }
}

fn show(sources: &SourceMap, diagnostics: &[Diagnostic]) -> Outcome {
    report::diagnostics(sources, diagnostics);
    Failure::of_diagnostics(diagnostics)
}
