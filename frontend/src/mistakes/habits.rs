//! Advice for what people write out of habit from Haskell, ML, Agda, Lean or paper.

use super::Failure;
use crate::lexer::{Lexeme, Token};
use crate::text::Flaw;
use crate::tree_builder::TreeBuilder;
use crate::{Diagnostic, Fix, Help, Span, Text};

const NO_OPERATORS: &str = "there are no operators on values; apply a function by name, as in `minus m n`";
const NO_LISTS: &str = "square brackets mark what is irrelevant; a list is written `Cons a (Cons b Nil)`";
const NO_CLASSES: &str = "there are no type classes; pass the operations as arguments, as in `(A -> A -> Bool) -> ...`";
const NO_DO: &str = "there is no `do` and no `>>=`; pass each result on to a lambda, as in `bind action (\\x. rest)`";
const TWO_VALUES: &str = "to match two values, pair them: `case (a, b) of`, with patterns such as `(Zero, _)`";
const ONLY_CASE: &str = "only a `case` takes a pattern: name the value, and then write `case x of`";
pub const CASE: &str = "write `case a of`, then one `pattern -> body` on each line";
const IMPORT: &str = "an import names one whole module, as in `import Nat`";
const DATATYPE: &str = "a datatype starts `data T (A : Type) : Type where`, with indices among its parameters; \
                        its constructors follow, one on each line";

pub fn invalid_token(builder: TreeBuilder, lexeme: Lexeme) -> Diagnostic {
    let (span, text) = (builder.span_of(lexeme), builder.text_of(lexeme));
    if text.starts_with('_') {
        return Diagnostic::error(span, format!("`{text}` is not a name"))
            .with_help("a name starts with a letter; `_` alone stands for a variable that is not used");
    }
    if text.starts_with(['"', '\''])
        && let Err(flaw) = Text::of_literal(text)
    {
        return bad_literal(span, text.starts_with('"'), flaw);
    }
    let shown = match text.chars().next() {
        Some(c) if !c.is_ascii_graphic() && c.is_control() => format!("the character U+{:04X}", c as u32),
        Some(c) if !c.is_ascii() => format!("`{text}` (U+{:04X})", c as u32),
        Some('`') => "a backquote".into(),
        _ => format!("`{text}`"),
    };
    let mut error = Diagnostic::error(span, format!("{shown} has no meaning in pi-forall"));
    let starts_comment = lexeme.starts_line && matches!(text, "//" | "#" | "–" | "—");
    error.help.extend(advice_on_symbol(text).map(|it| Help::new(it, starts_comment.then(|| Fix::replace(span, "--")))));
    error
}

