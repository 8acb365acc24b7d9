//! Advice for what people write out of habit from Haskell, ML, Agda or paper.

use super::Failure;
use crate::Diagnostic;
use crate::lexer::{Lexeme, Token};
use crate::tree_builder::TreeBuilder;

pub fn invalid_token(builder: TreeBuilder, lexeme: Lexeme) -> Diagnostic {
    let (span, text) = (builder.span_of(lexeme), builder.text_of(lexeme));
    if text.starts_with(|c: char| c.is_ascii_digit()) {
        return Diagnostic::error(span, "this numeral is too large").with_note("numerals must be below 10^18");
    }
    if text.starts_with('_') {
        return Diagnostic::error(span, format!("`{text}` is not a name"))
            .with_help("a name starts with a letter; `_` alone stands for a variable that is not used");
    }
    let shown = match text.chars().next() {
        Some(c) if !c.is_ascii_graphic() && c.is_control() => format!("the character U+{:04X}", c as u32),
        Some(c) if !c.is_ascii() => format!("`{text}` (U+{:04X})", c as u32),
        _ => format!("`{text}`"),
    };
    let mut error = Diagnostic::error(span, format!("{shown} has no meaning in pi-forall"));
    error.help.extend(advice_on_symbol(text).map(String::from));
    error
}

fn advice_on_symbol(symbol: &str) -> Option<&'static str> {
    Some(match symbol {
        "::" => "a signature takes a single colon, as in `x : Bool`",
        "=>" | "⇒" | "↦" => "a branch is `pattern -> body`, a function type `A -> B` and a lambda `\\x. body`",
        "==" | "≡" => "`a = b` is the type of proofs that `a` equals `b`; to compare values, define a function",
        ":=" | "<-" => "a definition is `x = a`, or `let x = a in b` inside an expression",
        "//" | "/*" | "#" | "–" | "—" => "a comment is `-- to the end of the line` or `{- between these -}`",
        "-}" => "no comment is open here",
        "\"" | "'" | "“" | "‘" => "there are no strings or characters",
        "’" | "′" => "a prime in a name is the plain apostrophe `'`",
        "∀" | "Π" | "∏" => "a dependent function type is `(x : A) -> B`",
        "∃" | "∑" => "a dependent pair type is `{ x : A | B }`",
        "?" => "to see what belongs in a gap, write `PRINTME` there",
        "-" | "/" | "<" | ">" | "&" | "!" | "%" | "^" | "$" | "`" => {
            "there are no operators on values; apply a function by name, as in `minus m n`"
        }
        _ => return None,
    })
}

/// Advice that depends only on the construct in which the grammar stopped.
pub fn in_term(builder: TreeBuilder, failure: &Failure) -> Option<String> {
    let found = failure.found();
    let text = builder.text_of(found);
    let is_keyword = found.token != Token::Name && text.starts_with(|c: char| c.is_ascii_alphabetic());
    let help = match (failure.opener().map(|opener| opener.token), found.token) {
        (Some(Token::Lambda), Token::Arrow | Token::Comma | Token::Equals) => {
            "parameters are separated by spaces and end with a dot, as in `\\x y. body`"
        }
        (Some(Token::Lambda), Token::Colon) => "to annotate several parameters, write `\\(x : A) (y : B). body`",
        (Some(Token::Let), Token::Colon) => "annotate the value instead, as in `let x = (a : A) in b`",
        (Some(Token::Let), Token::Name) if failure.expects("=") && !failure.expects("+") => {
            "a local function is a lambda, as in `let f = \\(x : A). a in b`"
        }
        (Some(Token::OpenParen), Token::Comma) if failure.expects("+") => "pairs nest, as in `(a, (b, c))`",
        (Some(Token::OpenBracket), Token::Comma) => {
            "square brackets mark what is irrelevant; there are no list literals"
        }
        (Some(Token::Then), _) if failure.expects("else") => "`if` always needs both branches",
        (Some(Token::Case), _) if failure.expects("of") => "write `case a of`, then one `pattern -> body` on each line",
        (Some(Token::BlockStart), Token::Equals) if failure.expects("->") => "a branch is `pattern -> body`",
        (Some(Token::BlockStart), Token::Bar) => "put each item on a line of its own, with no `|` before it",
        (_, Token::Refl) if failure.expects("number") && !failure.expects("if") => {
            "an equality proof `p` is not matched on; use it with `subst a by p`"
        }
        (_, Token::Where) if failure.expects("+") => "a local definition is `let x = a in b`",
        (_, Token::Underscore) if failure.expects("if") => {
            "`_` is only for binders and patterns; to see what belongs here, write `PRINTME`"
        }
        (_, Token::Dot) if failure.expects("+") => {
            "a dot only ends the parameters of a lambda, as in `\\x. body`; is the `\\` missing?"
        }
        (None | Some(Token::BlockStart), Token::Colon) if failure.expects("+") => {
            "an annotation needs parentheses, as in `(a : A)`, and so does the binder in `(x : A) -> B`"
        }
        (None | Some(Token::BlockStart), Token::CloseParen | Token::CloseBracket | Token::CloseBrace)
            if failure.expects("+") =>
        {
            return Some(format!("nothing is open for this `{text}` to close"));
        }
        (_, _) if is_keyword && failure.expects("name") && !failure.expects("number") => {
            return Some(format!("`{text}` is a reserved word, so it cannot be a name"));
        }
        _ if failure.before(1) == Some(Token::CloseBracket) && failure.expects("->") && !failure.expects("name") => {
            "square brackets go around an irrelevant argument, as in `f [A]`, or parameter, as in `[A : Type] -> B`"
        }
        _ => return None,
    };
    Some(help.into())
}

/// Advice that depends on the kind of declaration.
pub fn in_declaration(builder: TreeBuilder, failure: &Failure) -> Option<String> {
    let first = failure.tokens[0].lexeme;
    let name = builder.text_of(first);
    let seen = |token: Token| failure.tokens[..failure.at].iter().any(|placed| placed.lexeme.token == token);
    let help = match (first.token, failure.found().token) {
        (Token::Name, _) if failure.at == 1 => {
            return Some(format!(
                "a declaration is `{name} : A` or `{name} = a`; parameters go on the right, as in `{name} = \\x. a`"
            ));
        }
        (Token::Module, _) => "a file has one `module` header, at its top",
        (Token::Import, _) => "an import names one module, as in `import Nat`",
        (Token::Data, _) if !seen(Token::Where) => {
            "a datatype starts `data T (A : Type) : Type where`, with indices among its parameters; \
             its constructors follow, one on each line"
        }
        (Token::Data, Token::Colon) if failure.expects("of") => {
            "a constructor lists its fields, as in `Cons of (A) (List A)`, and fixes an index with `[n = Zero]`"
        }
        (Token::Data, _) if !failure.expects("number") => {
            "fields follow `of`, each in brackets of its own, as in `Cons of [n : Nat] (A) (Vec A n)`"
        }
        _ => return None,
    };
    Some(help.into())
}
