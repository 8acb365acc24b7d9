//! `A * B -> C` is a pair, though most people who write it mean a function.

use pifc_frontend::{Fix, Help, Span};

use crate::elaborate::Elaborator;
use crate::kernel::Value;
use crate::show::Viewer;
use crate::syntax::{Relevance, Term};

const MAX_FACTORS: usize = 12;

impl Elaborator<'_> {
    /// Advice for a pair type that has a function type as a factor, where something else than a pair was met. The type
    /// may come from the signature whose name is at `signature`.
    pub(super) fn star_trap(&self, ty: &Value, signature: Option<Span>) -> Option<Help> {
        let viewer = self.viewer();
        let (mut factors, mut rest) = (Vec::new(), ty.clone());
        while factors.len() < MAX_FACTORS
            && let Some((first, second)) = halves(&viewer, &rest)
        {
            factors.push(first);
            rest = second;
        }
        factors.push(rest);
        if factors.len() == 1 || !factors.iter().any(|factor| matches!(factor, Value::Pi(_))) {
            return None;
        }
        let meant = regroup(&viewer, factors).unwrap_or("(A * B) -> (C * D)".into());
        let text = format!(
            "`*` binds less tightly than `->`, so the type is that of a pair; for a function, add parentheses: `{meant}`"
        );
        Some(Help::new(text, Fix::GroupProducts(signature)))
    }

    /// That of the definition in hand.
    pub(super) fn own_signature(&self) -> Option<Span> {
        Some(self.program[self.setting.scope.global(&self.setting.owner?.name)?].span)
    }

    /// That of the top-level name with which the term at `span` starts.
    pub(super) fn signature_at(&self, span: Span) -> Option<Span> {
        let (term, _) = self.findings.places.iter().rfind(|(_, place)| place.start == span.start)?;
        let Term::Global(global) = **term else { return None };
        Some(self.program[global].span)
    }
}

fn halves(viewer: &Viewer, ty: &Value) -> Option<(Value, Value)> {
    let (data, params) = match ty {
        Value::Data(data, params) => (*data, params.clone()),
        Value::Thunk(thunk) if let Term::Data { data, args } = &*thunk.term => {
            (*data, Value::delay_all(args, &thunk.env))
        }
        _ => return None,
    };
    if &*viewer.eval.program[data].name != "Sigma" || params.len() != 2 {
        return None;
    }
    let Value::Lam(family) = params.get(0) else { return None };
    Some((params.get(1).clone(), family.apply(Value::ERROR)))
}

/// The type that these factors would spell if `*` bound more tightly, unless one of them names a variable.
fn regroup(viewer: &Viewer, factors: Vec<Value>) -> Option<String> {
    let atom = |ty: &Value| match viewer.show(ty) {
        text if text.contains(['>', '*', '+', '=']) => format!("({text})"),
        text => text,
    };
    let mut products = vec![Vec::new()];
    for mut factor in factors {
        while let Value::Pi(pi) = &factor {
            if &*pi.binder().name != "_" || pi.binder().relevance == Relevance::Irrelevant {
                return None;
            }
            products.last_mut()?.push(atom(&pi.domain()));
            products.push(Vec::new());
            factor = pi.apply(Value::ERROR);
        }
        products.last_mut()?.push(atom(&factor));
    }
    let product =
        |parts: &Vec<String>| if parts.len() > 1 { format!("({})", parts.join(" * ")) } else { parts.concat() };
    Some(products.iter().map(product).collect::<Vec<_>>().join(" -> "))
}
