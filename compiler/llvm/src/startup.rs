//! `main`, and the functions through which the runtime calls compiled code.

use crate::Platform;
use crate::build::{Built, Word};
use crate::memory::Heap;
use crate::signature::Signature;
use crate::unit::{Unit, address};
use effc_ssa::{Op, Style};

/// LLVM's number for the calling convention of C.
pub const C: u32 = 0;

impl<'c> Unit<'_, 'c> {
    pub fn define_main(&self) {
        let b = &self.b;
        // The fields of `effc_layout::Program`.
        let program = [
            self.layout_table(),
            self.constructor_table(),
            self.define_base_frame(),
            self.define_run(),
            self.define_finalise(),
            b.word(self.options.stats.into()),
        ];
        if self.options.library {
            return self.library().set_initializer(&self.table("effc.program", &program));
        }
        let i32 = b.context.i32_type();
        // A C function that the program declares under this name is not this function.
        if let Some(declared) = self.module.get_function("main") {
            declared.as_global_value().set_name("extern main");
        }
        let name = if b.platform == Platform::Wasi { "__main_argc_argv" } else { "main" };
        let main =
            self.module.add_function(name, i32.fn_type(&[i32.into(), b.ptr.into()], false), None);
        let parameters = b.begin(main);
        self.call(
            "start",
            &[self.table("effc.program", &program), b.widen(parameters[0]), parameters[1]],
        );
        b.raw.build_return(Some(&i32.const_zero())).built();
    }

    fn define_run(&self) -> Word<'c> {
        let run = self.define("effc.run", self.b.context.void_type().fn_type(&[], false), C);
        self.b.begin(run);
        if self.has_backtraces() {
            self.enable_backtraces();
        }
        let (signature, entry) = self.known(self.program.entry);
        self.call_with(signature, entry, &[]);
        if !self.options.library {
            self.release_globals();
        }
        self.b.raw.build_return(None).built();
        address(run)
    }

    fn define_finalise(&self) -> Word<'c> {
        let b = &self.b;
        let ty = b.context.void_type().fn_type(&[b.i64.into()], false);
        let finalise = self.define("effc.finalise", ty, C);
        let closure = b.begin(finalise)[0];
        let blocks = self.program.functions.iter().flat_map(|function| &function.blocks);
        let starts =
            blocks.flat_map(|block| &block.instructions).filter(|it| it.op == Op::StartUnwind);
        let unwinding =
            self.finish_unwinding(starts.map(|it| it.arguments.len()).max().unwrap_or(0));
        let code = Heap::new(self, true).field(closure, 0, b.ptr);
        self.call_with(Signature::of_words(b, Style::Direct, 1), code, &[closure]);
        self.set_unwinding(&unwinding);
        b.raw.build_return(None).built();
        address(finalise)
    }
}
