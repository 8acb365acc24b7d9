//! The layout rule: makes the blocks of one declaration explicit.
//!
//! A block ends at a line to its left, or at a token that belongs to a construct around it. To know the second
//! without asking the parser, this pass keeps its own stack of unfinished constructs. The same stack settles the two
//! places where the grammar would need more than one token of lookahead: `(x : A) -> B` and `fix x. a`.

use crate::lexer::{Lexeme, Token};
use crate::syntax::MAX_NESTING;

/// An upper bound on nesting that stops absurd input before the parser's stack grows. It counts every operator, so
/// it allows several for each real level; the finished tree is measured exactly.
const MAX_PENDING: u32 = 5 * MAX_NESTING;

/// Returns the tokens for the parser, the last of them [`Token::End`], or the token at which nesting passes the limit.
pub fn lay_out(text: &str, lexemes: &[Lexeme]) -> Result<Vec<Placed>, Lexeme> {
    let mut layout = Layout { text, output: Vec::with_capacity(lexemes.len() + 4), ..Layout::default() };
    for (index, &lexeme) in lexemes.iter().enumerate() {
        let fits = layout.take(lexeme, &lexemes[index + 1..]);
        if layout.pending > MAX_PENDING || layout.brackets > MAX_NESTING {
            return Err(lexeme);
        }
        if !fits {
            // The parser is sure to stop here too, and words the error. Its advice may look at what follows.
            lexemes[index + 1..].iter().for_each(|&later| layout.emit(later));
            break;
        }
    }
    if layout.block_follows {
        layout.insert(Token::BlockStart);
        layout.insert(Token::BlockEnd);
    }
    while let Some(Construct::Block { .. }) = layout.innermost() {
        layout.end_block();
    }
    layout.insert(Token::End);
    Ok(layout.output)
}

/// A token as the parser sees it. One that layout inserted is empty, and sits at the end of the token before it.
#[derive(Clone, Copy, Debug)]
pub struct Placed {
    pub lexeme: Lexeme,
    /// The index of the token that opened the innermost construct still unfinished here.
    pub within: Option<u32>,
}

impl Placed {
    pub fn is_inserted(&self) -> bool {
        self.lexeme.start == self.lexeme.end
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Construct {
    /// A block by indentation. It awaits a bar between the halves of `inl x. a | inr y. b`.
    Block { column: u32, awaits_bar: bool },
    /// A block in braces.
    Braces,
    /// Anything that goes on until the given token, as `let` does until `in`.
    Until(Token),
}

struct Frame {
    construct: Construct,
    opener: usize,
    pending_outside: u32,
}

#[derive(Default)]
struct Layout<'a> {
    text: &'a str,
    output: Vec<Placed>,
    frames: Vec<Frame>,
    /// The indices in `frames` of the blocks of either kind.
    blocks: Vec<usize>,
    block_follows: bool,
    brackets: u32,
    pending: u32,
}

impl Layout<'_> {
    /// Handles one token, and tells whether it can stand here.
    fn take(&mut self, lexeme: Lexeme, rest: &[Lexeme]) -> bool {
        if std::mem::take(&mut self.block_follows) {
            if lexeme.token == Token::OpenBrace {
                self.emit(Lexeme { token: Token::BlockStart, ..lexeme });
                self.open(Construct::Braces);
                return true;
            }
            self.insert(Token::BlockStart);
            self.open(Construct::Block { column: lexeme.column, awaits_bar: binder_and_dot(rest) });
        } else if lexeme.starts_line && lexeme.token != Token::Bar && !self.start_line(lexeme.column) {
            self.emit(lexeme);
            return false;
        }
        match lexeme.token {
            Token::CloseParen | Token::CloseBracket | Token::In | Token::Then | Token::Else | Token::By | Token::Of => {
                return self.finish_construct(lexeme, rest);
            }
            Token::CloseBrace | Token::Bar | Token::Comma | Token::Colon => return self.punctuate(lexeme),
            _ => self.start_construct(lexeme, rest),
        }
        true
    }

    /// Ends the blocks to the right of a new line, and starts an item of a block at its column.
    fn start_line(&mut self, line_column: u32) -> bool {
        while let Some(&index) = self.blocks.last()
            && let Construct::Block { column, .. } = self.frames[index].construct
            && line_column <= column
        {
            if index + 1 < self.frames.len() {
                self.insert(if line_column == column { Token::Semicolon } else { Token::BlockEnd });
                return false;
            }
            if line_column == column {
                self.insert(Token::Semicolon);
                break;
            }
            self.end_block();
        }
        true
    }

    fn start_construct(&mut self, mut lexeme: Lexeme, rest: &[Lexeme]) {
        let in_parameters = self.innermost() == Some(Construct::Until(Token::Dot));
        let is_fix = || &self.text[lexeme.start as usize..lexeme.end as usize] == "fix";
        if lexeme.token == Token::Name && !in_parameters && binder_and_dot(rest) && is_fix() {
            lexeme.token = Token::Fix;
        }
        self.emit(lexeme);
        match lexeme.token {
            Token::OpenParen => self.open(Construct::Until(Token::CloseParen)),
            Token::OpenBracket => self.open(Construct::Until(Token::CloseBracket)),
            Token::OpenBrace => self.open(Construct::Until(Token::CloseBrace)),
            Token::Let => self.open(Construct::Until(Token::In)),
            Token::If => self.open(Construct::Until(Token::Then)),
            Token::Case | Token::PairCase => self.open(Construct::Until(Token::Of)),
            Token::Subst => self.open(Construct::Until(Token::By)),
            Token::Lambda | Token::Fix => self.open(Construct::Until(Token::Dot)),
            Token::Dot if in_parameters => {
                self.close();
                self.pending += 1;
            }
            Token::Where => self.block_follows = true,
            Token::Arrow | Token::Star | Token::Plus | Token::Times | Token::Equals | Token::Contra => {
                self.pending += 1
            }
            _ => {}
        }
    }

