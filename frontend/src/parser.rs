//! Drives the grammar over a file, one declaration at a time, and recovers from errors.

use std::convert::Infallible;

use lalrpop_util::ParseError;

use crate::grammar::{SectionParser, WholeTermParser};
use crate::layout::{Placed, lay_out};
use crate::lexer::{Lexeme, Token, lex};
use crate::mistakes::{self, Failure};
use crate::outline::{Section, sections};
use crate::salvage::salvage;
use crate::syntax::{Broken, Decl, DeclKind, MAX_NESTING, Module, Term};
use crate::tree_builder::{Item, TreeBuilder};
use crate::{Diagnostic, FileId, SourceMap};

/// Parses as much of a file as it can. A declaration with a syntax error becomes [`DeclKind::Broken`].
pub fn parse_module(sources: &SourceMap, file: FileId) -> (Module, Vec<Diagnostic>) {
    let builder = TreeBuilder { file, text: sources.file(file).text() };
    let mut parser = ModuleParser { builder, module: Module::default(), diagnostics: Vec::new() };
    let lexemes = lex(file, builder.text, &mut parser.diagnostics);
    match parser.header(&lexemes) {
        [open, inside @ .., close] if open.token == Token::OpenBrace && close.token == Token::CloseBrace => {
            parser.section(&Section { lexemes: inside, stray: None, outdented: false });
        }
        body => sections(builder.text, body).iter().for_each(|section| parser.section(section)),
    }
    parser.diagnostics.sort_by_key(Diagnostic::span);
    (parser.module, parser.diagnostics)
}

/// Parses a text that holds one expression.
pub fn parse_term(sources: &SourceMap, file: FileId) -> Result<Term, Box<Diagnostic>> {
    let builder = TreeBuilder { file, text: sources.file(file).text() };
    let mut diagnostics = Vec::new();
    let lexemes = lex(file, builder.text, &mut diagnostics);
    if let Some(error) = diagnostics.pop() {
        return Err(error.into());
    }
    let tokens = lay_out(builder.text, &lexemes).map_err(|at| mistakes::too_deep(builder.span_of(at)))?;
    let term = run_grammar(&tokens, move |input| WholeTermParser::new().parse(builder, input))
        .map_err(|failure| mistakes::in_expression(builder, &failure))?;
    check_depth(&term)?;
    Ok(term)
}

struct ModuleParser<'a> {
    builder: TreeBuilder<'a>,
    module: Module,
    diagnostics: Vec<Diagnostic>,
}

impl ModuleParser<'_> {
    /// Reads `module M where` if it is there, and returns what follows.
    fn header<'l>(&mut self, lexemes: &'l [Lexeme]) -> &'l [Lexeme] {
        match lexemes {
            [first, ..] if first.token != Token::Module => lexemes,
            [_, name, keyword, body @ ..] if name.token == Token::Name && keyword.token == Token::Where => {
                self.module.name = Some(self.builder.ident_of(*name));
                body
            }
            [first, rest @ ..] => {
                let (line, body) = rest.split_at(rest.iter().take_while(|lexeme| !lexeme.starts_line).count());
                self.diagnostics.push(mistakes::bad_header(self.builder, *first, line));
                body
            }
            [] => lexemes,
        }
    }

    fn section(&mut self, section: &Section) {
        if section.outdented {
            let earlier = self.module.decls.last().map(|decl| decl.span);
            self.diagnostics.push(mistakes::outdented(self.builder.span_of(section.lexemes[0]), earlier));
        }
        match self.items(section) {
            Ok(items) => items.into_iter().for_each(|item| self.add(item)),
            Err(error) => {
                // One message is enough for a function that is defined by several equations.
                if !self.repeats_broken_definition(section.lexemes) {
                    self.diagnostics.push(*error);
                    salvage(self.builder, section.lexemes, &mut self.module);
                }
            }
        }
    }

    fn repeats_broken_definition(&self, lexemes: &[Lexeme]) -> bool {
        let Some(Decl { kind: DeclKind::Broken(Broken::Definition(name)), .. }) = self.module.decls.last() else {
            return false;
        };
        self.builder.ident_of(lexemes[0]).name == name.name
    }

    fn items(&mut self, section: &Section) -> Result<Vec<Item>, Box<Diagnostic>> {
        let builder = self.builder;
        let (lexemes, strays) = section.lexemes.split_at(section.stray.unwrap_or(section.lexemes.len()));
        let tokens = lay_out(builder.text, lexemes).map_err(|at| mistakes::too_deep(builder.span_of(at)))?;
        let items =
            match (run_grammar(&tokens, move |input| SectionParser::new().parse(builder, input)), strays.first()) {
                (Ok(items), None) => items,
                (Err(failure), stray) if stray.is_none() || !failure.is_at_end() => {
                    return Err(mistakes::in_declaration(builder, &failure).into());
                }
                _ => return Err(mistakes::stray_line(builder, strays[0]).into()),
            };
        for item in &items {
            if let Item::Decl(decl) = item {
                decl.terms().into_iter().try_for_each(check_depth)?;
            }
        }
        self.diagnostics.extend(mistakes::misleading_indentation(builder, &tokens));
        Ok(items)
    }

    fn add(&mut self, item: Item) {
        match item {
            Item::Import(name) => {
                if let Some(first) = self.module.decls.first() {
                    self.diagnostics.push(mistakes::late_import(name.span, first.span));
                }
                self.module.imports.push(name);
            }
            Item::Decl(decl) => self.module.decls.push(decl),
        }
    }
}

type Input<'i> = &'i mut dyn Iterator<Item = (u32, Token, u32)>;

pub(crate) fn run_grammar<'a, T>(
    tokens: &'a [Placed],
    parse: impl Fn(Input) -> Result<T, ParseError<u32, Token, Infallible>> + 'a,
) -> Result<T, Failure<'a>> {
    let triple = |Placed { lexeme, .. }: &Placed| (lexeme.start, lexeme.token, lexeme.end);
    let mut input = tokens.iter();
    parse(&mut input.by_ref().map(triple)).map_err(|_| {
        let at = tokens.len() - input.len() - 1;
        let accepts = move |token| {
            let mut input = tokens[..at].iter().map(triple).chain([(0, token, 0)]);
            !matches!(parse(&mut input), Err(ParseError::UnrecognizedToken { .. }))
        };
        Failure { tokens, at, accepts: Box::new(accepts) }
    })
}

fn check_depth(term: &Term) -> Result<(), Box<Diagnostic>> {
    if term.depth() > MAX_NESTING {
        return Err(mistakes::too_deep(term.span.before()).into());
    }
    Ok(())
}
