//! Any text is parsed, and its diagnostics can be shown.
#![no_main]

use effc_source::{Sources, Style};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut sources = Sources::default();
    let file = sources.add("input.me".into(), text.into());
    let (_, diagnostics) = effc_syntax::parse(file, text);
    sources.render(&diagnostics, Style::Plain);
});
