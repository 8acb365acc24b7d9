//! Hover, definitions, symbols and completion.

use std::fs;

use serde_json::json;

use super::client::{Client, corners, each};

/// Every request works below these.
const ERRORS: &str = "import Nat\nbroken = )\nwrong : Bool\nwrong = ()\n";

fn hover(client: &mut Client, text: &str) -> String {
    let answer = client.ask("hover", &format!("{ERRORS}{text}"));
    answer["contents"]["value"].as_str().unwrap_or("nothing").replace("```pi\n", "").replace("\n```", "")
}

#[test]
fn hover_says_whether_a_definition_is_total() {
    let client = &mut Client::start();
    let spin = "spin : Nat -> Nat\nspin = \\n. spin n\n";
    assert_eq!(hover(client, &format!("{spin}x‸ = 1")), "x : Nat\n\nTotal.");
    assert_eq!(hover(client, &format!("{spin}x‸ = spin 1")), "x : Nat\n\nNot total: `spin` is not seen to terminate.");
    assert_eq!(hover(client, "x‸ : Nat\nx = TRUSTME"), "x : Nat\n\nNot total: `x` has a hole.");
    assert_eq!(hover(client, "x‸ = wrong"), "x : Bool");
}

#[test]
fn hints_and_hover_show_what_was_inferred() {
    let client = &mut Client::start();
    let text = "same : [A : Type] -> A -> A\nsame = \\x. x\ny = sa‸me (True : _)\n";
    assert!(hover(client, text).contains("Inferred: [Bool]"));
    let range = json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 3, "character": 0 } });
    let hints = client.ask_with("inlayHint", text, json!({ "range": range })).unwrap();
    assert_eq!(each(hints.as_array().unwrap(), "label"), ["[Bool]", "= Bool"]);
    assert_eq!(hints[0]["position"], json!({ "line": 2, "character": 9 }));
}

#[test]
fn hover_shows_types_comments_and_goals() {
    let client = &mut Client::start();
    assert_eq!(hover(client, "-- Not about x.\nf = \\(𝔸 : Type) (x : 𝔸). ‸x"), "x : 𝔸");
    assert_eq!(hover(client, "x = pl‸us 1"), "plus : Nat -> Nat -> Nat\n\nm + n, by recursion on m.\n\nTotal.");
    assert_eq!(hover(client, "x = plus ( pl‸us"), "plus : Nat -> Nat -> Nat\n\nm + n, by recursion on m.\n\nTotal.");
    assert_eq!(hover(client, "x = plus 1 ‸ 2"), "Nat");
    assert_eq!(hover(client, "\n‸\n"), "nothing");
    let goal = hover(client, "p : (n : Nat) -> n = n\np = \\n. case n of\n  Zero -> Refl\n  Succ k -> TRU‸STME");
    assert!(goal.starts_with("n : Nat\nk : Nat\nlearned: n = Succ k\ngoal: "), "{goal}");
}

#[test]
fn definitions_are_found_in_buffers_files_and_the_library() {
    let mut client = Client::start();
    client.sandbox.write("Saved.pi", "\n\nsaved = ()");
    client.open("Unsaved.pi", "{- 𝔸 -} unsaved = ()");
    let mut find = |text: &str| {
        let answer = client.ask("definition", &format!("import Saved\nimport Unsaved\n{ERRORS}{text}"));
        (answer["uri"].as_str().unwrap().to_owned(), corners(&answer["range"]))
    };
    let (local, saved, unsaved) = (find("f = \\x : Nat. ‸x"), find("x = sav‸ed"), find("x = unsaved‸"));
    let (library, [line, ..]) = find("x = ‸gcd (");
    assert_eq!(local, (client.uri("Main.pi"), [6, 5, 6, 6]));
    assert_eq!(saved, (client.uri("Saved.pi"), [2, 0, 2, 5]));
    assert_eq!(unsaved, (client.uri("Unsaved.pi"), [0, 9, 0, 16]));
    let copy = fs::read_to_string(library.strip_prefix("file://").unwrap()).unwrap();
    assert!(copy.lines().nth(line).unwrap().starts_with("gcd :"));
    assert_eq!(client.ask("definition", "import Sa‸ved")["uri"], client.uri("Saved.pi"));
}

