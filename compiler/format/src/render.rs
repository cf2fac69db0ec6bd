//! Chooses the breaks, in one pass from left to right.

use crate::align::Run;
use crate::doc::{Doc, Gap, Indent, Kind};

const WIDTH: usize = 100;
const STEP: usize = 2;
/// Deeper nesting moves no further right, so the text stays linear in the number of tokens.
const MOST_INDENT: usize = 80;

pub fn render(file: &[Doc]) -> String {
    let mut page = Page::default();
    page.broken(file, 0);
    page.text
}

#[derive(Default)]
struct Page {
    text: String,
    column: usize,
    /// Of the current line.
    indent: usize,
}

pub fn fits(widths: [usize; 3]) -> bool {
    widths.into_iter().fold(0, usize::saturating_add) <= WIDTH
}

impl Page {
    /// `base` is the indentation of the enclosing group, and `after` the width of what must follow
    /// on the same line. Tells whether it is a body that got a line of its own.
    fn doc(&mut self, doc: &Doc, base: usize, after: usize) -> bool {
        let is_flat = fits([self.column, doc.width, after]);
        match &doc.kind {
            Kind::Text(text) => self.write(text),
            Kind::Break(gap) => self.gap(gap, base),
            _ if is_flat => self.flat(doc),
            Kind::Group(parts) => self.broken(parts, after),
            Kind::Row { parts, .. } => self.broken(&parts[..], after),
            Kind::Hang { gap, body, eager } => {
                let can_hug = doc.opening.is_some_and(|opening| fits([self.column, opening, 0]));
                let hugs = can_hug && (*eager || !fits([base + STEP, body.width, after]));
                if hugs {
                    self.write(gap.flat);
                } else {
                    self.gap(gap, base);
                }
                self.doc(body, base, after);
                return !hugs;
            }
        }
        false
    }

    fn flat(&mut self, doc: &Doc) {
        match &doc.kind {
            Kind::Text(text) => self.write(text),
            Kind::Break(gap) => self.write(gap.flat),
            Kind::Group(parts) => parts.iter().for_each(|part| self.flat(part)),
            Kind::Row { parts, .. } => parts.iter().for_each(|part| self.flat(part)),
            Kind::Hang { gap, body, .. } => {
                self.write(gap.flat);
                self.flat(body);
            }
        }
    }

    fn broken(&mut self, parts: &[Doc], mut after: usize) {
        let base = self.indent;
        let mut afters = vec![0; parts.len()];
        for (slot, part) in afters.iter_mut().zip(parts).rev() {
            *slot = after;
            after = part.lead.unwrap_or(after.saturating_add(part.width));
        }
        let (mut run, mut run_end, mut is_apart) = (Run::default(), 0, false);
        for (index, (part, after)) in parts.iter().zip(afters).enumerate() {
            match &part.kind {
                Kind::Row { parts: row, .. } => {
                    if index >= run_end {
                        run = Run::starting(&parts[index..], self.column);
                        run_end = index + run.length;
                    }
                    self.row(row, &run, base, after);
                }
                Kind::Break(gap) if part.lead.is_none() && !is_apart => self.write(gap.flat),
                _ => is_apart = self.doc(part, base, after),
            }
        }
    }

    fn row(&mut self, [head, rest]: &[Doc; 2], run: &Run, base: usize, after: usize) {
        let (start, words) = (self.column, head.words());
        if !words.is_empty() && words.len() == run.columns.len() {
            for (word, column) in words.into_iter().zip(&run.columns) {
                self.pad_to(start + column);
                self.flat(word);
            }
        } else {
            self.doc(head, base, rest.lead.unwrap_or(rest.width));
        }
        if run.width > 0 {
            self.pad_to(start + run.width);
        }
        self.doc(rest, base, after);
    }

    fn pad_to(&mut self, column: usize) {
        self.write(&" ".repeat(column.saturating_sub(self.column)));
    }

    fn gap(&mut self, gap: &Gap, base: usize) {
        let (of_comments, of_code) = match gap.indent {
            Indent::Item => (0, 0),
            Indent::Level | Indent::AfterBody => (base.max(STEP), base.max(STEP)),
            Indent::Inner | Indent::Opening => (base + STEP, base + STEP),
            Indent::Closing => (base + STEP, base),
        };
        for comment in &gap.comments {
            if comment.newlines == 0 && !self.text.is_empty() {
                self.trim();
                self.write("  ");
            } else {
                self.new_line(of_comments, comment.newlines > 1);
            }
            self.write(comment.text);
        }
        self.new_line(of_code, gap.blank);
    }

    fn new_line(&mut self, indent: usize, blank: bool) {
        self.trim();
        if !self.text.is_empty() {
            self.text.push_str(if blank { "\n\n" } else { "\n" });
        }
        (self.column, self.indent) = (0, indent.min(MOST_INDENT));
        self.pad_to(self.indent);
    }

    fn trim(&mut self) {
        self.text.truncate(self.text.trim_end_matches([' ', '\n']).len());
    }

    fn write(&mut self, text: &str) {
        self.text.push_str(text);
        self.column += text.chars().count();
    }
}
