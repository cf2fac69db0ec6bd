//! Any bytes are decoded and cut into tokens, or refused with a message.
#![no_main]

use effc_source::{Sources, Style};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut sources = Sources::default();
    let diagnostics = match sources.add_bytes("input.me".into(), bytes) {
        Ok(file) => {
            let text = sources.text(file);
            let lexed = effc_syntax::lexer::lex(file, text);
            for span in lexed.lexemes.iter().map(|lexeme| lexeme.span) {
                assert!(text.get(span.start as usize..span.end as usize).is_some());
            }
            lexed.diagnostics
        }
        Err(refusal) => vec![*refusal],
    };
    sources.render(&diagnostics, Style::Json);
});