#[test]
fn symbols_join_a_signature_with_its_definition() {
    let symbols = Client::start().ask("documentSymbol", &format!("{ERRORS}data T : Type where\n  A\n  B of (T)"));
    assert_eq!(each(symbols.as_array().unwrap(), "name"), ["broken", "wrong", "T"]);
    assert_eq!((corners(&symbols[1]["range"]), symbols[1]["detail"].as_str()), ([2, 0, 3, 10], Some("Bool")));
    assert_eq!(each(symbols[2]["children"].as_array().unwrap(), "name"), ["A", "B"]);
}

#[test]
fn completion_knows_the_variables_of_an_unfinished_definition() {
    let mut client = Client::start();
    for body in ["co‸", "‸", "plus (mult co‸", "let a = if less ‸", "case pred (‸", "plus ‸ 1\nlater = 1"] {
        let items = client.ask("completion", &format!("{ERRORS}f : Nat -> Bool -> Nat\nf = \\count plus'. {body}"));
        let labels = each(items.as_array().unwrap(), "label");
        assert_eq!((&labels[..2], items[1]["detail"].as_str()), (&["plus'", "count"][..], Some("Nat")), "{body}");
        assert!(["wrong", "Succ", "gcd", "subst"].iter().all(|label| labels.contains(label)), "{labels:?}");
    }
    client.sandbox.write("Mine.pi", "");
    let modules = client.ask("completion", "import ‸");
    let labels = each(modules.as_array().unwrap(), "label");
    assert!(labels.contains(&"Mine") && labels.contains(&"Vec") && !labels.contains(&"case"), "{labels:?}");
}

/// Typing goes through every prefix of a program, and the cursor may be anywhere.
#[test]
fn no_state_of_typing_makes_a_request_fail() {
    let program = "data T (A : Type) : Type where\n\tC of [x : A] (T A) [x = x]\n{- é -}\n\
                   f : T Bool × Bool → Bool\nf = λp. let (t, b) = p in case t of\n  C [x] u -> if b then PRINTME else b";
    let mut client = Client::start();
    for (at, _) in program.char_indices() {
        let (before, after) = program.split_at(at);
        for feature in ["hover", "definition", "completion", "codeAction", "documentSymbol"] {
            client.ask(feature, &format!("{before}‸"));
            client.ask(feature, &format!("{before}‸{after}"));
        }
    }
    let version = client.change("Main.pi", program);
    assert!(each(&client.diagnostics("Main.pi", version), "message").concat().contains("goal: Bool"));
}

#[test]
fn nothing_is_completed_in_a_comment_or_a_literal() {
    let mut client = Client::start();
    for (text, completes) in [
        ("x = () -- a ‸", false),
        ("{- a\n‸ -}", false),
        ("x = \"a‸\"", false),
        ("x = f \"--\" ‸", true),
        ("x = {- -- -} ‸", true),
        ("-- a\n‸", true),
    ] {
        assert_eq!(client.ask("completion", text) != json!([]), completes, "{text}");
    }
}

#[test]
fn every_request_is_answered_at_every_position() {
    let text = "\u{feff}import Nat {- 𝔸\r\n-}\rf : [𝔸 : Type] -> Nat * 𝔸 -> Nat\u{2028}f = λ[𝔸] e\u{301}.\tcase e\u{301} of\r\n\
                \t(Succ, _) -> \"é\r\ng x = “𝔸” [\n]h = \\[x : V [é]]. pred [1] _\n{-";
    let mut client = Client::start();
    client.open("Main.pi", text);
    let document = json!({ "uri": client.uri("Main.pi") });
    for (line, character) in
        (0..9).flat_map(|line| (0..56).chain([u32::MAX >> 1]).map(move |character| (line, character)))
    {
        let position = json!({ "line": line, "character": character });
        let params = json!({
            "textDocument": document, "position": position, "context": { "diagnostics": [] },
            "range": { "start": position, "end": { "line": 3, "character": 5 } },
        });
        for feature in ["hover", "definition", "completion", "prepareRename", "codeAction", "inlayHint"] {
            let answer = client.request(&format!("textDocument/{feature}"), params.clone());
            assert!(answer.is_ok(), "{feature} at {position}: {answer:?}");
        }
    }
}
