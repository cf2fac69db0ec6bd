//! Diagnostics as text for people and as JSON for tools.

use crate::{Diagnostic, FileId, Label, Severity, Sources, Span};
use codespan_reporting::diagnostic as report;
use codespan_reporting::files::SimpleFiles;
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{self, Config, DisplayStyle};
use serde_json::{Value, json};

/// Lines longer than this are generated, and showing them would bury the message.
const LONGEST_SHOWN_LINE: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    /// With ANSI colours.
    Coloured,
    /// One object on each line.
    Json,
}

impl Sources {
    pub fn render(&self, diagnostics: &[Diagnostic], style: Style) -> String {
        match style {
            Style::Plain => self.excerpts(diagnostics, Buffer::no_color()),
            Style::Coloured => self.excerpts(diagnostics, Buffer::ansi()),
            Style::Json => diagnostics.iter().map(|it| format!("{}\n", self.json(it))).collect(),
        }
    }

    fn excerpts(&self, diagnostics: &[Diagnostic], mut buffer: Buffer) -> String {
        let mut files = SimpleFiles::new();
        for file in (0..self.count()).map(FileId) {
            files.add(self.name(file), printable(self.text(file)));
        }
        for diagnostic in diagnostics {
            let mut labels = diagnostic.secondary.iter().chain([&diagnostic.primary]);
            let too_long = labels.any(|label| self.is_on_long_line(label.span));
            let display_style = if too_long { DisplayStyle::Medium } else { DisplayStyle::Rich };
            let config = Config { display_style, ..Config::default() };
            term::emit_to_write_style(&mut buffer, &config, &files, &to_report(diagnostic))
                .expect("every span lies in its file");
        }
        String::from_utf8_lossy(buffer.as_slice()).into_owned()
    }

    fn is_on_long_line(&self, span: Span) -> bool {
        [span.start, span.end]
            .iter()
            .any(|&at| self.line_length(span.file, at) > LONGEST_SHOWN_LINE)
    }

    fn json(&self, diagnostic: &Diagnostic) -> Value {
        let Diagnostic { severity, code, message, primary, secondary, hints, .. } = diagnostic;
        let mut object = self.json_label(primary);
        object["severity"] = json!(if *severity == Severity::Error { "error" } else { "warning" });
        object["code"] = json!(code);
        object["message"] = json!(message);
        object["related"] = secondary.iter().map(|label| self.json_label(label)).collect();
        object["hints"] = json!(hints);
        object
    }

    fn json_label(&self, Label { span, message }: &Label) -> Value {
        let [start, end] = [span.start, span.end].map(|at| self.position(span.file, at));
        json!({
            "file": self.name(span.file),
            "line": start.line,
            "column": start.column,
            "end_line": end.line,
            "end_column": end.column,
            "label": message,
        })
    }
}

/// Keeps the source from steering the terminal. Every byte stays at its offset.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_ascii_control() && c != '\n' && c != '\t', "?")
}

fn to_report(diagnostic: &Diagnostic) -> report::Diagnostic<usize> {
    let label = |style, Label { span, message }: &Label| {
        report::Label::new(style, span.file.0 as usize, span.start as usize..span.end as usize)
            .with_message(printable(message))
    };
    let secondary = diagnostic.secondary.iter().map(|it| label(report::LabelStyle::Secondary, it));
    let severity = match diagnostic.severity {
        Severity::Error => report::Severity::Error,
        Severity::Warning => report::Severity::Warning,
        Severity::Note => report::Severity::Note,
    };
    let lead = if diagnostic.severity == Severity::Note { "because" } else { "hint:" };
    report::Diagnostic::new(severity)
        .with_code(diagnostic.code)
        .with_message(printable(&diagnostic.message))
        .with_label(label(report::LabelStyle::Primary, &diagnostic.primary))
        .with_labels_iter(secondary)
        .with_notes_iter(diagnostic.hints.iter().map(|hint| format!("{lead} {}", printable(hint))))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn render(text: &str, style: Style) -> String {
        let mut sources = Sources::default();
        let file = sources.add("a \"b\".me".into(), text.into());
        let start = text.find('x').unwrap() as u32;
        let error = Diagnostic::error("test", Span { file, start, end: start + 1 }, "no `x`");
        sources.render(&[error.hint("drop it")], style)
    }

    #[test]
    fn columns_count_characters_and_controls_are_not_shown() {
        let text = render("\n\té\x1b x", Style::Plain);
        assert!(text.contains("a \"b\".me:2:5\n") && text.contains("é? x"), "{text}");
        assert!(!text.contains('\x1b'));
    }

    #[test]
    fn a_very_long_line_is_left_out() {
        let text = render(&format!("{}x", " ".repeat(5000)), Style::Plain);
        assert_eq!(text, "a \"b\".me:1:5001: error[test]: no `x`\n = hint: drop it\n");
    }

    #[test]
    fn json_reads_back() {
        let value: Value = serde_json::from_str(&render("é x", Style::Json)).unwrap();
        let expected = json!({
            "severity": "error", "code": "test", "message": "no `x`", "label": "",
            "file": "a \"b\".me", "line": 1, "column": 3, "end_line": 1, "end_column": 4,
            "related": [], "hints": ["drop it"],
        });
        assert_eq!(value, expected);
    }
}
