//! What `-g` adds: DWARF line tables, and what the runtime needs to print a backtrace.
//!
//! Code is named after the top-level definition that it was written in, whichever function it has
//! ended up in. So the names that passes make up never show, and inlined code keeps its own.

use crate::build::{Build, Word};
use crate::unit::Unit;
use crate::{Options, Platform};
use effc_met::Name;
use effc_source::{Sources, Span};
use effc_ssa::{Block, Function, Program, Style, Terminator};
use inkwell::GlobalVisibility;
use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::debug_info::*;
use inkwell::module::{FlagBehavior, Module};
use inkwell::values::FunctionValue;
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// Holds all segmented code, so that the runtime can tell it by its address.
const SEGMENTED: &str = "effc_segmented";
/// The kind of `uwtable` that is right at every instruction, as a signal needs.
const ASYNCHRONOUS: u64 = 2;
/// The name of code that no definition holds. Backtraces leave it out.
const STARTUP: &str = "effc.start";

pub struct LineTables<'c> {
    builder: DebugInfoBuilder<'c>,
    optimised: bool,
    /// What the names of files are relative to.
    folder: String,
    /// Where each top-level definition starts, in order.
    definitions: Vec<(Span, Name)>,
    inlined: RefCell<FxHashMap<Name, DISubprogram<'c>>>,
}

/// Code that passes add has no place of its own. It goes with its neighbours, so that a debugger
/// does not step back to the function's first line for it.
pub fn is_place(function: &Function, span: Span) -> bool {
    span != Span::default() && span != function.span
}

pub fn first_place(function: &Function, block: &Block) -> Option<Span> {
    let call =
        if let Terminator::TailCall(.., span) = block.terminator { Some(span) } else { None };
    block.instructions.iter().map(|it| it.span).chain(call).find(|&span| is_place(function, span))
}

impl<'c> LineTables<'c> {
    pub fn new(
        module: &Module<'c>,
        program: &Program,
        sources: &Sources,
        options: &Options,
    ) -> Self {
        let i32 = module.get_context().i32_type();
        for (flag, value) in
            [("Debug Info Version", debug_metadata_version()), ("Dwarf Version", 4)]
        {
            module.add_basic_value_flag(
                flag,
                FlagBehavior::Warning,
                i32.const_int(value.into(), false),
            );
        }
        let optimised = options.level > 0;
        let folder = std::env::current_dir().unwrap_or_default().display().to_string();
        let files = program.functions.iter().map(|function| function.span.file);
        let own = files.map(|file| sources.name(file)).find(|name| !name.starts_with('<'));
        let (language, kind) = (DWARFSourceLanguage::C, DWARFEmissionKind::Full);
        let file = own.unwrap_or(STARTUP);
        let (builder, _) = module.create_debug_info_builder(
            true, language, file, &folder, "effc", optimised, "", 0, "", kind, 0, false, false, "",
            "",
        );
        let mut definitions = options.definitions.clone();
        definitions.sort();
        LineTables { builder, optimised, folder, definitions, inlined: RefCell::default() }
    }

    /// The top-level definition that holds a place, and where it starts.
    fn definition(&self, span: Span) -> Option<&(Span, Name)> {
        let start = |span: Span| (span.file, span.start);
        let after = self.definitions.partition_point(|(own, _)| start(*own) <= start(span));
        let holds = |(own, _): &&(Span, Name)| own.file == span.file && span != Span::default();
        self.definitions[..after].last().filter(holds)
    }

    /// A function that is placed at a definition's name, but is not that definition, is the way
    /// into it from the runtime or from C.
    fn name(&self, function: &Function) -> &str {
        match self.definition(function.span) {
            Some((start, name)) if *start != function.span || *name == function.name => name,
            _ => STARTUP,
        }
    }

    /// A debugger that steps into it stops at `first`.
    fn subprogram(
        &self,
        sources: &Sources,
        name: &str,
        span: Span,
        first: Span,
    ) -> DISubprogram<'c> {
        let [line, first] = [span, first].map(|at| sources.position(at.file, at.start).line);
        let file = self.builder.create_file(sources.name(span.file), &self.folder);
        let ty = self.builder.create_subroutine_type(file, None, &[], DIFlags::ZERO);
        let (scope, flags) = (file.as_debug_info_scope(), DIFlags::ZERO);
        let (local, defined, optimised) = (true, true, self.optimised);
        (self.builder).create_function(
            scope, name, None, file, line, ty, local, defined, first, flags, optimised,
        )
    }

    pub fn describe(&self, sources: &Sources, function: &Function, code: FunctionValue<'c>) {
        let name = self.name(function);
        let is_own = |&span: &Span| self.definition(span).is_some_and(|(_, own)| **own == *name);
        let first = first_place(function, &function.blocks[0]).filter(is_own);
        code.set_subprogram(self.subprogram(
            sources,
            name,
            function.span,
            first.unwrap_or(function.span),
        ));
    }

    /// Attributes the code that follows to `span`, which may be inlined from another definition.
    pub fn locate(&self, b: &Build<'c>, sources: &Sources, function: &Function, span: Span) {
        let Some(own) = b.here().get_parent().and_then(|code| code.get_subprogram()) else {
            return;
        };
        let location = |span: Span, within: DISubprogram<'c>, caller| {
            let (at, scope) =
                (sources.position(span.file, span.start), within.as_debug_info_scope());
            self.builder.create_debug_location(b.context, at.line, at.column, scope, caller)
        };
        b.raw.set_current_debug_location(match self.definition(span) {
            None => location(function.span, own, None),
            Some((start, _)) if *start == span => location(function.span, own, None),
            Some((_, name)) if **name == *self.name(function) => location(span, own, None),
            Some((start, name)) => {
                let mut inlined = self.inlined.borrow_mut();
                let new = || self.subprogram(sources, name, *start, *start);
                let callee = *inlined.entry(name.clone()).or_insert_with(new);
                location(span, callee, Some(location(function.span, own, None)))
            }
        });
    }

    pub fn finish(self) {
        self.builder.finalize();
    }
}

impl<'c> Unit<'_, 'c> {
    pub fn has_backtraces(&self) -> bool {
        self.options.debug && self.b.platform != Platform::Wasi
    }

    pub fn make_traceable(&self, code: FunctionValue<'c>) {
        let kind = Attribute::get_named_enum_kind_id("uwtable");
        let tables = self.b.context.create_enum_attribute(kind, ASYNCHRONOUS);
        code.add_attribute(AttributeLoc::Function, tables);
    }

    pub fn note_style(&self, code: FunctionValue<'c>, style: Style) {
        if self.has_backtraces() && style == Style::Segmented {
            code.set_section(Some(SEGMENTED));
        }
    }

    pub fn enable_backtraces(&self) {
        let bounds = ["start", "stop"].map(|end| {
            let bound = self.module.add_global(self.b.i64, None, &format!("__{end}_{SEGMENTED}"));
            bound.set_visibility(GlobalVisibility::Hidden);
            bound.as_pointer_value().into()
        });
        self.call("enable_backtraces", &bounds);
    }

    /// The line of a backtrace for a frame on a segment, which waits for the call at `span`.
    pub fn frame_line(&self, span: Span) -> Option<Word<'c>> {
        let name = match self.lines.as_ref()?.definition(span) {
            Some((start, name)) if *start != span => name,
            _ => STARTUP,
        };
        let line = self.sources.position(span.file, span.start).line;
        Some(self.text(format!("{name}\n{}:{line}", self.sources.name(span.file))))
    }
}
