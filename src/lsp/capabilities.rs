//! What the editor says that it understands, and what the server offers in return.

use gen_lsp_types::TextDocumentSyncKind;
use serde_json::{Value, json};

use super::{actions, tokens};

#[derive(Clone, Copy)]
pub struct Capabilities {
    pub markdown_hover: bool,
    pub nested_symbols: bool,
    pub related_information: bool,
    /// Whether a code action may carry its edit. Otherwise it is a command, which needs `apply_edit`.
    pub action_literals: bool,
    pub apply_edit: bool,
    pub prepare_rename: bool,
}

impl Capabilities {
    /// Whatever is missing or malformed counts as not understood, and spoils nothing else.
    pub fn announced(capabilities: &Value) -> Capabilities {
        let document = &capabilities["textDocument"];
        let mut formats = document["hover"]["contentFormat"].as_array().into_iter().flatten();
        let preferred = formats.find(|&format| format == "markdown" || format == "plaintext");
        Capabilities {
            markdown_hover: preferred.is_some_and(|format| format == "markdown"),
            nested_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            related_information: document["publishDiagnostics"]["relatedInformation"] == true,
            action_literals: document["codeAction"]["codeActionLiteralSupport"].is_object(),
            apply_edit: capabilities["workspace"]["applyEdit"] == true,
            prepare_rename: document["rename"]["prepareSupport"] == true,
        }
    }

    /// The result of `initialize`.
    pub fn introduction(self) -> Value {
        let mut offered = json!({
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": TextDocumentSyncKind::Full, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "documentSymbolProvider": true,
            "completionProvider": {},
            "inlayHintProvider": true,
            "referencesProvider": true,
            "renameProvider": if self.prepare_rename { json!({ "prepareProvider": true }) } else { json!(true) },
            "semanticTokensProvider": { "legend": tokens::legend(), "full": true },
            "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
        });
        if self.action_literals {
            offered["codeActionProvider"] = json!({ "codeActionKinds": [actions::FIX, actions::SPLIT] });
        } else if self.apply_edit {
            offered["codeActionProvider"] = true.into();
            offered["executeCommandProvider"] = json!({ "commands": [actions::COMMAND] });
        }
        json!({ "serverInfo": { "name": "pifc", "version": env!("CARGO_PKG_VERSION") }, "capabilities": offered })
    }
}
