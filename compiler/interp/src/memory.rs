//! What the REPL keeps from one run to the next.

use crate::builtins::World;
use crate::machine::{self, Global};
use crate::stop::{Stop, check_interrupt};
use crate::value::Label;
use crate::{compile, finish};
use effc_met::{GlobalId, Program};
use effc_source::Sources;
use std::sync::atomic::AtomicBool;

/// For the globals of most dialogues. One that outgrows it computes its values anew.
const LEAST_ROOM: usize = 1 << 15;

/// Endless recursion must stop before memory runs out, which would end the process.
const MOST_FRAMES: usize = 20_000_000;

/// The values of globals.
#[derive(Default)]
pub struct Memory {
    globals: Vec<Global>,
    last_label: Label,
    room: usize,
}

impl Memory {
    /// As [`crate::run`], but computes no value that it has. The globals that it has kept must be
    /// the first of `program`. The run stops when `interrupt` is set.
    pub fn run(
        &mut self,
        program: &Program,
        sources: &Sources,
        entry: GlobalId,
        interrupt: &AtomicBool,
    ) -> i32 {
        if program.globals.len() > self.room {
            self.room = LEAST_ROOM.max(2 * program.globals.len());
            self.globals.clear();
        }
        let code = compile::program_with_room(program, &[entry], self.room);
        let poll = |frames| {
            check_interrupt(interrupt)?;
            if frames < MOST_FRAMES { Ok(()) } else { Err(Stop::failure("stack overflow")) }
        };
        let mut world = World::new(program, &[]);
        world.interrupt = Some(interrupt);
        finish(sources, || {
            machine::run_on(&code, world, &mut self.globals, &mut self.last_label, poll)
        })
    }

    /// Forgets all but the first globals, and what a run left half computed.
    pub fn keep(&mut self, count: usize) {
        self.globals.truncate(count);
        let unfinished = self.globals.iter_mut().filter(|it| matches!(it, Global::BeingComputed));
        unfinished.for_each(|global| *global = Global::Unknown);
    }
}
