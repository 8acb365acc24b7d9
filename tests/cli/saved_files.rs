//! However a file was saved and named, it means the same as a clean one, and its errors are in the same place.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::support::{REJECTED, Sandbox};

const CLEAN: &str = "\
-- Größe, in ordinary words
module Sample where

zwölf : Bool -> Bool
zwölf = \\b. case b of
        True -> False
        False -> True

main : Bool
main = zwölf False
";

const WITH_ERROR_AT_12_5: &str = "x : Bool\nx = ()\n";

type Save = fn(&str) -> Vec<u8>;

const WAYS_OF_SAVING: &[(&str, Save)] = &[
    ("clean", |text| text.into()),
    ("byte-order mark", |text| format!("\u{feff}{text}").into()),
    ("two byte-order marks", |text| format!("\u{feff}\u{feff}{text}").into()),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("mixed line endings", |text| text.replacen('\n', "\r\n", 5).into()),
    ("line separators", |text| text.replace('\n', "\u{2028}").into()),
    ("UTF-16LE", |text| utf16(&text.replace('\n', "\r\n"), u16::to_le_bytes)),
    ("UTF-16BE", |text| utf16(text, u16::to_be_bytes)),
    ("Windows-1252", latin1),
    ("no-break spaces", |text| text.replace(' ', "\u{a0}").into()),
    ("no-break spaces in Windows-1252", |text| latin1(&text.replace(' ', "\u{a0}"))),
    ("thin spaces", |text| text.replace(' ', "\u{2009}").into()),
    ("a tab among spaces", |text| text.replacen("        ", "\t", 1).into()),
    ("trailing spaces", |text| text.replace('\n', "  \n").into()),
    ("no final line break", |text| text.trim_end().into()),
    ("Ctrl-Z at the end", |text| format!("{text}\u{1a}").into()),
    ("no module header", |text| text.replace("module Sample where", "").into()),
    ("a decomposed accent", |text| text.replace("= zwölf", "= zwo\u{308}lf").into()),
    ("typeset symbols", |text| text.replace("->", "→").replace('\\', "λ").into()),
    ("symbols from a mathematical font", |text| text.replace("->", "⟶").replace('\\', "𝜆").into()),
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(bytes).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_value() {
    let sandbox = Sandbox::new();
    for (way, save) in WAYS_OF_SAVING {
        let run = sandbox.pifc(["eval"]).args([sandbox.write(way, save(CLEAN))]).run();
        assert_eq!(run.prints("True").stderr.contains("warning"), way.contains("1252"), "{run}");
    }
}

#[test]
fn every_way_of_saving_gives_the_same_place_for_an_error() {
    let sandbox = Sandbox::new();
    for (way, save) in WAYS_OF_SAVING {
        let file = sandbox.write(way, save(&[CLEAN, WITH_ERROR_AT_12_5].concat()));
        sandbox.pifc(["check"]).args([file]).run().fails(REJECTED, [format!("{way}:12:5")]);
    }
}

#[test]
fn a_file_that_is_not_text_is_rejected_as_such() {
    let sandbox = Sandbox::new();
    let rejects = |bytes: &[u8], words: &str| {
        sandbox.write("Blob.pi", bytes);
        sandbox.pifc(["check", "Blob.pi"]).run().fails(REJECTED, ["Blob.pi", words]);
    };
    rejects(&(0..=255).collect::<Vec<u8>>(), "not a text file");
    rejects(&utf16(CLEAN, u16::to_le_bytes)[2..], "UTF-16");
    rejects(&utf16(CLEAN, u16::to_le_bytes)[..11], "marked as UTF-16LE");
}

#[test]
fn an_empty_file_checks_but_has_no_main() {
    let sandbox = Sandbox::new();
    sandbox.write("Empty.pi", "");
    sandbox.pifc(["check", "Empty.pi"]).run().succeeds();
    sandbox.pifc(["run", "Empty.pi"]).run().fails(REJECTED, ["main"]);
}

#[test]
fn awkward_paths_are_only_paths() {
    let names: [&[u8]; 5] =
        ["my été $files/-a 'b'.pi".as_bytes(), b"`touch x`;\"q\".pi", b"two\nlines.pi", b"@at.pi", b"latin\xe9.pi"];
    for name in names.map(OsStr::from_bytes) {
        let sandbox = Sandbox::new();
        let source = sandbox.write(name, CLEAN);
        sandbox.pifc(["run"]).args([name]).run().prints("True");
        sandbox.pifc(["build"]).args([name]).run().succeeds();
        sandbox.command(sandbox.path(source.file_stem().unwrap())).run().prints("True");
        assert_eq!(sandbox.listing().len(), 2);
    }
}

#[test]
fn a_program_can_come_through_a_pipe() {
    Sandbox::new().shell("cat | pifc eval /dev/stdin").input(CLEAN).run().prints("True");
}
