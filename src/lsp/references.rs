//! Every place of one name.

use std::path::PathBuf;

use gen_lsp_types::{Location, Position, Range};
use pifc_core::{Occurrence, Role};
use pifc_frontend::{SourceMap, Span};

use super::analysis::Analysis;
use super::view::View;
use super::workspace::{Dependents, Workspace};

pub struct Subject {
    /// The document in which it was asked about, and its place there.
    pub path: PathBuf,
    pub range: Range,
    pub name: String,
    pub declared: Span,
    /// The declaration that binds it, if it is a variable.
    pub within: Option<Span>,
}

impl Subject {
    /// The name at a position, if it is declared somewhere.
    pub fn at(view: &View, position: Position) -> Option<Subject> {
        let offset = view.offset(position);
        let is_here = |it: &Occurrence| it.span.touches(view.file(), offset) && is_named(view.sources(), it.span);
        let occurrence = view.observations().occurrences(view.program()).into_iter().find(is_here)?;
        let is_local = matches!(occurrence.role, Role::Variable | Role::IrrelevantVariable);
        Some(Subject {
            path: view.document.path.clone(),
            range: view.range(occurrence.span),
            name: view.sources().snippet(occurrence.span).into(),
            declared: occurrence.declared?,
            within: view.declaration_at(offset).filter(|_| is_local).map(|decl| decl.span),
        })
    }

    pub fn references(&self, analysis: &mut Analysis, workspace: &Workspace, with_declaration: bool) -> Vec<Location> {
        for file in self.dependents(analysis, workspace).files {
            // An accent can be spelled in two ways.
            if file.text.contains(&self.name) || !self.name.is_ascii() {
                drop(analysis.loader.load(&file.path));
            }
        }
        let places = self.places(analysis).into_iter().filter(|&span| with_declaration || span != self.declared);
        places.filter_map(|span| analysis.location(span)).collect()
    }

    /// The files that may see it, besides the one that declares it.
    pub fn dependents(&self, analysis: &Analysis, workspace: &Workspace) -> Dependents {
        match analysis.origin(self.declared.file).filter(|_| self.within.is_none()) {
            Some(module) => workspace.dependents(analysis, module),
            None => Dependents { files: Vec::new(), doubt: None },
        }
    }

    /// Those in the modules that have been checked, in order.
    pub fn places(&self, analysis: &Analysis) -> Vec<Span> {
        let loader = &analysis.loader;
        let all = loader.modules().flat_map(|(_, module)| module.observations.occurrences(&loader.program));
        let uses = all.filter(|it| it.declared == Some(self.declared)).map(|it| it.span);
        let mut places: Vec<_> = uses.filter(|&span| is_named(&loader.sources, span)).collect();
        places.sort();
        places
    }
}

/// A numeral or a pair uses a constructor without naming it.
fn is_named(sources: &SourceMap, span: Span) -> bool {
    sources.snippet(span).starts_with(char::is_alphabetic)
}
