//! Highlighting, references and renaming.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use super::client::{Client, apply_all, corners, each};
use crate::support::Sandbox;

fn rename(client: &mut Client, text: &str, new_name: &str) -> Result<Value, i32> {
    client.ask_with("rename", text, json!({ "newName": new_name })).map(|edit| edit["changes"].clone())
}

#[test]
fn each_word_is_coloured_by_what_it_means() {
    let text = "import Nat {- 𝔸\n-}\nf : [A : Type] -> Nat\nf = \\[A]. if True then Succ 1 else oops";
    let mut client = Client::start();
    let data = client.ask("semanticTokens/full", text)["data"].clone();
    let data: Vec<usize> = serde_json::from_value(data).unwrap();
    let legend = &client.introduction["capabilities"]["semanticTokensProvider"]["legend"];
    let (mut line, mut column, mut seen) = (0, 0, Vec::new());
    for token in data.chunks(5) {
        (line, column) = (line + token[0], token[1] + if token[0] == 0 { column } else { 0 });
        let units: Vec<_> = text.lines().nth(line).unwrap().encode_utf16().skip(column).take(token[2]).collect();
        let kind = legend["tokenTypes"][token[3]].as_str().unwrap();
        seen.push(format!("{}={kind}/{}", String::from_utf16(&units).unwrap(), token[4]));
    }
    let expected = "import=keyword/0 Nat=namespace/0 {- 𝔸=comment/0 -}=comment/0 f=function/1 A=variable/1 \
                    Type=type/0 Nat=type/0 f=function/0 A=variable/3 if=keyword/0 True=enumMember/0 then=keyword/0 \
                    Succ=enumMember/0 1=number/0 else=keyword/0";
    assert_eq!(seen.join(" "), expected);
}

#[test]
fn references_respect_shadowing() {
    let text = "f : Bool -> Bool -> Bool\nf = \\‸x. if x then \\x. x else \\y. x";
    let found = Client::start().ask_with("references", text, json!({ "context": { "includeDeclaration": false } }));
    let columns: Vec<_> = found.unwrap().as_array().unwrap().iter().map(|it| corners(&it["range"])[1]).collect();
    assert_eq!(columns, [11, 33]);
}

#[test]
fn a_rename_reaches_files_that_are_not_open() {
    let (text, user) = (
        "data T : Type where { A ; B }\nf : T -> T\nf = \\t. case t of { ‸A -> B ; B -> A }",
        "import Main\nx = f A -- A",
    );
    let mut client = Client::start();
    client.sandbox.write("User.pi", user);
    client.sandbox.write("Stranger.pi", "A = ()");
    let changes = rename(&mut client, text, "Ay").unwrap();
    assert_eq!(changes.as_object().unwrap().len(), 2);
    assert_eq!(
        apply_all(text, &changes[client.uri("Main.pi")]),
        "data T : Type where { Ay ; B }\nf : T -> T\nf = \\t. case t of { Ay -> B ; B -> Ay }"
    );
    assert_eq!(apply_all(user, &changes[client.uri("User.pi")]), "import Main\nx = f Ay -- A");
}

#[test]
fn a_rename_that_could_change_the_program_is_refused() {
    let mut client = Client::start();
    let constant = "k : Bool -> Bool -> Bool\nk = \\x ‸y. x";
    assert!(rename(&mut client, constant, "z").is_ok());
    for (text, new_name) in [
        (constant, "x"),
        (constant, "let"),
        (constant, "a b"),
        ("import Nat\nx = ‸plus", "add"),
        ("‸x = ()\ny = (x", "z"),
        ("data N : Type where { ‸Zero ; Succ of (N) }\nx = 0", "Z"),
    ] {
        assert_eq!(rename(&mut client, text, new_name), Err(-32600), "{text}");
    }
}

/// An editor that has this folder of the sandbox open.
fn in_folder(folder: &str) -> Client {
    let mut client = Client::start();
    let added = [json!({ "uri": client.uri(folder), "name": "project" })];
    client.notify("workspace/didChangeWorkspaceFolders", json!({ "event": { "added": added, "removed": [] } }));
    client
}

