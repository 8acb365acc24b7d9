//! The source that one diagnostic shows. A generated program may be one line of megabytes, so long lines are clipped.

use std::ops::Range;

use codespan_reporting::files::{Error, Files, column_index};
use pifc_frontend::{FileId, Position, SourceMap, Span};

/// In bytes. A longer line is shown only from a little before the place to a little after.
const LONGEST_LINE: usize = 240;
const BEFORE: usize = 40;
const AFTER: usize = 80;

pub struct Excerpts<'a> {
    sources: &'a SourceMap,
    clips: Vec<Clip>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Excerpt {
    Whole(FileId),
    Clipped(usize),
}

/// Part of one line, around the start of one span.
struct Clip {
    file: FileId,
    text: String,
    position: Position,
}

impl<'a> Excerpts<'a> {
    pub fn new(sources: &'a SourceMap) -> Self {
        Excerpts { sources, clips: Vec::new() }
    }

    /// The excerpt that shows `span`, and where the span lies in it.
    pub fn around(&mut self, span: Span) -> (Excerpt, Range<usize>) {
        let file = self.sources.file(span.file);
        let position = file.position(span.start);
        let mut lines = (position.line..=file.line_of(span.end)).filter_map(|line| file.line_range(line));
        if lines.all(|line| line.len() <= LONGEST_LINE) {
            return (Excerpt::Whole(span.file), span.range());
        }

        let line = file.line_range(position.line).unwrap_or_default();
        let (before, after) = file.text()[line.clone()].split_at(span.start as usize - line.start);
        let after = after.trim_end_matches('\n');
        let shown_before = &before[before.floor_char_boundary(before.len().saturating_sub(BEFORE))..];
        let shown_after = &after[..after.floor_char_boundary(AFTER)];
        let ellipsis = |shown: &str, all: &str| if shown.len() < all.len() { "..." } else { "" };
        let lead = format!("{}{shown_before}", ellipsis(shown_before, before));
        let range = lead.len()..lead.len() + span.range().len().min(shown_after.len());
        let text = format!("{lead}{shown_after}{}", ellipsis(shown_after, after));
        self.clips.push(Clip { file: span.file, text, position });
        (Excerpt::Clipped(self.clips.len() - 1), range)
    }
}

impl<'a> Files<'a> for Excerpts<'a> {
    type FileId = Excerpt;
    type Name = std::path::Display<'a>;
    type Source = &'a str;

    fn name(&'a self, excerpt: Excerpt) -> Result<Self::Name, Error> {
        let file = match excerpt {
            Excerpt::Whole(file) => file,
            Excerpt::Clipped(index) => self.clips[index].file,
        };
        Ok(self.sources.file(file).path().display())
    }

    fn source(&'a self, excerpt: Excerpt) -> Result<&'a str, Error> {
        Ok(match excerpt {
            Excerpt::Whole(file) => self.sources.file(file).text(),
            Excerpt::Clipped(index) => &self.clips[index].text,
        })
    }

    fn line_index(&'a self, excerpt: Excerpt, offset: usize) -> Result<usize, Error> {
        Ok(match excerpt {
            Excerpt::Whole(file) => self.sources.file(file).line_of(offset as u32) - 1,
            Excerpt::Clipped(_) => 0,
        })
    }

    fn line_range(&'a self, excerpt: Excerpt, line: usize) -> Result<Range<usize>, Error> {
        let range = match excerpt {
            Excerpt::Whole(file) => self.sources.file(file).line_range(line + 1),
            Excerpt::Clipped(index) => (line == 0).then(|| 0..self.clips[index].text.len()),
        };
        range.ok_or(Error::LineTooLarge { given: line, max: line.saturating_sub(1) })
    }

    fn line_number(&'a self, excerpt: Excerpt, line: usize) -> Result<usize, Error> {
        Ok(match excerpt {
            Excerpt::Whole(_) => line + 1,
            Excerpt::Clipped(index) => self.clips[index].position.line,
        })
    }

    fn column_number(&'a self, excerpt: Excerpt, line: usize, offset: usize) -> Result<usize, Error> {
        Ok(match excerpt {
            Excerpt::Whole(_) => column_index(self.source(excerpt)?, self.line_range(excerpt, line)?, offset) + 1,
            Excerpt::Clipped(index) => self.clips[index].position.column,
        })
    }
}
