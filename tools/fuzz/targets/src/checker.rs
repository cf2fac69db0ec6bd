//! The whole front end takes any file, and never blames itself.
#![no_main]

use effc_front::{File, Loader};
use effc_source::Style;

struct NoFiles;

impl Loader for NoFiles {
    fn load(&self, _: &str) -> Option<Result<File, String>> {
        None
    }

    fn modules(&self) -> Vec<String> {
        Vec::new()
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = File { name: "input.me".into(), bytes: bytes.into() };
    let analysis = effc_front::analyse(file, &NoFiles, &mut |_| {});
    let shown = analysis.sources.render(&analysis.diagnostics, Style::Plain);
    assert!(analysis.diagnostics.iter().all(|it| it.code != "internal"), "{shown}");
});
