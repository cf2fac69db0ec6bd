//! Building, checking and running one program. Each command gives its exit status.

use crate::cli::{Build, Check, Cli, Code, MessageFormat, Run, Stage};
use crate::explain;
use crate::failure::{Failure, Outcome};
use crate::output::{self, Mode};
use crate::passes::Passes;
use crate::session::{self, Checked, Reporter};
use crate::{about, files, native, scratch};
use clap::{CommandFactory, ValueEnum};
use effc_llvm::Platform;
use effc_met::GlobalId;
use effc_source::Style;
use std::ffi::OsString;
use std::fs;
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

const BUILD_LEVEL: u8 = 2;
/// For a program that runs once, where the time to compile it counts too.
pub const RUN_LEVEL: u8 = 1;

pub fn check(check: &Check, passes: &mut Passes) -> Outcome<u8> {
    let reporter = match check.message_format {
        MessageFormat::Human => Reporter::default(),
        MessageFormat::Json => Reporter { style: Style::Json, warnings: true },
    };
    Checked::load(&check.file, &check.search, reporter, passes).map(|_| 0)
}

pub fn build(build: &Build, passes: &mut Passes) -> Outcome<u8> {
    if let Some(topic) = build.print {
        return about::print(topic, build.target).map(|()| 0);
    }
    refuse_unknown_command(&build.inputs[0])?;
    let (main, linked) =
        files::main_and_linked(&build.inputs, "its imports are found by themselves")?;
    let options = options(&build.code, build.target, BUILD_LEVEL, &linked)?;
    let inputs = || build.inputs.iter().map(PathBuf::as_path);
    if let Some(stage) = build.emit_ir {
        build.output.iter().try_for_each(|path| output::check_target(path, inputs()))?;
        let text = emit(build, &main, stage, &options, passes)?;
        match &build.output {
            Some(path) => output::to_file(path, text.as_bytes(), Mode::Text)?,
            None => output::to_stdout(&text)?,
        }
        return Ok(0);
    }
    let checked = Checked::load(&main, &build.search, Reporter::default(), passes)?;
    if build.explain_handlers {
        let Checked { program, sources, .. } = &checked;
        let reports =
            native::explain(program, sources, &build.product.entries(&checked)?, &options, passes);
        return output::to_stdout(&explain::handlers(&reports, program, sources)).map(|()| 0);
    }
    let path = build.output.clone().unwrap_or_else(|| build.product.default_path(&main));
    build.product.write(&checked, &build.inputs, &path, &options, passes).map(|()| 0)
}

/// A bare word that names no file was probably meant as a command.
fn refuse_unknown_command(first: &Path) -> Outcome<()> {
    let word = first.to_string_lossy();
    if first.exists() || !word.chars().all(char::is_alphabetic) {
        return Ok(());
    }
    let cli = Cli::command();
    let commands: Vec<_> = cli.get_subcommands().map(|command| command.get_name()).collect();
    Err(Failure::Usage(if commands.contains(&&*word) {
        format!("the command `{word}` goes before its options")
    } else {
        format!("`{word}` is no file and no command; the commands are {}", commands.join(", "))
    }))
}

/// The text of one stage, or of all with their names between them.
fn emit(
    build: &Build,
    main: &Path,
    only: Option<Stage>,
    options: &native::Options,
    passes: &mut Passes,
) -> Outcome<String> {
    if only == Some(Stage::Ast) {
        return syntax_tree(main, passes);
    }
    let checked = Checked::load(main, &build.search, Reporter::default(), passes)?;
    let Checked { program, sources, .. } = &checked;
    let mut text_of = |stage| match stage {
        Stage::Ast => syntax_tree(main, passes),
        Stage::Met => Ok(passes.run("print", || effc_met::print::program(program))),
        _ => native::emit(
            stage,
            program,
            sources,
            &build.product.entries(&checked)?,
            options,
            passes,
        ),
    };
    match only {
        Some(stage) => text_of(stage),
        None => (Stage::value_variants().iter())
            .map(|&stage| Ok(format!("==== {} ====\n{}\n", stage.name(), text_of(stage)?)))
            .collect(),
    }
}

