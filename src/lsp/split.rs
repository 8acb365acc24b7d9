//! The action that splits a variable into the cases that its type allows.
//!
//! On a hole it is offered for each variable in scope, and replaces the hole. On a variable it replaces the first hole
//! in its scope; if there is none, each case gets a copy of the term in which the variable is bound.

use gen_lsp_types::{CodeAction, Position};
use pifc_frontend::Span;
use pifc_frontend::syntax::{Term, TermKind};

use super::actions::{self, SPLIT};
use super::view::{TAB_STOP, View, width};
use crate::words::is_in_name;

const INDENT: usize = 2;

/// A term that a `case` may replace.
#[derive(Clone, Copy)]
struct Site<'t> {
    term: &'t Term,
    /// Whether a form that reaches as far right as it can may stand here without parentheses.
    is_last: bool,
    /// Where the branch or the declaration around it starts. New lines must stand to the right of that.
    block: u32,
}

pub fn actions(view: &View, position: Position) -> Vec<CodeAction> {
    let offset = view.offset(position);
    let Some(declaration) = view.declaration_at(offset) else { return Vec::new() };
    let roots = declaration.terms().into_iter().map(|term| Site { term, is_last: true, block: declaration.span.start });
    let sites = descendants(roots.collect());
    let choices = match sites.iter().find(|site| site.is_hole() && site.term.span.touches(view.file(), offset)) {
        Some(hole) => {
            let variables = view.observations().locals_at(view.program(), view.file(), hole.term.span.start);
            variables.into_iter().map(|(name, _)| (*hole, name.to_string())).collect()
        }
        None => Vec::from_iter(site_for_variable(view, &sites, offset)),
    };
    choices.into_iter().filter_map(|(site, variable)| action(view, site, &variable)).collect()
}

fn site_for_variable<'t>(view: &View, sites: &[Site<'t>], offset: u32) -> Option<(Site<'t>, String)> {
    let binder = view.observations().definition_at(view.file(), offset).filter(|span| span.file == view.file())?;
    let scope = sites.iter().find_map(|site| scope_of(site.term, binder))?;
    let variable = view.sources().snippet(binder);
    // Under another binder of the same name, the name would mean something else.
    let is_shadowed = |hole: &Site| {
        let mut binders = (scope.span.start..hole.term.span.start)
            .filter(|&at| view.text().as_bytes()[at as usize..].starts_with(variable.as_bytes()));
        binders.any(|at| {
            let other = Span { start: at, end: at + variable.len() as u32, ..binder };
            sites.iter().filter_map(|site| scope_of(site.term, other)).any(|inner| inner.span.covers(hole.term.span))
        })
    };
    let holes = sites.iter().filter(|site| site.is_hole() && scope.span.covers(site.term.span) && !is_shadowed(site));
    let site = holes.min_by_key(|hole| (hole.term.span.start < offset, hole.term.span.start));
    Some((*site.or_else(|| sites.iter().find(|site| std::ptr::eq(site.term, scope)))?, variable.to_owned()))
}

/// The part of `term` in which the variable that it binds at `binder` is in scope.
fn scope_of(term: &Term, binder: Span) -> Option<&Term> {
    match &*term.kind {
        TermKind::Lambda { params, body } => params.iter().any(|param| param.binder.span == binder).then_some(body),
        TermKind::Let { binder: bound, body, .. } => (bound.span == binder).then_some(body),
        TermKind::LetPair { first, second, body, .. } => [first.span, second.span].contains(&binder).then_some(body),
        TermKind::Case { branches, .. } => branches.iter().find(|it| it.pattern.span.covers(binder)).map(|it| &it.body),
        _ => None,
    }
}

