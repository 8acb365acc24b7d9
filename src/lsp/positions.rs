//! Between byte offsets in the text that the checker reads and the protocol's positions, which count UTF-16 units.
//!
//! Decoding drops a byte-order mark, and also ends a line at U+0085, U+2028 and U+2029, where an editor does not. So
//! each decoded line remembers where it starts in the buffer.

use gen_lsp_types::{Position, Range};
use pifc_frontend::{SourceFile, Span};

pub struct Lines {
    starts: Vec<Position>,
}

impl Lines {
    pub fn of(buffer: &str) -> Lines {
        let mut at = Position::new(0, buffer.starts_with('\u{feff}').into());
        let mut starts = vec![at];
        let mut characters = buffer.chars().skip(at.character as usize).peekable();
        while let Some(character) = characters.next() {
            at.character += character.len_utf16() as u32;
            match character {
                '\r' if characters.peek() == Some(&'\n') => continue,
                '\r' | '\n' => at = Position::new(at.line + 1, 0),
                '\u{85}' | '\u{2028}' | '\u{2029}' => {}
                _ => continue,
            }
            starts.push(at);
        }
        Lines { starts }
    }

    pub fn range(&self, file: &SourceFile, span: Span) -> Range {
        Range::new(self.position(file, span.start), self.position(file, span.end))
    }

    fn position(&self, file: &SourceFile, offset: u32) -> Position {
        let line = file.line_of(offset);
        let before = &file.text()[file.line_range(line).unwrap_or_default().start..offset as usize];
        let start = self.starts.get(line - 1).copied().unwrap_or_default();
        Position::new(start.line, start.character + before.encode_utf16().count() as u32)
    }

    /// A position past the end of its line means that end, and one inside a character means its start.
    pub fn offset(&self, file: &SourceFile, position: Position) -> u32 {
        let line = self.starts.partition_point(|&start| start <= position).max(1);
        let (start, range) = (self.starts[line - 1], file.line_range(line));
        let Some(range) = range.filter(|_| start.line == position.line) else { return file.text().len() as u32 };
        let text = file.text()[range.clone()].trim_end_matches('\n');
        let mut column = start.character;
        let reached = text.char_indices().find(|(_, character)| {
            column += character.len_utf16() as u32;
            column > position.character
        });
        (range.start + reached.map_or(text.len(), |(at, _)| at)) as u32
    }
}

#[cfg(test)]
mod tests {
    use pifc_frontend::{SourceMap, decode};

    use super::*;

    #[test]
    fn follows_the_buffer_through_decoding() {
        let buffer = "\u{feff}a 𝔸 b\r\nc\u{2028}d\re";
        let mut sources = SourceMap::default();
        let (id, _) = decode(&mut sources, "Test.pi".as_ref(), buffer.as_bytes()).unwrap();
        let (file, lines) = (sources.file(id), Lines::of(buffer));
        let offset_of = |letter| file.text().find(letter).unwrap() as u32;
        for (letter, line, character) in [('a', 0, 1), ('b', 0, 6), ('c', 1, 0), ('d', 1, 2), ('e', 2, 0)] {
            assert_eq!(lines.position(file, offset_of(letter)), Position::new(line, character));
            assert_eq!(lines.offset(file, Position::new(line, character)), offset_of(letter));
        }
        assert_eq!(lines.offset(file, Position::new(0, 0)), 0);
        assert_eq!(lines.offset(file, Position::new(0, 4)), offset_of('𝔸'));
        assert_eq!(lines.offset(file, Position::new(0, 99)), offset_of('b') + 1);
        assert_eq!(lines.offset(file, Position::new(99, 0)), file.text().len() as u32);
    }
}
