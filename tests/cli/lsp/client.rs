//! The editor's side of the protocol, over the server's standard input and output.

use std::io::BufReader;
use std::process::Stdio;
use std::sync::mpsc::{self, Receiver};
use std::thread;

use lsp_server::{Message, Notification, Request, RequestId};
use serde_json::{Value, json};

use crate::conversation::{Conversation, ENDLESS, PATIENCE};
use crate::support::Sandbox;

/// Marks the cursor in a text.
const CURSOR: char = '‸';

pub struct Client {
    pub conversation: Conversation,
    pub sandbox: Sandbox,
    /// The result of `initialize`.
    pub introduction: Value,
    incoming: Receiver<Message>,
    /// The diagnostics that came while an answer was awaited.
    published: Vec<Value>,
    /// Numbers both requests and versions.
    count: i32,
}

impl Client {
    /// A check that loops never ends by itself, so any answer shows that the server has not waited for it.
    pub fn start() -> Client {
        Client::with_flags(ENDLESS)
    }

    pub fn with_flags(flags: [&str; 2]) -> Client {
        let capabilities = json!({
            "hover": { "contentFormat": ["markdown"] },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
            "publishDiagnostics": { "relatedInformation": true },
            "codeAction": { "codeActionLiteralSupport": { "codeActionKind": { "valueSet": ["refactor"] } } },
        });
        Client::new(flags, json!({ "capabilities": { "textDocument": capabilities } }))
    }

    /// With these parameters of `initialize`.
    pub fn introduced_by(params: Value) -> Client {
        Client::new(ENDLESS, params)
    }

    fn new([flag, value]: [&str; 2], params: Value) -> Client {
        let sandbox = Sandbox::new();
        let mut conversation = Conversation::start(&sandbox, &["lsp", flag, value], Stdio::piped(), Stdio::inherit());
        let (mut output, (sender, incoming)) =
            (BufReader::new(conversation.child.stdout.take().unwrap()), mpsc::channel());
        thread::spawn(
            move || while Message::read(&mut output).unwrap().is_some_and(|message| sender.send(message).is_ok()) {},
        );
        let mut client =
            Client { conversation, sandbox, introduction: Value::Null, incoming, published: Vec::new(), count: 0 };
        client.introduction = client.request("initialize", params).unwrap();
        assert_eq!(client.introduction["capabilities"]["textDocumentSync"]["change"], 1);
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, name: &str) -> String {
        let path = self.sandbox.path("").canonicalize().unwrap().join(name);
        format!("file://{}", path.display()).replace(' ', "%20").replace('é', "%C3%A9")
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification { method: method.into(), params }.into());
    }

    /// The result, or the code of the error.
    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        let message = self.provoke(method, params);
        let Message::Response(response) = message else { panic!("unexpected {message:?}") };
        assert_eq!(response.id, RequestId::from(self.count));
        response.response_result.map_err(|error| error.code)
    }

    /// Sends a request, and gives the next message that is no notification.
    pub fn provoke(&mut self, method: &str, params: Value) -> Message {
        self.count += 1;
        self.send(Request { id: self.count.into(), method: method.into(), params }.into());
        loop {
            match self.incoming.recv_timeout(PATIENCE).unwrap() {
                Message::Notification(notification) => self.published.push(notification.params),
                message => return message,
            }
        }
    }

    fn send(&mut self, message: Message) {
        let mut bytes = Vec::new();
        message.write(&mut bytes).unwrap();
        self.conversation.write(str::from_utf8(&bytes).unwrap());
    }

    /// Returns the version.
    pub fn open(&mut self, name: &str, text: &str) -> i32 {
        self.count += 1;
        let document = json!({ "uri": self.uri(name), "languageId": "pi", "version": self.count, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        self.count
    }

    /// Returns the version.
    pub fn change(&mut self, name: &str, text: &str) -> i32 {
        self.count += 1;
        let document = json!({ "uri": self.uri(name), "version": self.count });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
        self.count
    }

    /// Waits for the next diagnostics of this version of a file. One that is not open has no version.
    pub fn diagnostics(&mut self, name: &str, version: impl Into<Value>) -> Vec<Value> {
        let (uri, version) = (self.uri(name), version.into());
        loop {
            if let Some(index) = self.published.iter().position(|it| it["uri"] == uri && it["version"] == version) {
                return self.published.remove(index)["diagnostics"].as_array().unwrap().clone();
            }
            match self.incoming.recv_timeout(PATIENCE).unwrap() {
                Message::Notification(notification) => self.published.push(notification.params),
                other => panic!("unexpected {other:?}"),
            }
        }
    }

    /// What the server has asked to show to the user, before its last answer.
    pub fn warnings(&self) -> Vec<&str> {
        self.published.iter().filter_map(|params| params["message"].as_str()).collect()
    }

    /// Opens `Main.pi` with this text, and asks about the place of its cursor.
    pub fn ask(&mut self, feature: &str, text: &str) -> Value {
        self.ask_with(feature, text, json!({})).unwrap()
    }

    /// The same, with more parameters.
    pub fn ask_with(&mut self, feature: &str, text: &str, more: Value) -> Result<Value, i32> {
        let before = text.split(CURSOR).next().unwrap();
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({ "line": before.matches('\n').count(), "character": column });
        self.open("Main.pi", &text.replace(CURSOR, ""));
        let params = json!({
            "textDocument": { "uri": self.uri("Main.pi") },
            "position": position,
            "range": { "start": position, "end": position },
            "context": { "diagnostics": [] },
        });
        let mut params = match feature {
            "codeAction" | "documentSymbol" => params,
            _ => json!({ "textDocument": params["textDocument"], "position": position }),
        };
        params.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        self.request(&format!("textDocument/{feature}"), params)
    }
}

/// The text that results from an edit, without its cursor.
pub fn apply(text: &str, edit: &Value) -> String {
    let text = text.replace(CURSOR, "");
    let [first_line, first, last_line, last] = corners(&edit["range"]);
    let units: Vec<_> = text.encode_utf16().collect();
    let line_start = |line| text.split_inclusive('\n').take(line).flat_map(str::encode_utf16).count();
    let [before, after] = [&units[..line_start(first_line) + first], &units[line_start(last_line) + last..]];
    String::from_utf16(before).unwrap() + edit["newText"].as_str().unwrap() + &String::from_utf16(after).unwrap()
}

/// The edits must be in the order of the text.
pub fn apply_all(text: &str, edits: &Value) -> String {
    edits.as_array().unwrap().iter().rfold(text.into(), |text, edit| apply(&text, edit))
}

/// The line and the character of the start, and those of the end.
pub fn corners(range: &Value) -> [usize; 4] {
    let paths = ["/start/line", "/start/character", "/end/line", "/end/character"];
    paths.map(|path| range.pointer(path).unwrap_or_else(|| panic!("no range: {range}")).as_u64().unwrap() as usize)
}

/// One text field of each item.
pub fn each<'a>(items: impl IntoIterator<Item = &'a Value>, field: &str) -> Vec<&'a str> {
    items.into_iter().map(|item| item[field].as_str().unwrap()).collect()
}
