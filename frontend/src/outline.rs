//! Cuts a file into declarations by indentation alone, so that a syntax error spoils only the one it is in.

use crate::lexer::{Lexeme, Token};

/// The tokens from one line that starts a declaration up to the next.
pub struct Section<'a> {
    pub lexemes: &'a [Lexeme],
    /// The first later line that stands at the margin, although it does not look like a declaration.
    pub stray: Option<usize>,
    /// Whether it starts to the left of the declarations before it.
    pub outdented: bool,
}

/// The margin is the column of the first token.
pub fn sections<'a>(text: &str, lexemes: &'a [Lexeme]) -> Vec<Section<'a>> {
    let mut sections = Vec::new();
    let mut rest = lexemes;
    let mut margin = lexemes.first().map_or(0, |first| first.column);
    while let Some(first) = rest.first() {
        let outdented = first.column < margin;
        margin = margin.min(first.column);
        let (length, stray) = measure(text, rest, margin);
        sections.push(Section { lexemes: &rest[..length], stray, outdented });
        rest = &rest[length..];
    }
    sections
}

/// Finds the length of the first section, and its stray line.
fn measure(text: &str, lexemes: &[Lexeme], margin: u32) -> (usize, Option<usize>) {
    let word = |lexeme: &Lexeme| &text[lexeme.start as usize..lexeme.end as usize];
    let mut open_braces = 0u32;
    let mut stray = None;
    for (index, lexeme) in lexemes.iter().enumerate().skip(1) {
        if lexeme.starts_line && lexeme.column <= margin {
            // Whatever follows it, the name of this declaration starts another clause.
            let is_clause = open_braces == 0 && lexeme.token == Token::Name && word(lexeme) == word(&lexemes[0]);
            if is_clause || starts_declaration(&lexemes[index..]) {
                return (index, stray);
            }
            // Braces stand in for layout, so any indentation will do between them.
            if open_braces == 0 && lexeme.token != Token::Semicolon {
                stray.get_or_insert(index);
            }
        }
        match lexeme.token {
            Token::OpenBrace => open_braces += 1,
            Token::CloseBrace => open_braces = open_braces.saturating_sub(1),
            _ => {}
        }
    }
    (lexemes.len(), stray)
}

/// Generous on purpose: `f x = a`, `f :: A` and `in = a` are faulty declarations, not parts of the one before.
fn starts_declaration(lexemes: &[Lexeme]) -> bool {
    let [first, rest @ ..] = lexemes else { return false };
    let defines = |lexeme: &Lexeme| matches!(lexeme.token, Token::Colon | Token::Equals | Token::Invalid);
    match first.token {
        Token::Data | Token::Import | Token::Module => true,
        _ if rest.first().is_some_and(|next| defines(next) && (!next.starts_line || next.column > first.column)) => {
            true
        }
        Token::Name if rest.first().is_some_and(|next| next.token == Token::Comma && !next.starts_line) => true,
        Token::Name => {
            let mut line = rest.iter().take_while(|lexeme| !lexeme.starts_line);
            line.find(|lexeme| !lexeme.token.is_atom() && !lexeme.token.is_round_or_square_bracket())
                .is_some_and(|lexeme| defines(lexeme) || matches!(lexeme.token, Token::Where | Token::Import))
        }
        _ => false,
    }
}
