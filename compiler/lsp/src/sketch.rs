//! The diagnostics of a large program while it is being typed in.
//!
//! Only the definitions that a change touches are checked. The others keep what they had, until a
//! pause leaves time to check the whole program.

use crate::diagnostics::convert;
use crate::snapshot::covers;
use crate::workspace::Workspace;
use lsp_types::Diagnostic;

/// The lines that differ between two texts.
struct Change {
    first: u32,
    old_end: u32,
    new_end: u32,
}

impl Change {
    fn between(old: &str, new: &str) -> Change {
        let [old, new] = [old, new].map(|text| text.split('\n').collect::<Vec<_>>());
        let first = old.iter().zip(&new).take_while(|(a, b)| a == b).count();
        let later = old[first..].iter().rev().zip(new[first..].iter().rev());
        let after = later.take_while(|(a, b)| a == b).count();
        let [first, old_end, new_end] =
            [first, old.len() - after, new.len() - after].map(|line| line as u32);
        Change { first, old_end, new_end }
    }

    /// The diagnostic at its new place, unless it was on a line that has changed.
    fn moved(&self, mut diagnostic: Diagnostic) -> Option<Diagnostic> {
        let range = &mut diagnostic.range;
        if range.start.line >= self.old_end {
            for position in [&mut range.start, &mut range.end] {
                position.line = position.line - self.old_end + self.new_end;
            }
        } else if range.end.line >= self.first {
            return None;
        }
        Some(diagnostic)
    }
}

/// The diagnostics of a buffer, given those that it had with an earlier text.
pub fn diagnostics(
    workspace: &mut Workspace,
    name: &str,
    old_text: &str,
    old: Vec<Diagnostic>,
) -> Option<Vec<Diagnostic>> {
    let change = Change::between(old_text, &workspace.buffers[name].text);
    let snapshot = workspace.around(name, change.first.saturating_sub(1)..=change.new_end)?;
    let own = snapshot.diagnostics.iter().filter(|it| it.primary.span.file == snapshot.file);
    let mut found: Vec<Diagnostic> = own.map(|it| convert(workspace, &snapshot, it)).collect();
    let skipped = &snapshot.module(snapshot.file)?.ast.skipped;
    for diagnostic in old.into_iter().filter_map(|it| change.moved(it)) {
        let span = snapshot.span(diagnostic.range);
        if skipped.iter().any(|&it| covers(it, span)) && !found.contains(&diagnostic) {
            found.push(diagnostic);
        }
    }
    found.sort_by_key(|diagnostic| diagnostic.range.start);
    Some(found)
}
