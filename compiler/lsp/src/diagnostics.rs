//! Which diagnostics the editor has, and which it must be sent.

use crate::workspace::Workspace;
use crate::{Snapshot, files, sketch};
use effc_source::Severity;
use lsp_types::*;
use std::collections::BTreeMap;
use std::rc::Rc;

/// By the names of files.
#[derive(Default)]
pub struct Published {
    sent: BTreeMap<String, PublishDiagnosticsParams>,
    /// The buffers as they were then.
    texts: BTreeMap<String, Rc<str>>,
}

impl Published {
    /// Quickly brings up to date the buffers that have changed, and no others.
    pub fn sketch(&mut self, workspace: &mut Workspace) -> Vec<PublishDiagnosticsParams> {
        let mut changed = Vec::new();
        for (name, text) in &mut self.texts {
            let (Some(buffer), Some(sent)) = (workspace.buffers.get(name), self.sent.get_mut(name))
            else {
                continue;
            };
            if sent.version.replace(buffer.version) != Some(buffer.version) {
                let old_text = std::mem::replace(text, buffer.text.clone());
                let old = std::mem::take(&mut sent.diagnostics);
                sent.diagnostics =
                    sketch::diagnostics(workspace, name, &old_text, old).unwrap_or_default();
                changed.push(sent.clone());
            }
        }
        changed
    }

    /// An open file has the diagnostics of its own analysis, and a closed one those of its importers'.
    pub fn update(&mut self, workspace: &mut Workspace) -> Vec<PublishDiagnosticsParams> {
        let mut found: BTreeMap<String, Vec<Diagnostic>> = BTreeMap::new();
        for name in workspace.buffers.keys().cloned().collect::<Vec<_>>() {
            found.entry(name.clone()).or_default();
            if files::library_module(&name).is_some() {
                continue;
            }
            let Some(snapshot) = workspace.snapshot(&name) else {
                let message = "a bug in effc stopped the analysis; `effc check` says where".into();
                found.insert(name, vec![Diagnostic::new_simple(Range::default(), message)]);
                continue;
            };
            for diagnostic in &snapshot.diagnostics {
                let home = snapshot.sources.name(diagnostic.primary.span.file);
                if home == name || !workspace.buffers.contains_key(home) {
                    let converted = convert(workspace, &snapshot, diagnostic);
                    let known = found.entry(home.to_owned()).or_default();
                    if home == name || !known.contains(&converted) {
                        known.push(converted);
                    }
                }
            }
        }
        let texts = workspace.buffers.iter().map(|(name, it)| (name.clone(), it.text.clone()));
        self.texts = texts.collect();
        let mut earlier = std::mem::take(&mut self.sent);
        let mut changed = Vec::new();
        for (name, diagnostics) in found {
            let Some(uri) = workspace.uri(&name) else { continue };
            let version = workspace.buffers.get(&name).map(|buffer| buffer.version);
            let current = PublishDiagnosticsParams::new(uri, diagnostics, version);
            if earlier.remove(&name).as_ref() != Some(&current) {
                changed.push(current.clone());
            }
            self.sent.insert(name, current);
        }
        let cleared =
            |it: PublishDiagnosticsParams| PublishDiagnosticsParams::new(it.uri, Vec::new(), None);
        changed.extend(earlier.into_values().map(cleared));
        changed
    }
}

pub fn convert(
    workspace: &Workspace,
    snapshot: &Snapshot,
    diagnostic: &effc_source::Diagnostic,
) -> Diagnostic {
    let effc_source::Diagnostic { severity, code, message, primary, secondary, hints, .. } =
        diagnostic;
    let mut lines = vec![message.clone(), primary.message.clone()];
    lines.retain(|line| !line.is_empty());
    lines.extend(hints.iter().map(|hint| format!("hint: {hint}")));
    let related = secondary.iter().filter_map(|label| {
        let location = workspace.location(snapshot, label.span)?;
        Some(DiagnosticRelatedInformation { location, message: label.message.clone() })
    });
    Diagnostic {
        range: snapshot.range(primary.span),
        severity: Some(match severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Note => DiagnosticSeverity::INFORMATION,
        }),
        code: Some(NumberOrString::String((*code).into())),
        source: Some("effc".into()),
        message: lines.join("\n"),
        related_information: Some(related.collect()),
        tags: code.starts_with("unused").then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Diagnostic::default()
    }
}
