//! The language server. This file follows a session from `initialize` to `exit`.
//!
//! A check can take seconds, or loop until its budget is spent, so no request ever waits for a full one. This thread
//! answers requests from an analysis made with a small budget. Another, the publisher, checks with the whole budget to
//! find the diagnostics, and starts again whenever a buffer changes.

mod actions;
mod analysis;
mod capabilities;
mod completion;
mod diagnostics;
mod documents;
mod fixes;
mod inferred;
mod library_copy;
mod lookup;
mod positions;
mod publisher;
mod references;
mod rename;
mod server;
mod split;
mod symbols;
mod tokens;
mod transport;
mod view;
mod workspace;

use std::io::BufReader;
use std::time::Duration;
use std::{process, thread};

use gen_lsp_types::ErrorCodes;
use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};
use serde_json::Value;

use self::capabilities::Capabilities;
use self::server::Server;
use self::transport::Incoming;
use self::workspace::Workspace;
use crate::cli::CheckOptions;
use crate::failure::{Failure, Outcome};
use crate::streams;

/// What the protocol prescribes for an end that no `shutdown` has announced.
const ABRUPT_END: u8 = 1;

const LOOK_FOR_EDITOR_EVERY: Duration = Duration::from_millis(500);

enum Phase {
    Starting,
    Serving(Box<Server>),
    ShutDown,
}

pub fn serve(options: CheckOptions) -> Outcome {
    let (mut input, mut phase) = (BufReader::new(streams::stdin()), Phase::Starting);
    while let Some(message) = transport::receive(&mut input).map_err(broken)? {
        match (message, &mut phase) {
            (Incoming::Request { id, method, params }, _) => {
                transport::reply(id, phase.answer(&method, params, &options)?);
            }
            (Incoming::Malformed { id, refusal }, _) => transport::reply(id, Err(refusal)),
            (Incoming::Notification { method, .. }, _) if method == "exit" => break,
            (Incoming::Notification { method, params }, Phase::Serving(server)) => server.take_note(&method, params),
            (Incoming::Notification { .. } | Incoming::Response, _) => {}
        }
    }
    if matches!(phase, Phase::ShutDown) { Ok(()) } else { Err(Failure::Status(ABRUPT_END)) }
}

impl Phase {
    fn answer(
        &mut self,
        method: &str,
        params: Value,
        options: &CheckOptions,
    ) -> Outcome<Result<Value, transport::Refusal>> {
        let refuse = |code, reason: &str| Err((code, reason.into()));
        Ok(match (&mut *self, method) {
            (Phase::Starting, "initialize") => {
                let capabilities = Capabilities::announced(&params["capabilities"]);
                *self = Phase::Serving(Box::new(Server::start(
                    options.clone(),
                    capabilities,
                    Workspace::announced(&params),
                )?));
                end_with_editor(&params["processId"]);
                Ok(capabilities.introduction())
            }
            (Phase::Starting, _) => refuse(ErrorCodes::ServerNotInitialized, "`initialize` must come first"),
            (Phase::Serving(_), "initialize") => {
                refuse(ErrorCodes::InvalidRequest, "the server is initialised already")
            }
            (Phase::Serving(_), "shutdown") => {
                *self = Phase::ShutDown;
                Ok(Value::Null)
            }
            (Phase::Serving(server), _) => server.respond(method, params),
            (Phase::ShutDown, _) => refuse(ErrorCodes::InvalidRequest, "the server is shut down"),
        })
    }
}

/// The input need not close when the editor dies, since another of its children may hold the pipe.
fn end_with_editor(id: &Value) {
    let has_ended = |editor| test_kill_process(editor) == Err(Errno::SRCH);
    let editor = id.as_u64().and_then(|id| Pid::from_raw(id.try_into().ok()?));
    // From inside a container, the editor cannot be seen at all.
    let Some(editor) = editor.filter(|&editor| !has_ended(editor)) else { return };
    let _ = thread::Builder::new().spawn(move || {
        while !has_ended(editor) {
            thread::sleep(LOOK_FOR_EDITOR_EVERY);
        }
        process::exit(ABRUPT_END.into())
    });
}

fn broken(error: std::io::Error) -> Failure {
    Failure::Usage(format!("the editor does not follow the Language Server Protocol: {error}"))
}
