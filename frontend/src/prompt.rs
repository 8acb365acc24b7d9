//! What a prompt must know of the text so far: what kind of thing it is, and whether to wait for another line.

use crate::FileId;
use crate::grammar::{SectionParser, WholeTermParser};
use crate::layout::lay_out;
use crate::lexer::{Lexeme, Token, lex};
use crate::outline::sections;
use crate::parser::run_grammar;
use crate::tree_builder::TreeBuilder;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Only space and comments.
    Nothing,
    Declarations,
    Expression,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// It is whole, or else has an error that no further line could mend.
    Finished,
    /// It is cut short, or ends in a block that may have more items.
    Open,
    /// It ends inside a `{- -}` comment.
    InComment,
}

/// `x = a` is taken as a definition, although it is also an equality type.
pub fn kind(text: &str) -> Kind {
    kind_of(&lex(FileId::default(), text, &mut Vec::new()))
}

pub fn progress(text: &str) -> Progress {
    let builder = TreeBuilder { file: FileId::default(), text };
    let mut open_comments = Vec::new();
    let lexemes = lex(builder.file, text, &mut open_comments);
    if !open_comments.is_empty() {
        return Progress::InComment;
    }
    let kind = kind_of(&lexemes);
    let last = match kind {
        Kind::Nothing => return Progress::Finished,
        Kind::Declarations => sections(text, &lexemes).last().map_or(&lexemes[..], |section| section.lexemes),
        Kind::Expression => &lexemes,
    };
    let Ok(tokens) = lay_out(text, last) else { return Progress::Finished };
    let parsed = run_grammar(&tokens, move |input| match kind {
        Kind::Declarations => SectionParser::new().parse(builder, input).map(drop),
        _ => WholeTermParser::new().parse(builder, input).map(drop),
    });
    let is_open = match parsed {
        Ok(()) => matches!(&tokens[..], [.., last, _] if last.lexeme.token == Token::BlockEnd && last.is_inserted()),
        Err(failure) => failure.is_at_end(),
    };
    if is_open { Progress::Open } else { Progress::Finished }
}

fn kind_of(lexemes: &[Lexeme]) -> Kind {
    match lexemes.iter().take(2).map(|lexeme| lexeme.token).collect::<Vec<_>>()[..] {
        [] => Kind::Nothing,
        [Token::Module | Token::Import | Token::Data, ..] | [Token::Name, Token::Colon | Token::Equals] => {
            Kind::Declarations
        }
        _ => Kind::Expression,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_only_when_another_line_can_belong() {
        let open =
            ["f =", "f = \\x.", "(f 1", "let x = 1 in", "if a then b", "data T : Type where", "case b of\n A -> 1"];
        for text in open {
            assert_eq!(progress(text), Progress::Open, "{text}");
        }
        for text in ["", "f 1 -- (", "f : A", "f =\n 1", "case b of { A -> 1 }", "(case b of A -> 1)", "f )", "f ? ("] {
            assert_eq!(progress(text), Progress::Finished, "{text}");
        }
        assert_eq!(progress("f {- {- -}"), Progress::InComment);
    }

    #[test]
    fn tells_declarations_from_expressions() {
        assert_eq!(["x = y", "x : A", "import M", "{- -} data T"].map(kind), [Kind::Declarations; 4]);
        assert_eq!(["(x = y)", "(x : A)", "f x = y", "x"].map(kind), [Kind::Expression; 4]);
        assert_eq!(kind(" -- x"), Kind::Nothing);
    }
}
