//! Code actions, in the form that the editor understands. They are fixes or splits.

use std::collections::HashMap;

use gen_lsp_types::{CodeAction, CodeActionKind, CodeActionParams, WorkspaceEdit};
use pifc_frontend::Span;
use serde_json::{Value, json};

use super::capabilities::Capabilities;
use super::view::View;
use super::{fixes, split};

pub const FIX: CodeActionKind = CodeActionKind::QuickFix;
pub const SPLIT: CodeActionKind = CodeActionKind::RefactorRewrite;
/// Stands for any action in an editor that takes only commands. Its argument is the edit.
pub const COMMAND: &str = "pifc.split";

pub fn offered(view: &View, params: &CodeActionParams, capabilities: Capabilities) -> Value {
    // Kinds form a tree, whose root is the empty one.
    let is_wanted = |path: &[CodeActionKind]| {
        let is_on_path = |kind| path.contains(kind) || *kind == CodeActionKind::Empty;
        (capabilities.action_literals || capabilities.apply_edit)
            && params.context.only.as_ref().is_none_or(|kinds| kinds.iter().any(is_on_path))
    };
    let mut actions = Vec::new();
    if is_wanted(&[FIX]) {
        actions.extend(fixes::actions(view, params.range));
    }
    if is_wanted(&[CodeActionKind::Refactor, SPLIT]) {
        actions.extend(split::actions(view, params.range.start));
    }
    if capabilities.action_literals {
        return json!(actions);
    }
    actions.into_iter().map(|it| json!({ "title": it.title, "command": COMMAND, "arguments": [it.edit] })).collect()
}

pub fn new(view: &View, kind: CodeActionKind, title: String, edits: Vec<(Span, String)>) -> CodeAction {
    let edits = edits.into_iter().map(|(span, text)| view.edit(span, text)).collect();
    let changes = Some(HashMap::from([(view.document.uri.clone(), edits)]));
    CodeAction {
        title,
        kind: Some(kind),
        edit: Some(WorkspaceEdit { changes, ..Default::default() }),
        ..Default::default()
    }
}
