//! Diagnostics for other programs to read. `docs/commands.md` describes the fields.

use std::io::{self, Write};

use pifc_frontend::{Diagnostic, Label, SourceMap};
use serde_json::{Value, json};

pub fn json_lines(sources: &SourceMap, diagnostics: &[Diagnostic], output: &mut impl Write) -> io::Result<()> {
    diagnostics.iter().try_for_each(|diagnostic| {
        let mut object = place(sources, diagnostic.primary.as_ref());
        object["severity"] = json!(if diagnostic.is_error() { "error" } else { "warning" });
        object["message"] = json!(diagnostic.message);
        object["related"] = diagnostic.secondary.iter().map(|label| place(sources, Some(label))).collect();
        object["notes"] = json!(diagnostic.notes);
        object["help"] = diagnostic.help.iter().map(|help| help.text.clone()).collect();
        writeln!(output, "{object}")
    })
}

/// With no label, every field is null.
fn place(sources: &SourceMap, label: Option<&Label>) -> Value {
    let start = label.map(|label| sources.file(label.span.file).position(label.span.start));
    let end = label.map(|label| sources.file(label.span.file).position(label.span.end));
    json!({
        "file": label.map(|label| sources.file(label.span.file).path().to_string_lossy()),
        "line": start.map(|start| start.line),
        "column": start.map(|start| start.column),
        "end_line": end.map(|end| end.line),
        "end_column": end.map(|end| end.column),
        "label": label.map(|label| &label.message),
    })
}
