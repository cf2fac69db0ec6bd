//! Other machines, as far as no cross toolchain is needed. `tools/conformance` runs the programs.

use crate::Project;

const TARGETS: &str = "x86_64-linux-gnu\naarch64-linux-gnu\nriscv64-linux-gnu\nwasm32-wasi\n";

/// Tail calls between functions of different arities, and a captured continuation.
const JUMPS: &str = "effect Flip = flip : 1 => Bool
even : Int -> Bool
even n = if n == 0 then true else odd (n - 1) 1.5 n
odd : Int -> Float -> Int -> Bool
odd n x _ = if n == 0 then x < 0.0 else even (n - 1)
main! = handle (if do flip then even 10 else even 7) with { flip () r => r true && r false }
";

#[test]
fn each_target_has_its_own_guaranteed_tail_calls() {
    let project = Project::new(&[("jumps.me", JUMPS)]);
    project.effc(&["--print", "targets"]).prints(TARGETS);
    for (target, jump) in TARGETS.lines().zip(["jmp", "b", "tail", "return_call"]) {
        let code = project.effc(&["--target", target, "-O0", "--emit-ir=asm", "jumps.me"]);
        let is_jump = |line: &str| line.split_whitespace().next() == Some(jump);
        let is_to_odd = |line: &str| is_jump(line) && line.contains("me.odd");
        assert!(code.stdout.lines().any(is_to_odd), "{target}: {}", code.stderr);
    }
}

#[test]
fn an_unknown_target_processor_or_sysroot_is_refused() {
    let project = Project::hello();
    project.effc(&["--target", "mips-linux-gnu", "hello.me"]).fails(2, &["mips", "wasm32-wasi"]);
    for (target, cpu) in [("x86_64", "i486"), ("riscv64", "generic-rv32"), ("wasm32", "native")] {
        let refused = project.effc(&["--target", target, "--target-cpu", cpu, "hello.me"]);
        refused.fails(2, &[cpu, "--print cpus"]);
    }
    project.effc(&["--sysroot", "absent", "hello.me"]).fails(2, &["`absent` is no folder"]);
    assert_eq!(project.files(), ["hello.me"]);
}

#[test]
fn a_processor_brings_its_instructions() {
    let project = Project::new(&[(
        "root.me",
        "import List\nmain : [IO]{Float}\nmain! = 1.5 * toFloat (List.length args!)\n",
    )]);
    let uses_avx = |cpu| {
        let flags = ["--target", "x86_64", "--target-cpu", cpu, "--emit-ir=asm", "root.me"];
        project.effc(&flags).stdout.contains("vmulsd")
    };
    assert_eq!(["x86-64", "x86-64-v3"].map(uses_avx), [false, true]);
}

#[test]
fn a_missing_linker_or_runtime_says_how_to_get_it() {
    let project = Project::hello();
    project
        .shell("PATH=/absent $EFFC --target wasm32 hello.me")
        .fails(1, &["apt install clang-19", "--linker"]);
    project
        .shell("EFFC_RUNTIME_DIR=absent $EFFC --target wasm32 --linker cc hello.me")
        .fails(1, &["absent/wasm32-wasi/libeffc_rt-", "tools/runtimes"]);
    project.effc(&["--linker", "absent-cc", "hello.me"]).fails(1, &["absent-cc"]);
    project.effc(&["--sysroot", ".", "--linker", "false", "hello.me"]).fails(1, &["`false`"]);
    assert_eq!(project.files(), ["hello.me"]);
}

#[test]
fn a_static_executable_names_no_loader() {
    let project = Project::hello();
    let names_loader = |flags: &str| {
        project.shell(&format!("$EFFC {flags} hello.me && ./hello")).prints("hello\n");
        project.read("hello")[..4096].windows(8).any(|text| text == b"ld-linux")
    };
    assert_eq!(["", "--static --target-cpu native"].map(names_loader), [true, false]);
}

#[test]
fn sockets_are_a_compile_error_on_wasi() {
    let project = Project::new(&[
        ("imports.me", "import Async.Tcp\nmain! = 1\n"),
        ("uses.me", "import Sys\nmain : [IO]{Int}\nmain! = Sys.port Sys.standardInput!\n"),
    ]);
    let build = |file| project.effc(&["--target", "wasm32-wasi", file]);
    build("imports.me")
        .fails(1, &["`Async.Tcp` is not available on wasm32-wasi", "imports.me:1:1"]);
    build("uses.me").fails(1, &["`Sys.port` is not available", "uses.me:3:9"]);
}

#[test]
fn the_manual_and_the_completions_name_every_command_and_option() {
    for topic in ["man", "bash-completion", "zsh-completion", "fish-completion"] {
        let text = Project::hello().effc(&["--print", topic]).stdout;
        assert!(["sysroot", "interpret", "filter"].iter().all(|it| text.contains(it)), "{topic}");
    }
}
