//! The outline of a document.

use gen_lsp_types::{DocumentSymbol, Location, SymbolKind};
use pifc_frontend::Span;
use pifc_frontend::syntax::{Broken, DeclKind, Ident};
use serde_json::{Value, json};

use super::view::View;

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
            DeclKind::Announcement { name, .. } => symbols.push(datatype(name, Vec::new())),
            DeclKind::Broken(Broken::Data { name, constructors }) => {
                symbols.push(datatype(name, constructors.iter().map(|it| (it, it.span)).collect()));
            }
        }
    }
    symbols
}

/// The outline for an editor that cannot nest symbols: a constructor names its datatype instead.
pub fn list(view: &View) -> Vec<Value> {
    let flat = |symbol: &DocumentSymbol| {
        let location = Location::new(view.document.uri.clone(), symbol.range);
        json!({ "name": symbol.name, "kind": symbol.kind, "location": location })
    };
    let mut symbols = Vec::new();
    for symbol in outline(view) {
        symbols.push(flat(&symbol));
        for mut child in symbol.children.iter().flatten().map(flat) {
            child["containerName"] = symbol.name.clone().into();
            symbols.push(child);
        }
    }
    symbols
}

fn symbol(view: &View, name: &Ident, kind: SymbolKind, whole: Span, detail: Option<String>) -> DocumentSymbol {
    DocumentSymbol::new(name.name.to_string(), detail, kind, None, None, view.range(whole), view.range(name.span), None)
}
