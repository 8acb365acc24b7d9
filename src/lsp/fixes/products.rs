//! Turns `A * B -> C * D` into `(A * B) -> (C * D)`.

use pifc_frontend::Span;
use pifc_frontend::syntax::{Binder, Decl, Relevance, SigmaNotation, Term, TermKind};

use super::{Editor, Edits};

impl Editor<'_> {
    pub(super) fn group_products(&self, signature: Option<Span>) -> Option<Edits> {
        let places = [self.place].into_iter().chain(signature).filter(|span| span.file == self.place.file);
        let declarations = places.filter_map(|span| self.view.declaration_at(span.start));
        declarations.flat_map(Decl::subterms).find_map(parentheses)
    }
}

/// There are none unless `term` is a product with a bare function type among its factors.
fn parentheses(term: &Term) -> Option<Edits> {
    let factors = operands(term, |kind| match kind {
        TermKind::Sigma { first, second, notation: SigmaNotation::Star, .. } => Some([first, second]),
        _ => None,
    });
    let mut products = vec![Vec::new()];
    for &factor in &factors {
        let parts = operands(factor, |kind| match kind {
            TermKind::Pi { binder: Binder { name: None, .. }, relevance: Relevance::Relevant, domain, codomain }
                if !factor.parenthesised =>
            {
                Some([domain, codomain])
            }
            _ => None,
        });
        products.last_mut()?.push(parts[0].span);
        products.extend(parts[1..].iter().map(|part| vec![part.span]));
    }
    let around =
        |product: &Vec<Span>| [(product[0].before(), "(".into()), (product[product.len() - 1].after(), ")".into())];
    (factors.len() > 1 && products.len() > 1)
        .then(|| products.iter().filter(|it| it.len() > 1).flat_map(around).collect())
}

/// Those of an operator that groups to the right, as far as no parentheses stand in the way.
fn operands<'t>(mut term: &'t Term, halves: impl Fn(&'t TermKind) -> Option<[&'t Term; 2]>) -> Vec<&'t Term> {
    let mut operands = Vec::new();
    while let Some([left, right]) = halves(&term.kind).filter(|_| operands.is_empty() || !term.parenthesised) {
        operands.push(left);
        term = right;
    }
    operands.push(term);
    operands
}
