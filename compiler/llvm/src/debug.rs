//! DWARF line tables, for `-g`.

use crate::Options;
use crate::build::Build;
use effc_source::{Sources, Span};
use effc_ssa::{Function, Program};
use inkwell::debug_info::*;
use inkwell::module::{FlagBehavior, Module};
use inkwell::values::FunctionValue;

pub struct LineTables<'c> {
    builder: DebugInfoBuilder<'c>,
    optimised: bool,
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
        let file = sources.name(program.functions[program.entry.index()].span.file);
        let (language, kind) = (DWARFSourceLanguage::C, DWARFEmissionKind::Full);
        let (builder, _) = module.create_debug_info_builder(
            true, language, file, ".", "effc", optimised, "", 0, "", kind, 0, false, false, "", "",
        );
        LineTables { builder, optimised }
    }

    pub fn describe(&self, sources: &Sources, function: &Function, code: FunctionValue<'c>) {
        let Span { file, start, .. } = function.span;
        let line = sources.position(file, start).line;
        let file = self.builder.create_file(sources.name(file), ".");
        let ty = self.builder.create_subroutine_type(file, None, &[], DIFlags::ZERO);
        let (scope, name) = (file.as_debug_info_scope(), &function.name);
        let (local, defined) = (true, true);
        code.set_subprogram(self.builder.create_function(
            scope,
            name,
            None,
            file,
            line,
            ty,
            local,
            defined,
            line,
            DIFlags::ZERO,
            self.optimised,
        ));
    }

    /// Attributes the code that follows to `span`, which may have been inlined from another file.
    pub fn locate(&self, b: &Build<'c>, sources: &Sources, function: &Function, span: Span) {
        let Some(subprogram) = b.here().get_parent().and_then(|code| code.get_subprogram()) else {
            return;
        };
        let at = sources.position(span.file, span.start);
        let mut scope = subprogram.as_debug_info_scope();
        if span.file != function.span.file {
            let file = self.builder.create_file(sources.name(span.file), ".");
            let block = self.builder.create_lexical_block(scope, file, at.line, at.column);
            scope = block.as_debug_info_scope();
        }
        let location =
            self.builder.create_debug_location(b.context, at.line, at.column, scope, None);
        b.raw.set_current_debug_location(location);
    }

    pub fn finish(self) {
        self.builder.finalize();
    }
}
