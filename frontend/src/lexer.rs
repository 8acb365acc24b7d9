//! From text to tokens, each with the column that the layout rule needs.

use logos::{FilterResult, Lexer, Logos};
use unicode_normalization::char::is_combining_mark;

use crate::syntax::UBig;
use crate::{Diagnostic, FileId, Span, Text};

const TAB_STOP: u32 = 8;

/// Splits `text` into tokens. What is no token becomes [`Token::Invalid`], for the parser to report in its place.
pub fn lex(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Lexeme> {
    let mut lexemes = Vec::new();
    let (mut counted, mut column, mut starts_line) = (0, 0, true);
    for (token, range) in Token::lexer(text).spanned() {
        for c in text[counted..range.start].chars() {
            match c {
                '\n' => (column, starts_line) = (0, true),
                '\t' => column += TAB_STOP - column % TAB_STOP,
                _ if takes_no_room(c) => {}
                _ => column += 1,
            }
        }
        counted = range.start;
        let token = match token {
            Ok(Token::OpenComment) => {
                diagnostics.push(open_comment(Span::new(file, range.start..range.start + 2)));
                break;
            }
            token => token.unwrap_or(Token::Invalid),
        };
        lexemes.push(Lexeme { token, start: range.start as u32, end: range.end as u32, column, starts_line });
        join_module_name(&mut lexemes);
        starts_line = false;
    }
    lexemes
}

/// The name of a module may have dots in it, with no space around them.
fn join_module_name(lexemes: &mut Vec<Lexeme>) {
    if let [.., keyword, name, dot, last] = &mut lexemes[..]
        && matches!(keyword.token, Token::Import | Token::Module)
        && [name.token, dot.token] == [Token::Name, Token::Dot]
        && matches!(last.token, Token::Name | Token::Type | Token::Unit | Token::Bool)
        && [name.end, dot.end] == [dot.start, last.start]
    {
        name.end = last.end;
        lexemes.truncate(lexemes.len() - 2);
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub token: Token,
    pub start: u32,
    pub end: u32,
    /// As the eye sees it: counted from 0, with tabs expanded.
    pub column: u32,
    pub starts_line: bool,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{200b}\u{2060}\u{feff}]+")]
#[logos(skip(r"--[^\n]*", allow_greedy = true))]
#[rustfmt::skip]
pub enum Token {
    #[regex(r"[\p{L}--[λ𝛌𝜆𝝀𝝺𝞴]][\p{L}\p{M}\p{N}_']*")] Name,
    #[regex("[0-9]+|0[xX][0-9a-fA-F]+|0[oO][0-7]+")] Number,
    #[token("'", literal)] Char,
    #[token("\"", literal)] String,

    #[token("module")] Module,
    #[token("import")] Import,
    #[token("data")] Data,
    #[token("where")] Where,
    #[token("let")] Let,
    #[token("in")] In,
    #[token("if")] If,
    #[token("then")] Then,
    #[token("else")] Else,
    #[token("case")] Case,
    #[token("pcase")] PairCase,
    #[token("of")] Of,
    #[token("subst")] Subst,
    #[token("by")] By,
    #[token("contra")] Contra,
    #[token("Type")] Type,
    #[token("Unit")] Unit,
    #[token("Bool")] Bool,
    #[token("True")] True,
    #[token("False")] False,
    #[token("Refl")] Refl,
    #[token("TRUSTME")] TrustMe,
    #[token("PRINTME")] PrintMe,

    /// Text copied from a PDF has the λ of a mathematical font.
    #[token("\\")] #[regex("[λ𝛌𝜆𝝀𝝺𝞴]")] Lambda,
    #[token("->")] #[regex("[→⟶]")] Arrow,
    #[token(".")] Dot,
    #[token(",")] Comma,
    #[token(":")] Colon,
    #[token(";")] Semicolon,
    #[token("|")] Bar,
    #[token("=")] Equals,
    #[token("*")] Star,
    #[token("+")] Plus,
    #[token("×")] Times,
    #[token("_")] Underscore,
    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,

    /// Only a comment that is never closed is left as a token.
    #[token("{-", skip_block_comment)] OpenComment,
    /// These are spelled out so that each is reported whole, not as two tokens that make no sense together.
    #[regex(r"_[a-zA-Z0-9_']+|=>|==|:=|::|<-|\+\+|//|/\*|-\}")] Invalid,

    // The rest come from layout.
    BlockStart,
    BlockEnd,
    /// The `(` of `(x : A) -> B`.
    OpenBinder,
    /// The name `fix` in `fix x. a`.
    Fix,
    End,
}

impl Token {
    pub fn is_binder(self) -> bool {
        matches!(self, Token::Name | Token::Underscore)
    }

    /// Whether it is a whole term or pattern by itself.
    pub fn is_atom(self) -> bool {
        use Token::*;
        matches!(self, Name | Number | Underscore | Type | Unit | Bool | True | False | Refl | TrustMe | PrintMe)
            || matches!(self, Char | String)
    }

    /// 1 if it opens a bracket of any shape, and -1 if it closes one.
    pub fn nesting(self) -> i32 {
        use Token::*;
        i32::from(matches!(self, OpenParen | OpenBinder | OpenBracket | OpenBrace | BlockStart))
            - i32::from(matches!(self, CloseParen | CloseBracket | CloseBrace | BlockEnd))
    }

    pub fn is_round_or_square_bracket(self) -> bool {
        use Token::*;
        matches!(self, OpenParen | CloseParen | OpenBracket | CloseBracket)
    }
}

/// The value of a numeral, if the text is one.
pub fn number_value(numeral: &str) -> Option<UBig> {
    let (digits, radix) = match numeral.get(..2) {
        Some("0x" | "0X") => (&numeral[2..], 16),
        Some("0o" | "0O") => (&numeral[2..], 8),
        _ => (numeral, 10),
    };
    // The library would take a sign and underscores too.
    digits.chars().all(|c| c.is_digit(radix)).then(|| UBig::from_str_radix(digits, radix).ok())?
}

/// Takes all up to the closing quote or the end of the line, and says whether that is a literal.
fn literal(lexer: &mut Lexer<Token>) -> bool {
    let (quote, rest) = (lexer.slice().as_bytes()[0], lexer.remainder().as_bytes());
    let mut is_escaped = false;
    let last = rest.iter().position(|&byte| {
        let ends = byte == b'\n' || (byte == quote && !is_escaped);
        is_escaped = byte == b'\\' && !is_escaped;
        ends
    });
    lexer.bump(last.map_or(rest.len(), |at| at + usize::from(rest[at] == quote)));
    Text::of_literal(lexer.slice()).is_ok()
}

fn skip_block_comment(lexer: &mut Lexer<Token>) -> FilterResult<(), ()> {
    let rest = lexer.remainder().as_bytes();
    let (mut at, mut depth) = (0, 1);
    while depth > 0 && at < rest.len() {
        match &rest[at..] {
            [b'{', b'-', ..] => (at, depth) = (at + 2, depth + 1),
            [b'-', b'}', ..] => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    lexer.bump(at);
    if depth == 0 { FilterResult::Skip } else { FilterResult::Emit(()) }
}

fn takes_no_room(c: char) -> bool {
    matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}' | '\u{c}') || (!c.is_ascii() && is_combining_mark(c))
}

fn open_comment(span: Span) -> Diagnostic {
    Diagnostic::error(span, "this comment is never closed")
        .with_help("end it with `-}`; comments nest, so each `{-` inside it needs a `-}` of its own")
}
