//! From the bytes of a file, however it was saved, to text whose lines end in `\n`.

use std::path::Path;

use encoding_rs::{Encoding, WINDOWS_1252};

use crate::{Diagnostic, FileId, SourceMap, Span};

/// Keeps every offset within the 32 bits of a span, even after decoding has tripled the size.
const MAX_BYTES: usize = 1 << 30;

/// Adds a file to `sources`, with a warning if its encoding had to be guessed. Fails if it is not text.
pub fn decode(
    sources: &mut SourceMap,
    path: &Path,
    bytes: &[u8],
) -> Result<(FileId, Option<Diagnostic>), Box<Diagnostic>> {
    let reject = |problem: &str, help: &str| {
        Box::new(Diagnostic::unplaced(format!("{} {problem}", path.display())).with_help(help))
    };
    let not_text = || reject("is not a text file", "if it is text in UTF-16 or UTF-32, save it as UTF-8");
    if bytes.len() > MAX_BYTES {
        return Err(reject("is larger than 1 GiB", "split it into modules"));
    }

    let mut guessed = false;
    let text = if let Some((encoding, mark)) = Encoding::for_bom(bytes) {
        encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).ok_or_else(|| {
            reject(&format!("is marked as {} but is not valid in it", encoding.name()), "save it again as UTF-8")
        })?
    } else if let Ok(text) = str::from_utf8(bytes) {
        text.into()
    } else if bytes.iter().any(|byte| matches!(byte, 0x01..=0x08 | 0x0e..=0x19)) {
        return Err(not_text());
    } else {
        guessed = true;
        WINDOWS_1252.decode_without_bom_handling(bytes).0
    };
    if text.contains('\0') {
        return Err(not_text());
    }

    // Old Windows tools end a file with Ctrl-Z.
    let file = sources.add(path, normalise_line_endings(text.trim_end_matches('\u{1a}')));
    Ok((file, guessed.then(|| guessed_encoding(sources, file))))
}

/// Rewrites every kind of line ending as `\n`.
pub fn normalise_line_endings(text: &str) -> String {
    text.replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n")
}

fn guessed_encoding(sources: &SourceMap, file: FileId) -> Diagnostic {
    let mut characters = sources.file(file).text().char_indices();
    let first = characters.find(|(_, c)| !c.is_ascii()).map_or(0..0, |(at, c)| at..at + c.len_utf8());
    Diagnostic::warning(Span::new(file, first), "this file is not UTF-8, so it was read as Windows-1252")
        .with_label("check that this is the character you meant")
        .with_help("save the file as UTF-8")
}