/// The given sites, and all below them.
fn descendants(mut sites: Vec<Site>) -> Vec<Site> {
    let mut next = 0;
    while let Some(&parent) = sites.get(next) {
        next += 1;
        parent.term.kind.for_each_child(|term| {
            let (is_last, block) = match &*parent.term.kind {
                TermKind::Case { branches, .. } => {
                    let branch = branches.iter().find(|branch| std::ptr::eq(&branch.body, term));
                    branch.map_or((false, parent.block), |branch| (true, branch.pattern.span.start))
                }
                TermKind::Lambda { body, .. }
                | TermKind::Let { body, .. }
                | TermKind::LetPair { body, .. }
                | TermKind::Fix { body, .. }
                | TermKind::If { otherwise: body, .. } => (std::ptr::eq(body, term), parent.block),
                _ => (false, parent.block),
            };
            sites.push(Site { term, is_last, block });
        });
    }
    sites
}

fn action(view: &View, site: Site, variable: &str) -> Option<CodeAction> {
    let (seen, span) = (view.observations(), site.term.span);
    let goal = seen.goal_at(view.program(), view.file(), span.start).filter(|_| site.is_hole());
    if goal.is_some_and(|(_, goal)| goal.learned.iter().any(|equation| equation.starts_with(&format!("{variable} = "))))
    {
        return None;
    }
    let mut patterns = seen.cases_at(view.program(), view.file(), span.start, variable)?;
    if !site.is_hole() {
        patterns.iter_mut().for_each(|pattern| *pattern = avoid_capture(pattern, view.sources().snippet(span)));
    }
    let edit = (span, site.case(view, variable, &patterns));
    Some(actions::new(view, SPLIT, format!("Split `{variable}` into cases"), vec![edit]))
}

/// Adds primes to a variable of the pattern whose name `body` uses for something else, such as a top-level function.
fn avoid_capture(pattern: &str, body: &str) -> String {
    let is_separator = |c: char| !is_in_name(c);
    let is_used = |name: &str| body.split(is_separator).any(|word| word == name);
    let rename = |(index, piece): (usize, &str)| {
        let name = piece.trim_end_matches(is_separator);
        let mut fresh = name.to_owned();
        while index > 0 && !name.is_empty() && is_used(&fresh) {
            fresh.push('\'');
        }
        fresh + &piece[name.len()..]
    };
    pattern.split_inclusive(is_separator).enumerate().map(rename).collect()
}

impl Site<'_> {
    fn is_hole(&self) -> bool {
        matches!(*self.term.kind, TermKind::TrustMe | TermKind::PrintMe)
    }

    /// The text of a `case` to stand here, with the term of this site in each branch.
    fn case(&self, view: &View, variable: &str, patterns: &[String]) -> String {
        let span = self.term.span;
        let (before, _) = view.line_around(span.start);
        let margin = width(&before[..before.len() - before.trim_start().len()]);
        let column = margin.max(width(view.line_around(self.block).0)) + INDENT;

        let body = view.sources().snippet(span);
        // Moving every line by the same amount keeps the layout of a body that has several.
        let shift = " ".repeat((column + INDENT).next_multiple_of(if body.contains('\t') { TAB_STOP } else { 1 }));
        let body = match body.split_once('\n') {
            None => format!(" {body}"),
            Some((first, _)) if !opens_block_within(first) => format!(" {}", body.replace('\n', &format!("\n{shift}"))),
            Some(_) => format!("\n{}{body}", " ".repeat(width(before))).replace('\n', &format!("\n{shift}")),
        };
        let branches: String = patterns.iter().map(|pattern| format!("\n{:column$}{pattern} ->{body}", "")).collect();
        let case = format!("case {variable} of{}", if patterns.is_empty() { " {}" } else { &branches });

        let rest = view.line_around(span.end).1.trim_start();
        let ends_line = rest.is_empty() || rest.starts_with("--") || rest.starts_with(')');
        if self.term.parenthesised || self.is_last && ends_line { case } else { format!("({case})") }
    }
}

/// Whether a block's first item may stand on this line, so that later lines must line up with it.
fn opens_block_within(line: &str) -> bool {
    line.split_whitespace().rev().skip(1).any(|word| word == "of" || word.ends_with(")of"))
}
