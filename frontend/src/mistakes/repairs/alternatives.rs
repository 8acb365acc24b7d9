//! The two forms whose alternatives other languages separate with bars: `data T = A | B` and `match a with`.

use super::Place;
use crate::lexer::Token;
use crate::mistakes::habits::{CASE, foreign_form};
use crate::{Fix, Span};

type Edits = Vec<(Span, String)>;

impl Place<'_> {
    /// `data T a = A | B a (T a) deriving Show`
    pub(super) fn datatype(&self) -> Option<Fix> {
        let mut edits = match self.text(0) {
            "data" => Vec::new(),
            "newtype" => vec![(self.span(0), "data".into())],
            _ => return None,
        };
        let mut at = 2;
        while matches!(self.token(at), Token::Name | Token::OpenParen | Token::OpenBracket) {
            if self.token(at) == Token::Name {
                edits.push((self.span(at), format!("({} : Type)", self.text(at))));
            }
            at = self.failure.closer_of(at)? + 1;
        }
        let has_sort = self.token(at) == Token::Colon && self.token(at + 1) == Token::Type;
        at += if has_sort { 2 } else { 0 };
        let (mut separator, mut lead) = (Token::Equals, if has_sort { " where" } else { " : Type where" });
        let margin = self.builder.text[..self.span(0).start as usize].rsplit('\n').next()?;
        while self.token(at) == separator && self.token(at + 1) == Token::Name && margin.trim().is_empty() {
            let (before, after) = (self.gap_before(at), self.gap_before(at + 1));
            let comments = [before, after].map(|gap| self.builder.text[gap.range()].trim_end()).concat();
            edits.push((before.to(after), format!("{lead}{comments}\n{margin}  ")));
            at = self.fields(at + 2, &mut edits)?;
            (separator, lead) = (Token::Bar, "");
        }
        let last = self.failure.tokens.len() - 1;
        if self.text(at) == "deriving" {
            edits.push((self.with_blanks_before(at).to(self.span(last)), String::new()));
            at = last;
        }
        (at == last && separator == Token::Bar).then_some(Fix::Edits("Put each constructor on a line", edits))
    }

    /// Puts parentheses around the fields that start at `at`, and gives the index of what follows them.
    fn fields(&self, mut at: usize, edits: &mut Edits) -> Option<usize> {
        let mut keyword = if self.token(at) == Token::Of { "" } else { "of " };
        at += usize::from(keyword.is_empty());
        while !matches!(self.token(at), Token::Bar | Token::End) && self.text(at) != "deriving" {
            let end = self.failure.closer_of(at).filter(|&end| !(at..=end).any(|it| self.lexeme(it).starts_line))?;
            let span = self.span(at).to(self.span(end));
            let field = match self.token(at) {
                Token::OpenParen if end == at + 1 => "(Unit)".into(),
                Token::OpenParen => self.builder.text[span.range()].to_owned(),
                Token::OpenBracket if end == at + 2 => format!("(List {})", self.text(at + 1)),
                token if token.is_atom() => format!("({})", self.text(at)),
                _ => return None,
            };
            edits.push((span, format!("{}{field}", std::mem::take(&mut keyword))));
            at = end + 1;
        }
        Some(at)
    }

    /// `match a with | p => b end`, and each such form after it in the declaration.
    pub(super) fn matches(&self) -> Option<Fix> {
        foreign_form(self.builder, self.failure).filter(|advice| *advice == CASE)?;
        let first = (0..self.failure.at).find(|&index| self.text(index) == "match")?;
        let rest = first..self.failure.tokens.len() - 1;
        let count = |words: &[&str]| rest.clone().filter(|&index| words.contains(&self.text(index))).count();
        let (is_alone, is_one_line) =
            (count(&["match"]) == 1, !(first + 1..rest.end).any(|index| self.lexeme(index).starts_line));
        if count(&["match"]) != count(&["with"]) || count(&["|"]) > count(&["->", "→", "=>", "⇒"]) {
            return None;
        }
        let mut edits = Vec::new();
        for index in rest.clone() {
            let span = self.span(index);
            edits.push(match self.text(index) {
                "match" => (span, "case"),
                "with" if self.lexeme(index + 1).starts_line || (is_alone && is_one_line) => (span, "of"),
                "|" if self.lexeme(index).starts_line => (span, " "),
                "|" if self.text(index - 1) == "with" => (self.with_space_before(index), ""),
                "|" if is_alone => (span, ";"),
                "=>" | "⇒" if self.lambda_keyword(index).is_none() => (span, "->"),
                "end" if index + 1 == rest.end => (self.with_blanks_before(index), ""),
                // These leave in doubt where a branch ends, or what a bar belongs to.
                "with" | "|" | "end" | "{" | "case" => return None,
                _ => continue,
            });
        }
        Some(Fix::Edits("Write a `case`", edits.into_iter().map(|(span, text)| (span, text.into())).collect()))
    }

    /// The spaces and comments between a token and the one before it.
    fn gap_before(&self, index: usize) -> Span {
        self.span(index - 1).after().to(self.span(index).before())
    }

    /// Line breaks count as blanks.
    fn with_blanks_before(&self, index: usize) -> Span {
        let span = self.span(index);
        Span { start: self.builder.text[..span.start as usize].trim_end().len() as u32, ..span }
    }
}