fn bad_literal(span: Span, is_string: bool, flaw: Flaw) -> Diagnostic {
    let (message, help) = match flaw {
        Flaw::NotClosed if is_string => {
            ("this string is never closed".into(), r#"end it with `"` on the same line; a line break is `\n`"#)
        }
        Flaw::NotClosed => {
            ("this character is never closed".into(), r"a character is written `'a'`, and a quote `'\''`")
        }
        Flaw::NotOneCharacter => ("single quotes hold just one character".into(), r#"a string is written `"ab"`"#),
        Flaw::UnknownEscape(escape) => (
            format!("`{escape}` is not an escape"),
            r#"the escapes are `\n \r \t \\ \" \'` and, by number, `\u{1F600}`"#,
        ),
        Flaw::NoCharacter(escape) => {
            (format!("`{escape}` is not a character"), r"give its number in Unicode, in hexadecimal, as in `\u{1F600}`")
        }
    };
    Diagnostic::error(span, message).with_help(help)
}

fn advice_on_symbol(symbol: &str) -> Option<&'static str> {
    Some(match symbol {
        "::" => "a signature takes a single colon, as in `x : Bool`; a list is built by name, as in `Cons x xs`",
        "=>" | "⇒" | "↦" => "a branch is `pattern -> body`, a function type `A -> B` and a lambda `\\x. body`",
        "==" | "≡" => "`a = b` is the type of proofs that `a` equals `b`; to compare values, define a function",
        ":=" | "<-" => "a definition is `x = a`, or `let x = a in b` inside an expression",
        "//" | "/*" | "#" | "–" | "—" => "a comment is `-- to the end of the line` or `{- between these -}`",
        "-}" => "no comment is open here",
        "“" | "”" | "„" | "‘" => "quotes are straight, as in `\"text\"` and `'c'`",
        "’" | "′" => "a prime in a name is the plain apostrophe `'`",
        "∀" | "Π" | "∏" => "a dependent function type is `(x : A) -> B`",
        "∃" | "∑" => "a dependent pair type is `{ x : A | B }`",
        "⟨" | "⟩" => "a pair is `(a, b)`",
        "⊤" | "⊥" => "the type with one value is `Unit`, and the empty type is `Void`",
        "∷" | "∘" | "¬" | "∧" | "∨" | "≤" | "≥" | "≠" | "−" | "·" => NO_OPERATORS,
        "@" => "an argument that is erased goes in square brackets, as in `f [A]`; a pattern cannot be named",
        "?" => "to see what belongs in a gap, write `PRINTME` there",
        "$" => "there are no operators on values; put the argument in parentheses, as in `f (g x)`",
        "&" => "there are no operators on values; the module Boolean has `and a b` and `or a b`",
        "++" => "there are no operators on values; the module List has `append xs ys`",
        "-" | "/" | "<" | ">" | "!" | "%" | "^" | "`" => NO_OPERATORS,
        _ => return None,
    })
}

/// Advice for a symbol that has several uses elsewhere, if its place tells which is meant.
pub fn symbol_in_place(builder: TreeBuilder, failure: &Failure) -> Option<&'static str> {
    match builder.text_of(failure.found()) {
        "=>" if failure.is_in_signature() && failure.opener().is_none() => Some(NO_CLASSES),
        "-" if failure.is_inside_name() => {
            Some("a name cannot hold `-`: write `plusZero` for `plus-zero`; to subtract, write `minus m n`")
        }
        ">" if builder.text[failure.found().end as usize..].starts_with('>') => Some(NO_DO),
        "!" if failure.previous() == Some(Token::OpenBrace) => advice_on_symbol("?"),
        _ => None,
    }
}

/// What a keyword of another language declares.
#[derive(Clone, Copy)]
pub enum Foreign {
    Definition,
    Type,
    Datatype,
    Import,
    Axiom,
    Class,
    Fixity,
    Mutual,
}

pub fn foreign_keyword(builder: TreeBuilder, first: Lexeme) -> Option<Foreign> {
    Some(match builder.text_of(first) {
        "def" | "theorem" | "lemma" | "Definition" | "Fixpoint" | "Theorem" | "let" | "fun" => Foreign::Definition,
        "type" | "abbrev" => Foreign::Type,
        "inductive" | "Inductive" | "newtype" | "record" | "structure" => Foreign::Datatype,
        "open" | "Require" | "include" | "use" => Foreign::Import,
        "postulate" | "axiom" | "Axiom" => Foreign::Axiom,
        "class" | "instance" => Foreign::Class,
        "infix" | "infixl" | "infixr" | "_" => Foreign::Fixity,
        "mutual" => Foreign::Mutual,
        _ => return None,
    })
}

impl Foreign {
    pub fn advice(self) -> &'static str {
        match self {
            Foreign::Definition => "a definition has no keyword: write `f : A -> B`, and below it `f = \\x. body`",
            Foreign::Type => "a type is defined as any value is: write `T : Type`, and below it `T = A`",
            Foreign::Datatype => DATATYPE,
            Foreign::Import => IMPORT,
            Foreign::Axiom => "to assume something, write `x : A`, and below it `x = TRUSTME`",
            Foreign::Class => NO_CLASSES,
            Foreign::Fixity => NO_OPERATORS,
            Foreign::Mutual => "for mutual recursion, write all the signatures at the margin, and then the definitions",
        }
    }
}