fn syntax_tree(main: &Path, passes: &mut Passes) -> Outcome<String> {
    let module = session::parse(&session::read(main, passes)?, passes)?;
    Ok(passes.run("print", || effc_syntax::print::module(&module)))
}

pub fn run(run: &Run, passes: &mut Passes) -> Outcome<u8> {
    // A `#!` line that ends in `effc run --` puts the script first among the arguments.
    let (inputs, arguments) = match run.arguments.split_first() {
        Some((script, arguments)) if run.inputs.is_empty() => (&vec![script.into()], arguments),
        _ => (&run.inputs, &run.arguments[..]),
    };
    let (main, linked) = files::main_and_linked(inputs, "the program's arguments go after `--`")?;
    let options = options(&run.code, Platform::host(), RUN_LEVEL, &linked)?;
    check_interpretable(run.interpret, &options)?;
    let reporter = Reporter { warnings: run.test_number.is_none(), ..Reporter::default() };
    let checked = Checked::load(&main, &run.search, reporter, passes)?;
    let entry = match run.test_number.map(|number| checked.program.tests.get(number)) {
        Some(test) => test.ok_or_else(|| Failure::Usage("there is no such test".into()))?.global,
        None => checked.entry()?,
    };
    if run.interpret {
        let Checked { program, sources, .. } = &checked;
        return Ok(
            passes.run("interpret", || effc_interp::run(program, sources, entry, arguments)) as u8,
        );
    }
    let executable = compile(&checked, &[entry], &options, passes)?;
    passes.flush();
    Err(Failure::system("cannot start the program", become_program(&executable, &main, arguments)))
}

/// Replaces effc by the program, which so gets its signals and gives its status. The file is
/// deleted first, and started through its descriptor. Returns only if that fails.
fn become_program(executable: &Path, name: &Path, arguments: &[OsString]) -> std::io::Error {
    let file = match fs::File::open(executable) {
        Ok(file) => file,
        Err(reason) => return reason,
    };
    scratch::remove();
    Command::new(format!("/proc/self/fd/{}", file.as_raw_fd())).arg0(name).args(arguments).exec()
}

pub fn check_interpretable(interpret: bool, options: &native::Options) -> Outcome<()> {
    if interpret && !options.link_inputs.is_empty() {
        return Err(Failure::Usage("the interpreter cannot link C files or libraries".into()));
    }
    Ok(())
}

/// Gives a temporary executable, which the next call replaces.
pub fn compile(
    checked: &Checked,
    entries: &[GlobalId],
    options: &native::Options,
    passes: &mut Passes,
) -> Outcome<PathBuf> {
    checked.require_support(options.toolchain.platform)?;
    let executable = scratch::folder()?.join("program");
    native::compile(&checked.program, &checked.sources, entries, options, &executable, passes)?;
    Ok(executable)
}

pub fn options(
    code: &Code,
    platform: Platform,
    default_level: u8,
    linked: &[PathBuf],
) -> Outcome<native::Options> {
    let is_on =
        |name| std::env::var_os(name).is_some_and(|value| !value.is_empty() && value != "0");
    // With `./` before it, the C compiler takes no file name for an option.
    let path = |path: &PathBuf| Path::new(".").join(path).into_os_string();
    let folders = code.library_folders.iter().flat_map(|folder| ["-L".into(), path(folder)]);
    let libraries = code.libraries.iter().map(|name| format!("-l{name}").into());
    let debug = (code.debug && !linked.is_empty()).then(|| "-g".into());
    Ok(native::Options {
        level: code.level.unwrap_or(default_level),
        link_inputs: linked.iter().map(path).chain(folders).chain(libraries).chain(debug).collect(),
        debug: code.debug,
        toolchain: code.machine.toolchain(platform)?,
        cpu: code.machine.cpu(platform)?,
        stats: is_on("EFFC_STATS"),
        verify: is_on("EFFC_VERIFY"),
        disabled_passes: code.disabled_passes.clone(),
    })
}
