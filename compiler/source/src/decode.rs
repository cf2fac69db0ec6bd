//! From a file as an editor saved it to text with `\n` line ends and no byte-order mark.

use crate::{Diagnostic, FileId, Sources, Span};

/// The most bytes that a source file may have.
pub const FILE_SIZE_LIMIT: usize = 16 << 20;

const SAVE_AS_UTF8: &str = "save the file as UTF-8";

/// Why a file cannot be read as text.
struct Refusal {
    /// The text before the fault, and as much as can be shown from there on.
    before: String,
    after: String,
    code: &'static str,
    message: String,
    hint: &'static str,
}

impl Refusal {
    fn encoding(message: impl Into<String>) -> Refusal {
        let (before, after) = Default::default();
        Refusal { before, after, code: "encoding", message: message.into(), hint: SAVE_AS_UTF8 }
    }
}

impl Sources {
    /// Adds a file of UTF-8, or of UTF-16 with a byte-order mark.
    pub fn add_bytes(&mut self, name: String, bytes: &[u8]) -> Result<FileId, Box<Diagnostic>> {
        match decode(bytes) {
            Ok(text) => Ok(self.add(name, unify_line_ends(&text))),
            Err(Refusal { before, after, code, message, hint }) => {
                let before = unify_line_ends(&before);
                let at = before.len() as u32;
                let file = self.add(name, before + &unify_line_ends(&after));
                let span = Span { file, start: at, end: at };
                Err(Box::new(Diagnostic::error(code, span, message).hint(hint)))
            }
        }
    }
}

fn unify_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn decode(bytes: &[u8]) -> Result<String, Refusal> {
    if bytes.len() > FILE_SIZE_LIMIT {
        let message = format!("this file is larger than {} MiB", FILE_SIZE_LIMIT >> 20);
        let hint = "split it into modules";
        return Err(Refusal { code: "limit", hint, ..Refusal::encoding(message) });
    }
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            Err(Refusal::encoding("this file is in UTF-32"))
        }
        [0xef, 0xbb, 0xbf, rest @ ..] => utf8(rest),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [1..0x80, 0, 1..0x80, 0, ..] | [0, 1..0x80, 0, 1..0x80, ..] => {
            Err(Refusal::encoding("this file seems to be in UTF-16 without a byte-order mark"))
        }
        _ => utf8(bytes),
    }
}

fn utf8(bytes: &[u8]) -> Result<String, Refusal> {
    let valid = match str::from_utf8(bytes) {
        Ok(text) => return Ok(text.to_owned()),
        Err(error) => error.valid_up_to(),
    };
    if bytes.contains(&0) {
        let hint = "name a METL source file";
        return Err(Refusal { hint, ..Refusal::encoding("this is a binary file, not text") });
    }
    let message = format!(
        "the byte 0x{:02X} is not UTF-8; the file may be in a legacy encoding such as Latin-1 or \
         Windows-1252",
        bytes[valid]
    );
    let (before, after) = bytes.split_at(valid);
    let [before, after] = [before, after].map(|part| String::from_utf8_lossy(part).into_owned());
    Err(Refusal { before, after, ..Refusal::encoding(message) })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Refusal> {
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::new();
    let damaged = |before, cause| Refusal { before, ..Refusal::encoding(cause) };
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match decoded {
            Ok(next) => text.push(next),
            Err(_) => return Err(damaged(text, "this UTF-16 file has half of a surrogate pair")),
        }
    }
    if odd.is_empty() { Ok(text) } else { Err(damaged(text, "this UTF-16 file is cut short")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> Result<String, String> {
        let mut sources = Sources::default();
        match sources.add_bytes("a.me".into(), bytes) {
            Ok(file) => Ok(sources.text(file).to_owned()),
            Err(error) => Err(format!("{} {}", sources.place(error.primary.span), error.message)),
        }
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let marked = "\u{feff}é\r\n😀\r\n";
        let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [marked.as_bytes(), &little, &big, "é\r😀\r".as_bytes()] {
            assert_eq!(read(bytes).as_deref(), Ok("é\n😀\n"));
        }
    }

    #[test]
    fn a_refusal_names_the_cause_and_the_place() {
        let huge = vec![b' '; FILE_SIZE_LIMIT + 1];
        let cases: [(&[u8], &str); 7] = [
            (b"a\r\n-- caf\xe9\r\n", "a.me:2:7 the byte 0xE9 is not UTF-8"),
            (b"m\0a\0", "a.me:1:1 this file seems to be in UTF-16 without"),
            (b"\xff\xfe\0\0a\0\0\0", "a.me:1:1 this file is in UTF-32"),
            (b"\xff\xfea\0\0\xd8b\0", "a.me:1:2 this UTF-16 file has half"),
            (b"\xff\xfea\0b", "a.me:1:2 this UTF-16 file is cut short"),
            (b"\x7fELF\0\xff", "a.me:1:1 this is a binary file"),
            (&huge, "a.me:1:1 this file is larger than 16 MiB"),
        ];
        for (bytes, expected) in cases {
            let message = read(bytes).unwrap_err();
            assert!(message.starts_with(expected), "{message}");
        }
    }
}