/// Advice for a term that starts with a word that is a keyword elsewhere, and so far has parsed as an application.
pub fn foreign_form(builder: TreeBuilder, failure: &Failure) -> Option<&'static str> {
    let is_part = |lexeme: &Lexeme| lexeme.token.is_atom() || lexeme.token.is_round_or_square_bracket();
    let mut words = failure.earlier().take_while(|lexeme| is_part(lexeme) || lexeme.token == Token::Colon);
    words.find_map(|word| match builder.text_of(word) {
        "fun" | "fn" => Some("a lambda is `\\x. body`"),
        "match" => Some(CASE),
        "do" => Some(NO_DO),
        "deriving" => Some("nothing is derived: every value can be printed, and a test for equality is a function"),
        "forall" => Some("a type is a parameter like any other, as in `[A : Type] -> A -> A`"),
        _ => None,
    })
}

/// Advice that depends only on the construct in which the grammar stopped.
pub fn in_term(builder: TreeBuilder, failure: &Failure) -> Option<String> {
    use Token::*;
    let found = failure.found();
    let text = builder.text_of(found);
    let is_keyword = found.token != Name && text.starts_with(|c: char| c.is_ascii_alphabetic());
    let follows_capital =
        failure.earlier().next().is_some_and(|it| builder.text_of(it).starts_with(char::is_uppercase));
    let help = match (failure.opener().map(|opener| opener.token), found.token) {
        (Some(Lambda), Arrow | Comma | Equals) => {
            "parameters are separated by spaces and end with a dot, as in `\\x y. body`"
        }
        (Some(Lambda), Case) => "name the argument, as in `\\x. case x of`",
        (Some(OpenParen), CloseParen) if failure.earlier().nth(1).is_some_and(|it| it.token == Lambda) => {
            "a parameter is a plain name, or `_`; if its type is empty, write `\\x. case x of {}`"
        }
        (_, OpenBracket) if failure.needs_pattern() => "the patterns for a list are `Nil` and `Cons x xs`",
        (Some(Lambda), Colon) => "to annotate several parameters, write `\\(x : A) (y : B). body`",
        _ if failure.implicit_braces().is_some() => {
            "what can be left out goes in square brackets: `[A : Type] -> B`, bound by `\\[A]` and passed as `f [A]`"
        }
        _ if failure.follows_absurd_pattern() => {
            "there is no absurd pattern; if no case is possible, write `case x of {}`"
        }
        (Some(OpenParen), Name | Underscore) if failure.expects(Colon) && !failure.follows_term() => ONLY_CASE,
        (Some(Let), _)
            if failure.expects(Equals) && !failure.follows_term() && follows_capital && found.token != Colon =>
        {
            ONLY_CASE
        }
        (Some(Case), Comma) => TWO_VALUES,
        (Some(BlockStart), Comma | Underscore | Name | OpenParen)
            if failure.expects(Arrow) && !failure.follows_term() =>
        {
            TWO_VALUES
        }
        (Some(Subst), _) if failure.expects(By) => "write `subst a by p`, with the proof last and no motive",
        (None | Some(BlockStart), In) if failure.earlier().any(|it| builder.text_of(it) == "rewrite") => {
            "`rewrite` takes two arguments and no `in`, as in `rewrite (proof x) (term y)`"
        }
        (Some(Let), Colon) => "annotate the value instead, as in `let x = (a : A) in b`",
        (Some(Let), Name) if failure.expects(Equals) => {
            "a local function is a lambda, as in `let f = \\(x : A). a in b`"
        }
        (Some(Let), Semicolon) => "each `let` binds one name, as in `let x = a in let y = b in c`",
        (Some(OpenParen), Comma) if failure.expects(CloseParen) => "pairs nest, as in `(a, (b, c))`",
        (Some(OpenParen), Comma) if failure.expects(Colon) => {
            "a parameter is a plain name; take a pair apart in the body, with `let (x, y) = p in b`"
        }
        (Some(OpenParen), Colon) | (_, OpenBinder) if failure.expects(Underscore) && !failure.expects(Type) => {
            "a pattern starts with its constructor, as in `Cons x xs`, and takes no annotation"
        }
        (Some(OpenBracket), Comma) => NO_LISTS,
        (Some(OpenBracket), CloseBracket) if failure.previous() == Some(OpenBracket) => NO_LISTS,
        (Some(Then), _) if failure.expects(Else) => "`if` always needs both branches",
        (Some(Case), _) if failure.expects(Of) => CASE,
        (Some(BlockStart), Equals) if failure.expects(Arrow) => "a branch is `pattern -> body`",
        (Some(BlockStart), Bar) if failure.expects(Arrow) && !failure.follows_term() => {
            "a branch has one pattern and no guard; test in its body, with `if`"
        }
        (Some(BlockStart), Bar) => "put each item on a line of its own, with no `|` before it",
        (_, Refl) if failure.needs_pattern() => "an equality proof `p` is not matched on; use it with `subst a by p`",
        (_, Where) if failure.follows_term() => "a local definition is `let x = a in b`",
        (_, Dot) if failure.follows_term() => {
            "a dot only ends the parameters of a lambda, as in `\\x. body`; names are not qualified or composed with it"
        }
        (_, Star | Plus) if failure.needs_term() => "`*` and `+` stand between two types; the type of types is `Type`",
        (None, Colon) if failure.follows_term() && failure.is_in_signature() => {
            "an annotation needs parentheses, as in `(a : A)`, and so does the binder in `(x : A) -> B`"
        }
        (None | Some(BlockStart), Colon) if failure.follows_term() => {
            "an annotation needs parentheses, as in `(a : A)`; a list is built by name, as in `Cons x xs`"
        }
        (None | Some(BlockStart), Comma) if failure.follows_term() => "a pair needs parentheses, as in `(a, b)`",
        (None | Some(BlockStart), CloseParen | CloseBracket | CloseBrace) if failure.follows_term() => {
            return Some(format!("nothing is open for this `{text}` to close"));
        }
        _ if is_keyword && failure.expects(Name) && !failure.expects(Number) => {
            return Some(format!("`{text}` is a reserved word, so it cannot be a name"));
        }
        _ if failure.follows_lone_brackets() && failure.is_in_signature() => {
            "square brackets mark an irrelevant parameter, as in `[A : Type] -> B`; the type of lists is `List A`"
        }
        _ if failure.follows_lone_brackets() => NO_LISTS,
        _ => return None,
    };
    Some(help.into())
}

/// Advice that depends on the kind of declaration.
pub fn in_declaration(builder: TreeBuilder, failure: &Failure) -> Option<String> {
    use Token::*;
    let first = failure.tokens[0].lexeme;
    let name = builder.text_of(first);
    let help = match (first.token, failure.found().token) {
        (Name, Comma) if failure.at == 1 => "give each name a signature of its own",
        (Name, _) if failure.at == 1 => {
            return Some(format!(
                "a declaration is `{name} : A` or `{name} = a`; parameters go on the right, as in `{name} = \\x. a`, \
                 and patterns in a `case`"
            ));
        }
        (Module, _) => "a file has one `module` header, at its top",
        (Import, _) => IMPORT,
        (Data, _) if !failure.earlier().any(|lexeme| lexeme.token == Where) => DATATYPE,
        (Data, Colon) if failure.expects(Of) => {
            "a constructor lists its fields, as in `Cons of (A) (List A)`, and fixes an index with `[n = Zero]`"
        }
        (Data, _) if !failure.expects(Number) => {
            "fields follow `of`, each in brackets of its own, as in `Cons of [n : Nat] (A) (Vec A n)`"
        }
        _ => return None,
    };
    Some(help.into())
}
