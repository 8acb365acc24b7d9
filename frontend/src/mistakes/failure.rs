//! Where the grammar stopped, and what it would have taken there.

use crate::layout::Placed;
use crate::lexer::{Lexeme, Token};

pub struct Failure<'a> {
    pub tokens: &'a [Placed],
    pub at: usize,
    /// Parses again with another token at the place. The parser's own list of expected tokens will not do: it is
    /// made after reductions that the wrong token set off, so it leaves out whatever could have continued the term.
    pub accepts: Box<dyn Fn(Token) -> bool + 'a>,
}

impl Failure<'_> {
    pub fn is_at_end(&self) -> bool {
        self.next_written().is_none()
    }

    pub(super) fn found(&self) -> Lexeme {
        self.tokens[self.at].lexeme
    }

    /// The tokens before the one found, nearest first.
    pub(super) fn earlier(&self) -> impl Iterator<Item = Lexeme> {
        self.tokens[..self.at].iter().rev().map(|placed| placed.lexeme)
    }

    pub(super) fn previous(&self) -> Option<Token> {
        self.earlier().next().map(|lexeme| lexeme.token)
    }

    /// The first token from the failure on that stands in the source.
    pub(super) fn next_written(&self) -> Option<Lexeme> {
        self.tokens[self.at..].iter().find(|placed| !placed.is_inserted()).map(|placed| placed.lexeme)
    }

    /// The token that opened the innermost unfinished construct.
    pub(super) fn opener(&self) -> Option<Lexeme> {
        Some(self.tokens[self.tokens[self.at].within? as usize].lexeme)
    }

    pub(super) fn expects(&self, token: Token) -> bool {
        (self.accepts)(token)
    }

    pub(super) fn follows_term(&self) -> bool {
        self.expects(Token::Plus)
    }

    pub(super) fn needs_term(&self) -> bool {
        self.expects(Token::If) && !self.follows_term()
    }

    pub(super) fn needs_pattern(&self) -> bool {
        self.expects(Token::Number) && ![Token::If, Token::Arrow, Token::CloseParen].iter().any(|&it| self.expects(it))
    }

    /// The expected tokens in a few words, leaving out all that would merely make a complete term longer.
    pub(super) fn wanted(&self) -> Option<String> {
        use Token::*;
        let closers = [
            (CloseParen, "`)`"),
            (CloseBracket, "`]`"),
            (CloseBrace, "`}`"),
            (Bar, "`|`"),
            (In, "`in`"),
            (Then, "`then`"),
            (Else, "`else`"),
            (Of, "`of`"),
            (By, "`by`"),
            (Dot, "`.`"),
        ];
        let others = [
            (Name, "a name"),
            (Colon, "`:`"),
            (Equals, "`=`"),
            (Comma, "`,`"),
            (OpenParen, "`(`"),
            (OpenBracket, "`[`"),
            (Type, "`Type`"),
            (Where, "`where`"),
        ];
        let candidates = match () {
            _ if self.follows_term() => closers.to_vec(),
            _ if self.needs_term() => return Some("an expression".into()),
            _ if self.expects(Data) => return Some("a declaration".into()),
            _ if self.needs_pattern() => return Some("a pattern".into()),
            _ if self.expects(Arrow) => return Some("`->`".into()),
            _ if self.expects(Dot) => return Some("`.`".into()),
            _ => [&others[..], &closers].concat(),
        };
        let mut choices: Vec<_> = candidates.iter().filter(|(token, _)| self.expects(*token)).map(|it| it.1).collect();
        let last = choices.pop()?;
        Some(if choices.is_empty() { last.into() } else { format!("{} or {last}", choices.join(", ")) })
    }
}
