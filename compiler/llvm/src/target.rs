//! What depends on the machine, and LLVM's pipelines.

use crate::{Error, Options};
use inkwell::OptimizationLevel;
use inkwell::module::Module;
use inkwell::passes::PassBuilderOptions;
use inkwell::targets::{self, CodeModel, FileType, InitializationConfig, RelocMode};
use inkwell::targets::{TargetMachine, TargetTriple};

/// The triple that effc itself, and so the embedded runtime, was built for.
pub const HOST: &str = env!("EFFC_HOST");

pub struct Target {
    pub machine: TargetMachine,
    /// How many words a function can return without memory, which a tail call could not pass on.
    pub result_registers: usize,
}

impl Target {
    pub fn new(options: &Options) -> Result<Target, Error> {
        let name = options.target.as_deref().unwrap_or(HOST);
        let refuse = |reason: &str| Error::Target { triple: name.into(), reason: reason.into() };
        let everything = InitializationConfig::default();
        let (cpu, result_registers) = match name.split('-').next() {
            Some("x86_64") => {
                targets::Target::initialize_x86(&everything);
                ("x86-64", 3)
            }
            Some("aarch64") => {
                targets::Target::initialize_aarch64(&everything);
                ("generic", 8)
            }
            _ => return Err(refuse("the supported processors are x86_64 and aarch64")),
        };
        let level = match options.level {
            0 => OptimizationLevel::None,
            1 => OptimizationLevel::Less,
            _ => OptimizationLevel::Default,
        };
        let triple = TargetTriple::create(name);
        let machine = targets::Target::from_triple(&triple)
            .map_err(|reason| refuse(&reason.to_string()))?
            .create_target_machine(&triple, cpu, "", level, RelocMode::PIC, CodeModel::Default)
            .ok_or_else(|| refuse("LLVM has no code generator for it"))?;
        Ok(Target { machine, result_registers })
    }

    pub fn optimise(&self, module: &Module, level: u8) -> Result<(), Error> {
        let pipeline = match level {
            0 => return Ok(()),
            1 => "default<O1>",
            _ => "default<O2>",
        };
        let options = PassBuilderOptions::create();
        options.set_loop_vectorization(level > 1);
        options.set_loop_interleaving(level > 1);
        options.set_loop_slp_vectorization(false);
        module.run_passes(pipeline, &self.machine, options).map_err(internal)
    }

    pub fn write(&self, module: &Module, kind: FileType) -> Result<Vec<u8>, Error> {
        let buffer = self.machine.write_to_memory_buffer(module, kind).map_err(internal)?;
        let bytes = buffer.as_slice();
        let is_text = matches!(kind, FileType::Assembly);
        Ok(bytes.strip_suffix(b"\0").filter(|_| is_text).unwrap_or(bytes).to_vec())
    }
}

fn internal(reason: impl ToString) -> Error {
    Error::Internal(reason.to_string())
}
