//! Takes square brackets out of a type: those that were meant as a list, and those of a variable that a run needs.

use pifc_frontend::Span;
use pifc_frontend::syntax::{
    Decl, DeclKind, FieldKind, Pattern, PatternKind, Relevance, SigmaNotation, Term, TermKind,
};

use super::{Editor, Edits};

impl Editor<'_> {
    /// Turns each `[A] -> B` in the signature into `List A -> B`.
    pub(super) fn list_types(&self, signature: Span, needs_import: bool) -> Option<Edits> {
        let decl = self.view.declaration_at(signature.start).filter(|_| signature.file == self.place.file)?;
        let mut edits = Vec::new();
        for term in decl.subterms() {
            if let TermKind::Pi { binder, relevance: Relevance::Irrelevant, domain, codomain } = &*term.kind
                && binder.span.start >= domain.span.start
                && !matches!(*domain.kind, TermKind::Equal(..))
            {
                if is_bare_product(codomain) {
                    return None;
                }
                let is_atom = domain.parenthesised || !self.view.sources().snippet(domain.span).contains(' ');
                let [left, right] = if is_atom { ["List ", ""] } else { ["List (", ")"] };
                let (open, end) = (term.span.start as usize, domain.span.end as usize);
                let close = end + self.view.text()[end..].find(']')?;
                edits.extend([self.replace(open, open + 1, left), self.replace(close, close + 1, right)]);
            }
        }
        edits.first()?;
        edits.extend(needs_import.then(|| self.import("List")));
        Some(in_order(edits))
    }

    /// Removes the brackets where `variable` is bound, and those of the parameter or the field that it stands for.
    pub(super) fn make_relevant(&self, variable: Span) -> Option<Edits> {
        let decl = self.view.declaration_at(variable.start)?;
        let declared = self.parameter_of(decl, variable).or_else(|| self.field_of(decl, variable))?;
        Some(in_order([self.remove_brackets(declared)?, self.remove_brackets(variable)?].concat()))
    }

    /// The binder in the signature, if `variable` is among the parameters with which the definition starts.
    fn parameter_of(&self, decl: &Decl, variable: Span) -> Option<Span> {
        let DeclKind::Definition { name, body } = &decl.kind else { return None };
        let mut ty = self.view.syntax.decls.iter().find_map(|other| match &other.kind {
            DeclKind::Signature { name: signed, ty } if signed.name == name.name => Some(ty),
            _ => None,
        })?;
        let (mut term, mut written, mut declared) = (body, Vec::new(), Vec::new());
        while let TermKind::Lambda { params, body } = &*term.kind {
            written.extend(params.iter().map(|param| (param.relevance, param.binder.span)));
            term = body;
        }
        while let TermKind::Pi { binder, relevance, codomain, .. } = &*ty.kind {
            if *relevance == Relevance::Irrelevant && binder.name.is_none() && is_bare_product(codomain) {
                break;
            }
            declared.push((*relevance, binder.span));
            ty = codomain;
        }
        counterpart(&written, &declared, variable)
    }

    /// The field of a constructor of this file, if a pattern binds `variable` to it.
    fn field_of(&self, decl: &Decl, variable: Span) -> Option<Span> {
        let (name, args) = patterns(decl).find_map(|pattern| match &*pattern.kind {
            PatternKind::Name { name, args } if args.iter().any(|arg| arg.pattern.span == variable) => {
                Some((name, args))
            }
            _ => None,
        })?;
        let constructors = self.view.syntax.decls.iter().flat_map(|decl| match &decl.kind {
            DeclKind::Data { constructors, .. } => &constructors[..],
            _ => &[],
        });
        let [constructor] = constructors.filter(|it| it.name.name == name.name).collect::<Vec<_>>()[..] else {
            return None;
        };
        let fields = constructor.fields.iter().filter_map(|field| match field.kind {
            FieldKind::Typed { relevance, .. } => Some((relevance, field.span)),
            FieldKind::Constraint { .. } => None,
        });
        let written: Vec<_> = args.iter().map(|arg| (arg.relevance, arg.pattern.span)).collect();
        counterpart(&written, &fields.collect::<Vec<_>>(), variable)
    }
}

/// The patterns in a declaration, at any depth.
pub(super) fn patterns(decl: &Decl) -> impl Iterator<Item = &Pattern> {
    let branches = decl.subterms().flat_map(|term| match &*term.kind {
        TermKind::Case { branches, .. } => &branches[..],
        _ => &[],
    });
    let mut pending: Vec<_> = branches.map(|branch| &branch.pattern).collect();
    std::iter::from_fn(move || {
        let pattern = pending.pop()?;
        match &*pattern.kind {
            PatternKind::Name { args, .. } => pending.extend(args.iter().map(|arg| &arg.pattern)),
            PatternKind::Pair(first, second) => pending.extend([first, second]),
            _ => {}
        }
        Some(pattern)
    })
}

/// The irrelevant place among `declared` that `variable` fills. Irrelevant ones may be left out of `written`.
fn counterpart(written: &[(Relevance, Span)], declared: &[(Relevance, Span)], variable: Span) -> Option<Span> {
    let mut places = declared.iter();
    for &(relevance, span) in written {
        let place = places.find(|place| relevance == Relevance::Irrelevant || place.0 == relevance)?;
        if span == variable {
            return (place.0 == Relevance::Irrelevant).then_some(place.1);
        }
    }
    None
}

/// `[A] -> B * C` is a function, but `A -> B * C` is a pair.
fn is_bare_product(term: &Term) -> bool {
    !term.parenthesised && matches!(*term.kind, TermKind::Sigma { notation: SigmaNotation::Star, .. })
}

fn in_order(mut edits: Edits) -> Edits {
    edits.sort_by_key(|(span, _)| span.start);
    edits
}