    fn finish_construct(&mut self, lexeme: Lexeme, rest: &[Lexeme]) -> bool {
        let token = lexeme.token;
        let awaited = self.end_blocks_inside(|construct| construct == Construct::Until(token));
        self.emit(lexeme);
        if !awaited {
            // The `of` of a constructor belongs to no construct.
            return token == Token::Of && self.frames.len() == 1;
        }
        let opener = self.close();
        let after_opener = |offset: usize| self.output.get(opener + offset).map(|placed| placed.lexeme.token);
        match token {
            Token::CloseParen => {
                let binds = after_opener(1).is_some_and(Token::is_binder) && after_opener(2) == Some(Token::Colon);
                if binds && rest.first().is_some_and(|next| next.token == Token::Arrow) {
                    self.output[opener].lexeme.token = Token::OpenBinder;
                }
            }
            Token::CloseBracket => {}
            Token::Then => self.open(Construct::Until(Token::Else)),
            Token::Of if after_opener(0) == Some(Token::Case) => self.block_follows = true,
            _ => self.pending += 1,
        }
        true
    }

    /// Handles the tokens that may belong to more than one kind of construct.
    fn punctuate(&mut self, mut lexeme: Lexeme) -> bool {
        let token = lexeme.token;
        let fits = self.end_blocks_inside(|construct| match (token, construct) {
            (Token::Bar, Construct::Block { awaits_bar, .. }) => awaits_bar,
            (Token::Bar | Token::CloseBrace, Construct::Braces | Construct::Until(Token::CloseBrace)) => true,
            (Token::Comma, Construct::Until(Token::CloseParen)) => true,
            (Token::Colon, Construct::Until(_)) => true,
            _ => false,
        });
        match (token, self.frames.last_mut().map(|frame| &mut frame.construct)) {
            (Token::Bar, Some(Construct::Block { awaits_bar: awaits_bar @ true, .. })) => {
                *awaits_bar = false;
                lexeme.token = Token::Semicolon;
            }
            (Token::Bar, Some(Construct::Braces)) => lexeme.token = Token::Semicolon,
            (Token::CloseBrace, Some(Construct::Braces)) => lexeme.token = Token::BlockEnd,
            _ => {}
        }
        self.emit(lexeme);
        if fits && token == Token::CloseBrace {
            self.close();
        }
        fits || self.frames.is_empty()
    }

    /// If nothing but blocks lies inside a construct that is `wanted`, ends those blocks.
    fn end_blocks_inside(&mut self, wanted: impl Fn(Construct) -> bool) -> bool {
        let stops = |frame: &Frame| wanted(frame.construct) || !matches!(frame.construct, Construct::Block { .. });
        let Some(index) = self.frames.iter().rposition(stops).filter(|&index| wanted(self.frames[index].construct))
        else {
            return false;
        };
        while self.frames.len() > index + 1 {
            self.end_block();
        }
        true
    }

    fn innermost(&self) -> Option<Construct> {
        self.frames.last().map(|frame| frame.construct)
    }

    /// Opens a construct at the token just emitted.
    fn open(&mut self, construct: Construct) {
        match construct {
            Construct::Block { .. } | Construct::Braces => self.blocks.push(self.frames.len()),
            Construct::Until(closer) => self.brackets += u32::from(closer.is_round_or_square_bracket()),
        }
        self.frames.push(Frame { construct, opener: self.output.len() - 1, pending_outside: self.pending });
        self.pending += 1;
    }

    /// Closes the innermost construct, and returns the index of its opener.
    fn close(&mut self) -> usize {
        let frame = self.frames.pop().expect("a construct is open");
        match frame.construct {
            Construct::Block { .. } | Construct::Braces => self.blocks.truncate(self.blocks.len() - 1),
            Construct::Until(closer) => self.brackets -= u32::from(closer.is_round_or_square_bracket()),
        }
        self.pending = frame.pending_outside;
        frame.opener
    }

    fn end_block(&mut self) {
        self.insert(Token::BlockEnd);
        self.close();
    }

    fn insert(&mut self, token: Token) {
        let at = self.output.last().map_or(0, |placed| placed.lexeme.end);
        self.emit(Lexeme { token, start: at, end: at, column: 0, starts_line: false });
    }

    fn emit(&mut self, lexeme: Lexeme) {
        let frame = self.frames.last();
        if lexeme.token == Token::Semicolon {
            self.pending = frame.map_or(0, |frame| frame.pending_outside + 1);
        }
        self.output.push(Placed { lexeme, within: frame.map(|frame| frame.opener as u32) });
    }
}

fn binder_and_dot(lexemes: &[Lexeme]) -> bool {
    matches!(lexemes, [binder, dot, ..] if binder.token.is_binder() && dot.token == Token::Dot)
}
