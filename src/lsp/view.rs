//! One open document, as a check saw it.

use std::rc::Rc;

use gen_lsp_types::{Position, Range, TextEdit};
use pifc_core::{Observations, Program};
use pifc_frontend::syntax::{self, Decl};
use pifc_frontend::{FileId, SourceMap, Span};

use super::analysis::Analysis;
use super::documents::Document;
use crate::load::Module;
use crate::words::{word_length, word_start};

pub const TAB_STOP: usize = 8;

pub struct View<'a> {
    pub analysis: &'a Analysis,
    pub document: &'a Document,
    pub module: Rc<Module>,
    pub syntax: syntax::Module,
}

impl View<'_> {
    pub fn program(&self) -> &Program {
        &self.analysis.loader.program
    }

    pub fn sources(&self) -> &SourceMap {
        &self.analysis.loader.sources
    }

    pub fn observations(&self) -> &Observations {
        &self.module.observations
    }

    pub fn file(&self) -> FileId {
        self.module.file
    }

    /// The decoded text, which is what offsets count in.
    pub fn text(&self) -> &str {
        self.sources().file(self.file()).text()
    }

    pub fn offset(&self, position: Position) -> u32 {
        self.document.lines.offset(self.sources().file(self.file()), position)
    }

    pub fn range(&self, span: Span) -> Range {
        self.document.lines.range(self.sources().file(self.file()), span)
    }

    /// New lines end as those of the buffer do.
    pub fn edit(&self, span: Span, text: String) -> TextEdit {
        let new_text = if self.document.text.contains("\r\n") { text.replace('\n', "\r\n") } else { text };
        TextEdit { range: self.range(span), new_text }
    }

    pub fn declaration_at(&self, offset: u32) -> Option<&Decl> {
        self.syntax.decls.iter().find(|decl| decl.span.touches(self.file(), offset))
    }

    /// The line that holds `offset`, cut in two there.
    pub fn line_around(&self, offset: u32) -> (&str, &str) {
        let (before, after) = self.text().split_at(offset as usize);
        (before.rsplit('\n').next().unwrap_or(before), after.split('\n').next().unwrap_or(after))
    }

    /// The name that touches `offset`. It may be empty.
    pub fn word_at(&self, offset: u32) -> Span {
        let (before, after) = self.text().split_at(offset as usize);
        Span::new(self.file(), word_start(before)..before.len() + word_length(after))
    }
}

/// In columns, as the layout rule counts them.
pub fn width(text: &str) -> usize {
    text.chars().fold(0, |column, c| if c == '\t' { (column + 1).next_multiple_of(TAB_STOP) } else { column + 1 })
}
