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

    pub(super) fn is_in_signature(&self) -> bool {
        self.tokens.get(1).is_some_and(|second| second.lexeme.token == Token::Colon)
    }

    /// Whether the token found stands between two names, with no space on either side.
    pub(super) fn is_inside_name(&self) -> bool {
        let (found, next) = (self.found(), self.tokens.get(self.at + 1).map(|placed| placed.lexeme));
        self.earlier().next().is_some_and(|it| it.token == Token::Name && it.end == found.start)
            && next.is_some_and(|it| it.token == Token::Name && it.start == found.end)
    }

    /// The index of the bracket that closes the one at `open`.
    pub(super) fn closer_of(&self, open: usize) -> Option<usize> {
        let mut depth = 0;
        (open..self.tokens.len()).find(|&index| {
            depth += self.tokens[index].lexeme.token.nesting();
            depth == 0
        })
    }

    /// The indices of the braces at or around the token found, if they hold no `|` and no `,`, as in Agda's `{A}`.
    pub(super) fn implicit_braces(&self) -> Option<[usize; 2]> {
        let token = |index: usize| self.tokens[index].lexeme.token;
        let open = match self.opener()?.token {
            Token::Lambda if token(self.at) == Token::OpenBrace => self.at,
            Token::OpenBrace => self.tokens[self.at].within? as usize,
            _ => return None,
        };
        let close = self.closer_of(open).filter(|&close| close > open + 1 && token(close) == Token::CloseBrace)?;
        (open..close).all(|index| !matches!(token(index), Token::Bar | Token::Comma)).then_some([open, close])
    }

    /// Whether the grammar has just read the pattern `()`, and nothing follows it.
    pub(super) fn follows_absurd_pattern(&self) -> bool {
        let last = self.earlier().take(3).map(|lexeme| lexeme.token);
        self.found().token == Token::BlockEnd && last.eq([Token::CloseParen, Token::OpenParen, Token::BlockStart])
    }

    /// Whether the grammar has just read `[a]`, and takes it for the start of `[A] -> B`.
    pub(super) fn follows_lone_brackets(&self) -> bool {
        self.previous() == Some(Token::CloseBracket) && self.expects(Token::Arrow) && !self.expects(Token::Name)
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
