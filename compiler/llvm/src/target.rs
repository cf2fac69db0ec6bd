//! What depends on the machine, and LLVM's pipelines.

use crate::{Error, Options, Platform};
use inkwell::OptimizationLevel;
use inkwell::module::Module;
use inkwell::passes::PassBuilderOptions;
use inkwell::targets::{self, CodeModel, FileType, InitializationConfig, RelocMode};
use inkwell::targets::{TargetMachine, TargetTriple};

pub struct Target {
    pub machine: TargetMachine,
}

/// The processor that every machine of the platform is, and the features that programs rely on.
fn baseline(platform: Platform) -> (&'static str, &'static str) {
    match platform {
        Platform::X86_64 => ("x86-64", ""),
        Platform::Aarch64 => ("generic", ""),
        Platform::Riscv64 => ("generic-rv64", "+m,+a,+f,+d,+c"),
        Platform::Wasi => ("generic", "+tail-call,+nontrapping-fptoint,+bulk-memory"),
    }
}

pub fn machine(
    platform: Platform,
    cpu: &str,
    features: &str,
    level: OptimizationLevel,
) -> Result<TargetMachine, Error> {
    let initialise = match platform {
        Platform::X86_64 => targets::Target::initialize_x86,
        Platform::Aarch64 => targets::Target::initialize_aarch64,
        Platform::Riscv64 => targets::Target::initialize_riscv,
        Platform::Wasi => targets::Target::initialize_webassembly,
    };
    initialise(&InitializationConfig::default());
    let refuse =
        |reason: &str| Error::Target { triple: platform.to_string(), reason: reason.into() };
    let relocation = if platform == Platform::Wasi { RelocMode::Static } else { RelocMode::PIC };
    let triple = TargetTriple::create(&platform.triple());
    targets::Target::from_triple(&triple)
        .map_err(|reason| refuse(&reason.to_string()))?
        .create_target_machine(&triple, cpu, features, level, relocation, CodeModel::Default)
        .ok_or_else(|| refuse("LLVM has no code generator for it"))
}

impl Target {
    pub fn new(options: &Options) -> Result<Target, Error> {
        let (usual, features) = baseline(options.platform);
        let (cpu, features) = match options.cpu.as_deref().unwrap_or(usual) {
            "native" => (
                TargetMachine::get_host_cpu_name().to_string(),
                TargetMachine::get_host_cpu_features().to_string(),
            ),
            cpu => (cpu.into(), features.into()),
        };
        let level = match options.level {
            0 => OptimizationLevel::None,
            1 => OptimizationLevel::Less,
            _ => OptimizationLevel::Default,
        };
        Ok(Target { machine: machine(options.platform, &cpu, &features, level)? })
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
