//! Shows what inference has filled in.

use gen_lsp_types::Range;
use pifc_frontend::Span;
use serde_json::{Value, json};

use super::view::View;

/// An inlay hint for each argument that was left out, and after each `_`.
pub fn hints(view: &View, range: Range) -> Vec<Value> {
    let range = Span { file: view.file(), start: view.offset(range.start), end: view.offset(range.end) };
    let hint = |(span, label): (Span, String)| {
        let follows_space = view.text()[..span.end as usize].ends_with(char::is_whitespace);
        json!({ "position": view.range(span).end, "label": label, "paddingLeft": !follows_space, "paddingRight": follows_space })
    };
    labels(view, range).map(hint).collect()
}

/// For a hover over `span`: what it stands for if it is `_`, and otherwise the arguments that were left out just after it.
pub fn note(view: &View, span: Span) -> Option<String> {
    let after = &view.text()[span.end as usize..];
    let gap = Span { start: span.end, end: span.end + (after.len() - after.trim_start().len()) as u32, ..span };
    let found: Vec<_> = match view.sources().snippet(span) {
        "_" => view.observations().inferred_in(view.program(), span).pop().map(|(_, text)| text).into_iter().collect(),
        _ => labels(view, gap).map(|(_, label)| label).collect(),
    };
    (!found.is_empty()).then(|| format!("Inferred: {}", found.join(" ")))
}

fn labels(view: &View, range: Span) -> impl Iterator<Item = (Span, String)> {
    let label = |(span, text): (Span, String)| {
        (span, if span.start == span.end { format!("[{text}]") } else { format!("= {text}") })
    };
    view.observations().inferred_in(view.program(), range).into_iter().map(label)
}
