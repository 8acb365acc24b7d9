//! The outline of a document.

use gen_lsp_types::{DocumentSymbol, SymbolKind};
use pifc_frontend::Span;
use pifc_frontend::syntax::{Broken, DeclKind, Ident};

use super::analysis::View;

/// A signature and the definition right below it make one symbol. A declaration with a syntax error keeps its place.
pub fn outline(view: &View) -> Vec<DocumentSymbol> {
    let mut symbols: Vec<DocumentSymbol> = Vec::new();
    let mut signed = None;
    for decl in &view.syntax.decls {
        let function = |name, detail| symbol(view, name, SymbolKind::Function, decl.span, detail);
        let datatype = |name, constructors: Vec<(&Ident, Span)>| {
            let constructor = |(name, span)| symbol(view, name, SymbolKind::Constructor, span, None);
            let mut symbol = symbol(view, name, SymbolKind::Enum, decl.span, None);
            symbol.children = Some(constructors.into_iter().map(constructor).collect());
            symbol
        };
        let previous = signed.take();
        match &decl.kind {
            DeclKind::Signature { name, ty } => {
                symbols.push(function(name, Some(ty.to_string())));
                signed = Some(&name.name);
            }
            DeclKind::Broken(Broken::Signature(name)) => {
                symbols.push(function(name, None));
                signed = Some(&name.name);
            }
            DeclKind::Definition { name, .. } | DeclKind::Broken(Broken::Definition(name)) => {
                match symbols.last_mut().filter(|_| previous == Some(&name.name)) {
                    Some(signature) => signature.range.end = view.range(decl.span).end,
                    None => symbols.push(function(name, None)),
                }
            }
            DeclKind::Data { name, constructors, .. } => {
                symbols.push(datatype(name, constructors.iter().map(|it| (&it.name, it.span)).collect()));
            }
            DeclKind::Broken(Broken::Data { name, constructors }) => {
                symbols.push(datatype(name, constructors.iter().map(|it| (it, it.span)).collect()));
            }
        }
    }
    symbols
}

fn symbol(view: &View, name: &Ident, kind: SymbolKind, whole: Span, detail: Option<String>) -> DocumentSymbol {
    DocumentSymbol::new(name.name.to_string(), detail, kind, None, None, view.range(whole), view.range(name.span), None)
}
