//! The evaluation context: frames, cut into segments at each handler and mask.
//!
//! Capturing and resuming move whole segments, so they cost the number of handlers and masks that
//! are passed and not the number of frames. Only a resumption that is still shared is copied.

use crate::code::{FunctionId, HandlerKind, Slot};
use crate::stop::{Outcome, Stop};
use crate::value::{Label, Reference, Value, release};
use effc_met::{EffectId, OpId};
use std::collections::LinkedList;
use std::mem::{replace, take};
use std::rc::Rc;

#[derive(Clone, Copy)]
pub struct Frame {
    pub function: FunctionId,
    /// The next instruction.
    pub position: u32,
    /// Where the result of the call in progress goes.
    pub awaits: Slot,
    /// Where its slots start in its chunk.
    pub base: usize,
}

/// The state of a variable or a region.
#[derive(Clone)]
pub struct Cell {
    pub label: Label,
    pub value: Value,
    /// What `newRef` has put in a region.
    pub members: Vec<(Label, Value)>,
}

/// Frames, with their slots and the cells that they have declared.
#[derive(Clone, Default)]
pub struct Chunk {
    pub frames: Vec<Frame>,
    pub slots: Vec<Value>,
    pub cells: Vec<Cell>,
}

/// A handler that is being run.
pub struct Installed {
    pub kind: HandlerKind,
    pub label: Label,
    pub effects: Rc<[EffectId]>,
    pub on_return: Value,
    pub clauses: Vec<(OpId, Value)>,
}

#[derive(Clone, Default)]
pub enum Delimiter {
    /// Under the whole program, or where a shallow handler was.
    #[default]
    None,
    Mask(Rc<[EffectId]>),
    Handler(Rc<Installed>),
}

/// A delimiter and the frames inside it.
#[derive(Clone, Default)]
pub struct Segment {
    delimiter: Delimiter,
    /// The chunks under the top one, outermost first, none of them empty. A shallow resumption has
    /// no delimiter, so it joins the segment in which it is called by adding its chunks.
    outer: LinkedList<Chunk>,
    top: Chunk,
}

/// Segments, outermost first.
#[derive(Clone)]
pub struct Resumption(Vec<Segment>);

impl Drop for Resumption {
    fn drop(&mut self) {
        release(take(&mut self.0));
    }
}

#[derive(Default)]
pub struct Stack {
    outer: Vec<Segment>,
    current: Segment,
}

impl Stack {
    #[inline]
    pub fn top(&mut self) -> &mut Chunk {
        &mut self.current.top
    }

    pub fn push(&mut self, delimiter: Delimiter) {
        self.push_segment(Segment { delimiter, ..Segment::default() });
    }

    fn push_segment(&mut self, segment: Segment) {
        self.outer.push(replace(&mut self.current, segment));
    }

    /// Leaves the top chunk, which has no frames, and gives the delimiter that was under it.
    /// `None` is the end of the program.
    pub fn pop(&mut self) -> Option<Delimiter> {
        if let Some(chunk) = self.current.outer.pop_back() {
            self.current.top = chunk;
            return Some(Delimiter::None);
        }
        Some(replace(&mut self.current, self.outer.pop()?).delimiter)
    }

    /// Each delimiter from the inside out, with the number of segments outside it.
    fn delimiters(&self) -> impl Iterator<Item = (usize, &Delimiter)> {
        let outer = self.outer.iter().enumerate().rev();
        let all = std::iter::once((self.outer.len(), &self.current)).chain(outer);
        all.map(|(depth, segment)| (depth, &segment.delimiter))
    }

    /// The nearest handler of an effect that no mask hides: the paper's `0-free`.
    pub fn find_unnamed(&self, effect: EffectId) -> Option<(usize, Rc<Installed>)> {
        let mut hidden = 0;
        for (depth, delimiter) in self.delimiters() {
            match delimiter {
                Delimiter::Mask(effects) => {
                    hidden += effects.iter().filter(|&&masked| masked == effect).count();
                }
                Delimiter::Handler(handler)
                    if handler.kind != HandlerKind::Named && handler.effects.contains(&effect) =>
                {
                    if hidden == 0 {
                        return Some((depth, handler.clone()));
                    }
                    hidden -= 1;
                }
                _ => {}
            }
        }
        None
    }

    pub fn find_named(&self, label: Label) -> Option<(usize, Rc<Installed>)> {
        self.delimiters().find_map(|(depth, delimiter)| match delimiter {
            Delimiter::Handler(handler) if handler.label == label => Some((depth, handler.clone())),
            _ => None,
        })
    }

    /// Takes off all but so many segments, of which there is at least one.
    pub fn capture(&mut self, depth: usize, kind: HandlerKind) -> Resumption {
        let mut segments = Vec::with_capacity(self.outer.len() + 1 - depth);
        segments.extend(self.outer.drain(depth..));
        let below = self.outer.pop().expect("no handler is the outermost segment");
        segments.push(replace(&mut self.current, below));
        if kind == HandlerKind::Shallow {
            segments[0].delimiter = Delimiter::None;
        }
        Resumption(segments)
    }

    pub fn resume(&mut self, mut resumption: Resumption) {
        for mut segment in resumption.0.drain(..) {
            if !matches!(segment.delimiter, Delimiter::None) {
                self.push_segment(segment);
                continue;
            }
            let covered = replace(&mut self.current.top, segment.top);
            if !covered.frames.is_empty() {
                self.current.outer.push_back(covered);
            }
            self.current.outer.append(&mut segment.outer);
        }
    }

    /// The nearest copy of the cell of a variable or a region.
    pub fn cell(&mut self, cell: &Value) -> Outcome<&mut Cell> {
        let &Value::Cell(position, label) = cell else {
            return Err(Stop::expected("a variable or a region"));
        };
        let found = self.cells_at(position as usize).find(|cell| cell.label == label);
        found.ok_or_else(|| Stop::internal("a variable or a region is used outside its scope"))
    }

    /// What a reference leads to, in the nearest copy of its region that has it.
    pub fn member(&mut self, reference: &Reference) -> Outcome<&mut Value> {
        let Value::Cell(position, _) = reference.region else {
            return Err(Stop::expected("a region"));
        };
        self.cells_at(position as usize)
            .filter_map(|region| region.members.get_mut(reference.position))
            .find_map(|(label, value)| (*label == reference.label).then_some(value))
            .ok_or_else(|| Stop::internal("a cell is used outside its scope"))
    }

    fn cells_at(&mut self, position: usize) -> impl Iterator<Item = &mut Cell> {
        std::iter::once(&mut self.current)
            .chain(self.outer.iter_mut().rev())
            .flat_map(|it| std::iter::once(&mut it.top).chain(it.outer.iter_mut().rev()))
            .filter_map(move |chunk| chunk.cells.get_mut(position))
    }
}