#[test]
fn importers_are_found_in_every_directory_of_the_workspace() {
    let (text, user) = ("data T : Type where { ‸A ; B }", "import Main {- \u{2028} -}\nx = A");
    let mut client = in_folder("");
    client.sandbox.write("app/deep/User.pi", user);
    client.sandbox.write(
        "tests/Wide.pi",
        "\u{feff}import Main\ny = A".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    client.sandbox.write("tests/Unrelated.pi", "x = (A");
    std::os::unix::fs::symlink("..", client.sandbox.path("app/up")).unwrap();

    let found = client.ask_with("references", text, json!({ "context": { "includeDeclaration": false } })).unwrap();
    let mut files = each(found.as_array().unwrap(), "uri");
    files.sort();
    assert_eq!(files, [client.uri("app/deep/User.pi"), client.uri("tests/Wide.pi")]);
    let changes = rename(&mut client, text, "Ay").unwrap();
    assert_eq!(apply_all(user, &changes[client.uri("app/deep/User.pi")]), "import Main {- \u{2028} -}\nx = Ay");
    assert_eq!(client.warnings(), [] as [&str; 0]);
}

#[test]
fn the_folder_may_come_with_the_first_message() {
    let project = Sandbox::new();
    project.write("app/User.pi", "import Main\ny = x");
    let uri = format!("file://{}", project.path("").display());
    for (field, value) in [("rootUri", json!(uri)), ("workspaceFolders", json!([{ "uri": uri, "name": "project" }]))] {
        let changes = rename(&mut Client::introduced_by(json!({ field: value })), "‸x = ()", "z").unwrap();
        assert_eq!(changes.as_object().unwrap().len(), 2, "{field}");
    }
}

#[test]
fn a_rename_that_would_break_another_file_is_refused() {
    let text = "data N : Type where { ‸Zero ; Succ of (N) }";
    for (user, new_name) in
        [("import Main\nx = 0", "Z"), ("import Main\nNone = ()", "None"), ("import Main\nx = (Zero", "Z")]
    {
        let mut client = in_folder("");
        assert!(rename(&mut client, text, new_name).is_ok());
        client.sandbox.write("app/User.pi", user);
        assert_eq!(rename(&mut client, text, new_name), Err(-32600), "{user}");
    }
    let mut client = in_folder("");
    client.sandbox.write("app/User.pi", "import Main\nx = Zero");
    fs::set_permissions(client.sandbox.path("app/User.pi"), fs::Permissions::from_mode(0o444)).unwrap();
    assert_eq!(rename(&mut client, text, "Z"), Err(-32600));
}

#[test]
fn a_rename_says_so_if_it_may_have_missed_a_use() {
    let mut client = Client::start();
    assert!(rename(&mut client, "f : Bool -> Bool\nf = \\‸b. b", "c").is_ok() && client.warnings().is_empty());
    assert!(rename(&mut client, "‸x = ()", "y").is_ok());
    assert!(client.warnings()[0].contains("no folder that is open"));

    let mut client = in_folder("");
    client.sandbox.write("app/User.pi", "import Elsewhere.Main\ny = ()");
    assert!(rename(&mut client, "‸x = ()", "y").is_ok());
    assert!(client.warnings()[0].contains("User.pi imports `Elsewhere.Main`"));
}

#[test]
fn a_file_that_has_changed_on_the_disk_is_read_again_for_a_rename() {
    let mut client = in_folder("");
    client.open("Main.pi", "x = ()");
    let at = json!({ "textDocument": { "uri": client.uri("Main.pi") }, "position": { "line": 0, "character": 0 }, "newName": "z" });
    for user in ["import Main\ny = x", "import Main\n\nlonger = x"] {
        client.sandbox.write("User.pi", user);
        let edit = client.request("textDocument/rename", at.clone()).unwrap();
        assert_eq!(apply_all(user, &edit["changes"][client.uri("User.pi")]), user.replace('x', "z"));
    }
}

#[test]
fn a_name_is_one_name_however_its_accents_are_spelled() {
    let (mut client, text) = (Client::start(), "cafe\u{301}‸s = ()\nx = cafés");
    let changes = rename(&mut client, text, "tea").unwrap();
    assert_eq!(apply_all(text, &changes[client.uri("Main.pi")]), "tea = ()\nx = tea");
}
