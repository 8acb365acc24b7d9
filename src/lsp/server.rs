//! The requests and notifications of a session that is under way.

use std::panic::{AssertUnwindSafe, catch_unwind};

use gen_lsp_types::{self as protocol, ErrorCodes};
use serde_json::{Value, from_value, json};

use super::analysis::Analysis;
use super::capabilities::Capabilities;
use super::documents::Documents;
use super::publisher::Publisher;
use super::references::Subject;
use super::transport::{self, Refusal};
use super::view::View;
use super::workspace::Workspace;
use super::{actions, completion, inferred, lookup, rename, symbols, tokens};
use crate::cli::CheckOptions;
use crate::failure::Outcome;

pub struct Server {
    options: CheckOptions,
    capabilities: Capabilities,
    workspace: Workspace,
    documents: Documents,
    /// Kept until a buffer changes.
    analysis: Option<Analysis>,
    publisher: Publisher,
    requests_sent: u64,
}

impl Server {
    pub fn start(options: CheckOptions, capabilities: Capabilities, workspace: Workspace) -> Outcome<Server> {
        let publisher = Publisher::start(options.clone(), capabilities)?;
        Ok(Server {
            options,
            capabilities,
            workspace,
            documents: Documents::default(),
            analysis: None,
            publisher,
            requests_sent: 0,
        })
    }

    /// A notification that is unknown or malformed is ignored, since the protocol has no reply for it.
    pub fn take_note(&mut self, method: &str, params: Value) {
        if method == "workspace/didChangeWorkspaceFolders" {
            self.workspace.update(&params["event"]);
        } else if self.documents.update(method, params).is_some() {
            self.analysis = None;
            self.publisher.check(self.documents.clone());
        }
    }

    /// A bug costs one answer, not the session.
    pub fn respond(&mut self, method: &str, params: Value) -> Result<Value, Refusal> {
        catch_unwind(AssertUnwindSafe(|| self.answer(method, params))).unwrap_or_else(|_| {
            self.analysis = None;
            Err((ErrorCodes::InternalError, "this is a bug in pifc; its log says how to report it".into()))
        })
    }

    /// The answer about a document that is not open is null.
    fn answer(&mut self, method: &str, params: Value) -> Result<Value, Refusal> {
        let Capabilities { markdown_hover, nested_symbols, .. } = self.capabilities;
        let place = || from_value::<protocol::TextDocumentPositionParams>(params.clone()).map_err(malformed);
        Ok(match method {
            "textDocument/hover" => {
                let at = place()?;
                json!(self.view(&at.text_document.uri).and_then(|it| lookup::hover(&it, at.position, markdown_hover)))
            }
            "textDocument/definition" => {
                let at = place()?;
                json!(self.view(&at.text_document.uri).and_then(|view| lookup::definition(&view, at.position)))
            }
            "textDocument/completion" => {
                let at = place()?;
                json!(self.view(&at.text_document.uri).map(|view| completion::items(&view, at.position)))
            }
            "textDocument/documentSymbol" => {
                let params: protocol::DocumentSymbolParams = from_value(params).map_err(malformed)?;
                let view = self.view(&params.text_document.uri);
                if nested_symbols {
                    json!(view.map(|view| symbols::outline(&view)))
                } else {
                    json!(view.map(|view| symbols::list(&view)))
                }
            }
            "textDocument/semanticTokens/full" => {
                let document: protocol::TextDocumentIdentifier =
                    from_value(params["textDocument"].clone()).map_err(malformed)?;
                json!(self.view(&document.uri).map(|view| json!({ "data": tokens::all(&view) })))
            }
            "textDocument/inlayHint" => {
                let document: protocol::TextDocumentIdentifier =
                    from_value(params["textDocument"].clone()).map_err(malformed)?;
                let range = from_value(params["range"].clone()).map_err(malformed)?;
                json!(self.view(&document.uri).map(|view| inferred::hints(&view, range)))
            }
            "textDocument/references" => {
                let with_declaration = params["context"]["includeDeclaration"] == true;
                let found = self.search(place()?);
                json!(found.map(|(subject, mut analysis)| subject.references(
                    &mut analysis,
                    &self.workspace,
                    with_declaration
                )))
            }
            "textDocument/prepareRename" => {
                let at = place()?;
                json!(
                    self.view(&at.text_document.uri)
                        .and_then(|view| Subject::at(&view, at.position))
                        .map(|it| it.range)
                )
            }
            "textDocument/rename" => {
                let new_name: String = from_value(params["newName"].clone()).map_err(malformed)?;
                self.rename(place()?, &new_name)?
            }
            "textDocument/codeAction" => {
                let (params, capabilities) =
                    (from_value::<protocol::CodeActionParams>(params).map_err(malformed)?, self.capabilities);
                json!(self.view(&params.text_document.uri).map(|view| actions::offered(&view, &params, capabilities)))
            }
            "workspace/executeCommand" if self.capabilities.apply_edit => {
                self.execute(from_value(params).map_err(malformed)?)?
            }
            _ => return Err((ErrorCodes::MethodNotFound, format!("pifc does not offer {method}"))),
        })
    }

    /// The one command hands its argument, an edit, back to the editor.
    fn execute(&mut self, params: protocol::ExecuteCommandParams) -> Result<Value, Refusal> {
        if params.command != actions::COMMAND {
            return Err((ErrorCodes::InvalidParams, format!("pifc has no command {}", params.command)));
        }
        let argument = params.arguments.and_then(|mut arguments| arguments.pop()).unwrap_or_default();
        let edit: protocol::WorkspaceEdit = from_value(argument).map_err(malformed)?;
        self.requests_sent += 1;
        transport::send(
            json!({ "id": self.requests_sent, "method": "workspace/applyEdit", "params": { "edit": edit } }),
        );
        Ok(Value::Null)
    }

    fn rename(&self, at: protocol::TextDocumentPositionParams, new_name: &str) -> Result<Value, Refusal> {
        let Some((subject, mut analysis)) = self.search(at) else { return Ok(Value::Null) };
        let renaming = rename::rename(&subject, &mut analysis, &self.workspace, new_name);
        let (edit, doubt) = renaming.map_err(|reason| (ErrorCodes::InvalidRequest, reason))?;
        if let Some(doubt) = doubt {
            let message = format!("The rename of `{}` may have missed some uses: {doubt}.", subject.name);
            let params = json!({ "type": protocol::MessageType::Warning, "message": message });
            transport::send(json!({ "method": "window/showMessage", "params": params }));
        }
        Ok(json!(edit))
    }

    fn view(&mut self, uri: &protocol::Uri) -> Option<View<'_>> {
        self.analysis.get_or_insert_with(|| Analysis::for_requests(&self.options, &self.documents)).view(uri)
    }

    /// A search across files has a check of its own, since one that is not open may have changed without notice.
    fn search(&self, at: protocol::TextDocumentPositionParams) -> Option<(Subject, Analysis)> {
        let mut analysis = Analysis::for_requests(&self.options, &self.documents);
        Some((Subject::at(&analysis.view(&at.text_document.uri)?, at.position)?, analysis))
    }
}

fn malformed(error: serde_json::Error) -> Refusal {
    (ErrorCodes::InvalidParams, error.to_string())
}
