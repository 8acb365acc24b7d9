//! The edits that carry out the advice of `habits.rs`, where the tokens leave no doubt about what was meant.

mod alternatives;

use super::Failure;
use super::habits::symbol_in_place;
use crate::lexer::{Lexeme, Token};
use crate::tree_builder::TreeBuilder;
use crate::{Fix, Span};

pub fn repair(builder: TreeBuilder, failure: &Failure) -> Option<Fix> {
    let place = Place { builder, failure };
    let repairs = [
        Place::datatype,
        Place::matches,
        Place::lambda,
        Place::forall,
        Place::binding,
        Place::symbol,
        Place::literal,
        Place::brackets,
        Place::pair,
        Place::list,
        Place::rows,
        Place::declaration,
    ];
    repairs.iter().find_map(|repair| repair(&place))
}

struct Place<'a> {
    builder: TreeBuilder<'a>,
    failure: &'a Failure<'a>,
}

impl Place<'_> {
    /// `fun x => b`, `\x, y. b` and `\case`
    fn lambda(&self) -> Option<Fix> {
        let at = self.failure.at;
        let in_lambda = self.failure.opener().is_some_and(|opener| opener.token == Token::Lambda);
        match self.text(at) {
            "=>" | "↦" if !in_lambda => {
                let keyword = self.lambda_keyword(at)?;
                let start = self.span(keyword).to(self.span(keyword + 1).before());
                Some(Fix::Edits("Write a lambda", vec![(start, "\\".into()), (self.with_space_before(at), ".".into())]))
            }
            "," if in_lambda => {
                let next = (at..).map(|index| self.token(index)).find(|it| !it.is_binder() && *it != Token::Comma);
                let gap = self.span(at).to(self.span(at + 1).before());
                Some(match next {
                    Some(Token::Dot | Token::Arrow) => Fix::Edits("Remove the comma", vec![(gap, " ".into())]),
                    _ => Fix::replace(self.span(at), "."),
                })
            }
            "case" if in_lambda && self.failure.previous() == Some(Token::Lambda) => {
                let is_free = |name: &&str| (0..self.failure.tokens.len()).all(|index| self.text(index) != *name);
                let name = ["x", "y", "z", "value"].into_iter().find(is_free)?;
                Some(Fix::replace(self.span(at), format!("{name}. case {name} of")))
            }
            _ => None,
        }
    }

    /// The `fun` whose parameters end at `arrow`.
    fn lambda_keyword(&self, arrow: usize) -> Option<usize> {
        let mut names = (0..arrow).rev().take_while(|&index| self.token(index).is_binder());
        names.find(|&index| matches!(self.text(index), "fun" | "fn")).filter(|it| it + 1 < arrow)
    }

    /// `forall a b. T`
    fn forall(&self) -> Option<Fix> {
        let at = self.failure.at;
        let start =
            (0..at).rev().take_while(|&it| self.token(it) == Token::Name).find(|&it| self.text(it) == "forall")?;
        let binders: Vec<_> = (start + 1..at).map(|index| format!("[{} : Type] ->", self.text(index))).collect();
        let span = self.span(start).to(self.span(at));
        (self.token(at) == Token::Dot && !binders.is_empty()).then(|| Fix::replace(span, binders.join(" ")))
    }

    /// `let x : A = a in` and `let x = a; y = b in`
    fn binding(&self) -> Option<Fix> {
        let at = self.failure.at;
        self.failure.opener().filter(|opener| opener.token == Token::Let)?;
        if self.token(at) == Token::Semicolon && self.token(at + 2) == Token::Equals && !self.text(at).is_empty() {
            return Some(Fix::replace(self.span(at), " in let"));
        }
        let end = (at..self.failure.tokens.len()).find(|&index| matches!(self.token(index), Token::Let | Token::In))?;
        let equals: Vec<_> = (at..end).filter(|&index| self.token(index) == Token::Equals).collect();
        let (Token::Colon, &[equals], Token::In) = (self.token(at), &equals[..], self.token(end)) else { return None };
        let is_whole = at + 1 < equals && equals + 1 < end && !(at..=equals).any(|it| self.lexeme(it).starts_line);
        let parts = vec![self.span(equals + 1).to(self.span(end - 1)), self.span(at + 1).to(self.span(equals - 1))];
        is_whole.then(|| Fix::Write { span: self.span(at).to(self.span(end - 1)), template: "= (% : %)".into(), parts })
    }

    /// `(a, b, c)` and the pattern `(x : xs)`
    fn pair(&self) -> Option<Fix> {
        let (failure, at) = (self.failure, self.failure.at);
        let open = failure.tokens[at].within.map(|it| it as usize);
        if self.token(at) == Token::OpenBinder && failure.needs_pattern() {
            let close = failure.closer_of(at).filter(|&close| close == at + 4)?;
            let parts = vec![self.span(at + 1), self.span(at + 3)];
            return Some(Fix::Write { span: self.span(at).to(self.span(close)), template: "(Cons % %)".into(), parts });
        }
        let open = open.filter(|&open| self.token(open) == Token::OpenParen && self.token(at) == Token::Comma)?;
        let is_own_comma =
            |&it: &usize| self.token(it) == Token::Comma && failure.tokens[it].within == Some(open as u32);
        let (first, close) = ((open..at).find(is_own_comma)?, failure.closer_of(open)?);
        let edits = vec![(self.span(first + 1).before(), "(".into()), (self.span(close).before(), ")".into())];
        Some(Fix::Edits("Nest the pairs", edits))
    }

    /// Our spelling of the symbol, if the grammar takes that in its place.
    fn symbol(&self) -> Option<Fix> {
        let (failure, at) = (self.failure, self.failure.at);
        let write = |text| Some(Fix::replace(self.span(at), text));
        let (token, text) = match self.text(at) {
            "-" if failure.is_inside_name() && (at == 1 || self.text(at + 1).len() > 2) => {
                let mut letters = self.text(at + 1).chars();
                let name = format!("{}{}{}", self.text(at - 1), letters.next()?.to_uppercase(), letters.as_str());
                return Some(Fix::replace(self.span(at - 1).to(self.span(at + 1)), name));
            }
            "!" if failure.previous() == Some(Token::OpenBrace) => {
                return Some(Fix::replace(self.span(at - 1).to(self.span(failure.closer_of(at - 1)?)), "PRINTME"));
            }
            _ if symbol_in_place(self.builder, failure).is_some() => return None,
            "’" | "′" if failure.earlier().next()?.end == failure.found().start => return write("'"),
            "-}" => return write(""),
            ")" | "]" | "}" if failure.opener().is_none() && failure.follows_term() => return write(""),
            "=>" | "⇒" | "↦" | "->" | "→" | "=" if failure.expects(Token::Dot) && !failure.expects(Token::Arrow) =>
            {
                return Some(Fix::replace(self.with_space_before(at), "."));
            }
            "=>" | "⇒" | "=" if !failure.follows_term() => (Token::Arrow, "->"),
            "::" if at == 1 => (Token::Colon, ":"),
            ":=" | "≡" => (Token::Equals, "="),
            "==" if failure.is_in_signature() => (Token::Equals, "="),
            "?" => (Token::PrintMe, "PRINTME"),
            "⊤" => (Token::Unit, "Unit"),
            "⊥" => (Token::Unit, "Void"),
            "*" if failure.needs_term() => (Token::Type, "Type"),
            "Set" => (Token::Type, "Type"),
            name if name.len() > 1 && name.starts_with('_') => (Token::Underscore, "_"),
            _ => return None,
        };
        write(text).filter(|_| failure.expects(token))
    }

    /// `'ab'`, `"ab` and `“ab”`
    fn literal(&self) -> Option<Fix> {
        let (span, text) = (self.span(self.failure.at), self.text(self.failure.at));
        let (closer, quote) = match text {
            "“" | "„" => (['”', '“'], '"'),
            "‘" => (['’', '’'], '\''),
            _ => {
                let whole = match text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
                    Some(inside) => format!("\"{inside}\""),
                    None => format!("{}\"", text.trim_end()),
                };
                let is_right = self.failure.found().token == Token::Invalid
                    && whole.starts_with('"')
                    && crate::Text::of_literal(&whole).is_ok();
                return is_right.then(|| Fix::replace(span, whole));
            }
        };
        let line = self.builder.text[span.end as usize..].lines().next()?;
        let (length, closer) = line.match_indices(closer).next()?;
        let end = span.end + (length + closer.len()) as u32;
        Some(Fix::replace(Span { end, ..span }, format!("{quote}{}{quote}", &line[..length])))
    }

    /// `{A}` and `⟨a, b⟩`
    fn brackets(&self) -> Option<Fix> {
        let at = self.failure.at;
        let (title, [open, close], ours) = match self.failure.implicit_braces() {
            Some(braces) if self.token(at) != Token::Invalid => ("Use square brackets", braces, ["[", "]"]),
            _ if self.text(at) == "⟨" => {
                let next = (at + 1..self.failure.tokens.len()).find(|&index| matches!(self.text(index), "⟨" | "⟩"));
                ("Use parentheses", [at, next.filter(|&next| self.text(next) == "⟩")?], ["(", ")"])
            }
            _ => return None,
        };
        Some(Fix::Edits(title, vec![(self.span(open), ours[0].into()), (self.span(close), ours[1].into())]))
    }

    /// `[]`, `[a, b]` and the type `[A]`
    fn list(&self) -> Option<Fix> {
        let (failure, at) = (self.failure, self.failure.at);
        let open = match self.token(at) {
            _ if failure.follows_lone_brackets() => failure.tokens[at - 1].within? as usize,
            Token::OpenBracket if failure.needs_pattern() => at,
            Token::Comma | Token::CloseBracket => failure.tokens[at].within? as usize,
            _ => return None,
        };
        let close = failure.closer_of(open).filter(|_| self.token(open) == Token::OpenBracket)?;
        let span = self.span(open).to(self.span(close));
        if close == open + 1 {
            return Some(Fix::replace(span, "Nil"));
        }
        let is_type = failure.follows_lone_brackets() && failure.is_in_signature();
        let (mut template, mut parts, mut first, mut depth) = (String::new(), Vec::new(), open + 1, 0);
        for index in open + 1..=close {
            match self.token(index) {
                Token::Colon if depth == 0 => return None,
                token if index == close || (token == Token::Comma && depth == 0) => {
                    parts.push((first < index).then(|| self.span(first).to(self.span(index - 1)))?);
                    template += if is_type { "(List " } else { "(Cons " };
                    template += if first + 1 == index { "% " } else { "(%) " };
                    first = index + 1;
                }
                token => depth += token.nesting(),
            }
        }
        let template =
            if is_type { template.trim_end().to_owned() } else { template + "Nil" } + &")".repeat(parts.len());
        let is_argument = open > 0 && (self.token(open - 1).is_atom() || self.token(open - 1).nesting() < 0);
        let template = if is_argument { template } else { template[1..template.len() - 1].into() };
        Some(Fix::Write { span, template, parts })
    }

    /// Bars before the items of a block, and the pattern `()` alone.
    fn rows(&self) -> Option<Fix> {
        let (found, at) = (self.failure.found(), self.failure.at);
        if self.failure.follows_absurd_pattern() {
            return Some(Fix::replace(self.span(at - 2).to(self.span(at - 1)), "{}"));
        }
        let is_bar = |it: &Lexeme| it.token == Token::Bar && it.starts_line && it.column == found.column;
        let bars = self.failure.tokens[at..].iter().map(|placed| placed.lexeme).filter(is_bar);
        let edits = bars.map(|bar| (self.builder.span_of(bar), " ".into())).collect();
        (is_bar(&found) && self.failure.previous() == Some(Token::BlockStart))
            .then_some(Fix::Edits("Remove the bars", edits))
    }

    /// `f x y = b`, `open import M`, `import M (f)`, `data T where` and the constructor `C A B`
    fn declaration(&self) -> Option<Fix> {
        let (failure, at) = (self.failure, self.failure.at);
        let line_end = (at + 1..).find(|&index| {
            failure.tokens.get(index).is_none_or(|placed| placed.is_inserted() || placed.lexeme.starts_line)
        })?;
        let rest_of_line = self.span(at).to(self.span(line_end - 1));
        match (self.token(0), self.token(at)) {
            (Token::Name, Token::Import) if at == 1 && self.text(0) == "open" => {
                Some(Fix::replace(self.span(0).to(self.span(1)), "import"))
            }
            (Token::Name, Token::Comma) if at == 1 && self.token(3) == Token::Colon && self.lexeme(0).column == 0 => {
                let ty = self.span(3).to(self.span(failure.tokens.len() - 1));
                let span = self.span(1).to(self.span(2).before());
                Some(Fix::Write { span, template: " %\n".into(), parts: vec![ty] })
            }
            (Token::Name, _) if at == 1 && super::foreign_keyword(self.builder, failure.tokens[0].lexeme).is_none() => {
                let is_variable =
                    |index| self.token(index).is_binder() && !self.text(index).starts_with(char::is_uppercase);
                let equals = (1..).find(|&index| !is_variable(index)).filter(|&it| self.token(it) == Token::Equals)?;
                let edits = vec![(self.span(1).before(), "= \\".into()), (self.with_space_before(equals), ".".into())];
                Some(Fix::Edits("Move the parameters into a lambda", edits))
            }
            (Token::Import, _) if at == 2 && self.text(1) != "qualified" => Some(Fix::replace(rest_of_line, "")),
            (Token::Data, Token::Where) if failure.expects(Token::Colon) && !failure.follows_term() => {
                Some(Fix::replace(self.span(at), ": Type where"))
            }
            (Token::Data, _) if failure.expects(Token::Of) || failure.previous() == Some(Token::Of) => {
                let fields = (at..line_end).map(|it| self.token(it).is_atom().then(|| format!("({})", self.text(it))));
                let fields = fields.collect::<Option<Vec<_>>>()?.join(" ");
                let keyword = if failure.expects(Token::Of) { "of " } else { "" };
                Some(Fix::replace(rest_of_line, format!("{keyword}{fields}")))
            }
            _ => None,
        }
    }

    fn lexeme(&self, index: usize) -> Lexeme {
        let tokens = self.failure.tokens;
        tokens[index.min(tokens.len() - 1)].lexeme
    }

    /// Past the last token, it is [`Token::End`].
    fn token(&self, index: usize) -> Token {
        self.lexeme(index).token
    }

    fn span(&self, index: usize) -> Span {
        self.builder.span_of(self.lexeme(index))
    }

    fn text(&self, index: usize) -> &str {
        self.builder.text_of(self.lexeme(index))
    }

    fn with_space_before(&self, index: usize) -> Span {
        let span = self.span(index);
        Span { start: self.builder.text[..span.start as usize].trim_end_matches(' ').len() as u32, ..span }
    }
}
