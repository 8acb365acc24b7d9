//! The language server.
//!
//! A check can take seconds, or loop until its budget is spent, so no request ever waits for a full one. This thread
//! answers requests from an [`Analysis`] made with a small budget. Another, the [`Publisher`], checks with the whole
//! budget to find the diagnostics, and starts again whenever a buffer changes.

mod analysis;
mod completion;
mod diagnostics;
mod documents;
mod library_copy;
mod lookup;
mod positions;
mod publisher;
mod split;
mod symbols;

use std::panic::{AssertUnwindSafe, catch_unwind};

use gen_lsp_types as protocol;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::analysis::{Analysis, View};
use self::documents::Documents;
use self::publisher::Publisher;
use crate::cli::CheckOptions;
use crate::failure::{Failure, Outcome};

/// What the protocol prescribes for an end that no `shutdown` has announced.
const ABRUPT_END: u8 = 1;

pub fn serve(options: CheckOptions) -> Outcome {
    let (connection, threads) = Connection::stdio();
    let ending = converse(&connection, options);
    drop(connection);
    // After any other failure the reading thread is still waiting for input.
    if matches!(ending, Ok(()) | Err(Failure::Status(_))) {
        threads.join().map_err(broken)?;
    }
    ending
}

fn converse(connection: &Connection, options: CheckOptions) -> Outcome {
    let id = match connection.initialize_start() {
        Ok((id, _)) => id,
        Err(error) if error.channel_is_disconnected() => return Err(Failure::Status(ABRUPT_END)),
        Err(error) => return Err(broken(error)),
    };
    let send = {
        let sender = connection.sender.clone();
        // If the editor has gone, the loop below ends by itself.
        move |message: Message| _ = sender.send(message)
    };
    send(Response::new_ok(id, introduction()).into());
    let publisher = Publisher::start(options.clone(), send.clone())?;
    let mut server = Server { options, documents: Documents::default(), analysis: None, publisher };

    let mut is_shut_down = false;
    for message in &connection.receiver {
        match message {
            Message::Notification(notification) if notification.method == "exit" => break,
            Message::Request(Request { id, .. }) if is_shut_down => {
                send(Response::new_err(id, ErrorCode::InvalidRequest as i32, "the server is shut down".into()).into());
            }
            Message::Request(Request { id, method, .. }) if method == "shutdown" => {
                is_shut_down = true;
                send(Response::new_ok(id, ()).into());
            }
            Message::Request(request) => send(server.respond(request).into()),
            Message::Notification(notification) => server.take_note(notification),
            Message::Response(_) => {}
        }
    }
    if is_shut_down { Ok(()) } else { Err(Failure::Status(ABRUPT_END)) }
}

fn introduction() -> Value {
    json!({
        "serverInfo": { "name": "pifc", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": protocol::TextDocumentSyncKind::Full, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "documentSymbolProvider": true,
            "completionProvider": {},
            "codeActionProvider": { "codeActionKinds": [split::KIND] },
        },
    })
}

fn broken(error: impl std::fmt::Display) -> Failure {
    Failure::Usage(format!("the editor does not follow the Language Server Protocol: {:.300}", error.to_string()))
}

struct Server {
    options: CheckOptions,
    documents: Documents,
    /// Kept until a buffer changes.
    analysis: Option<Analysis>,
    publisher: Publisher,
}

type Refusal = (ErrorCode, String);

impl Server {
    /// A notification that is unknown or malformed is ignored, since the protocol has no reply for it.
    fn take_note(&mut self, Notification { method, params }: Notification) {
        if self.documents.update(&method, params).is_some() {
            self.analysis = None;
            self.publisher.check(self.documents.clone());
        }
    }

    /// A bug costs one answer, not the session.
    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        let answer = catch_unwind(AssertUnwindSafe(|| self.answer(&method, params))).unwrap_or_else(|_| {
            self.analysis = None;
            Err((ErrorCode::InternalError, "this is a bug in pifc; its log says how to report it".into()))
        });
        match answer {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        }
    }

    /// The answer about a document that is not open is null.
    fn answer(&mut self, method: &str, params: Value) -> Result<Value, Refusal> {
        let malformed = |error: serde_json::Error| (ErrorCode::InvalidParams, error.to_string());
        let place =
            || serde_json::from_value::<protocol::TextDocumentPositionParams>(params.clone()).map_err(malformed);
        Ok(match method {
            "textDocument/hover" => {
                let at = place()?;
                json!(self.view(&at.text_document.uri).and_then(|view| lookup::hover(&view, at.position)))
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
                let params: protocol::DocumentSymbolParams = serde_json::from_value(params).map_err(malformed)?;
                json!(self.view(&params.text_document.uri).map(|view| symbols::outline(&view)))
            }
            "textDocument/codeAction" => {
                let params: protocol::CodeActionParams = serde_json::from_value(params).map_err(malformed)?;
                json!(self.view(&params.text_document.uri).map(|view| split::actions(&view, params.range.start)))
            }
            _ => return Err((ErrorCode::MethodNotFound, format!("pifc does not offer {method}"))),
        })
    }

    fn view(&mut self, uri: &protocol::Uri) -> Option<View<'_>> {
        let analysis = self.analysis.get_or_insert_with(|| Analysis::for_requests(&self.options, &self.documents));
        analysis.view(uri)
    }
}
