//! Builds the runtime as a static library, for `link` to embed.

use std::{env, fs, path::PathBuf, process::Command};

fn main() {
    let variable = |name| env::var_os(name).unwrap_or_else(|| panic!("cargo sets {name}"));
    let root = PathBuf::from(variable("CARGO_MANIFEST_DIR")).join("../..");
    let out = PathBuf::from(variable("OUT_DIR"));
    let target = variable("TARGET");
    for input in ["rt", "Cargo.toml"] {
        println!("cargo::rerun-if-changed={}", root.join(input).display());
    }

    // The outer cargo locks its own target folder, and its flags and lints are not for this build.
    let folder = out.join("target");
    let status = Command::new(variable("CARGO"))
        .current_dir(&root)
        .args(["rustc", "--package=effc-rt", "--profile=rt", "--crate-type=staticlib", "--target"])
        .arg(&target)
        .arg("--target-dir")
        .arg(&folder)
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .env_remove("CARGO_ENCODED_RUSTFLAGS")
        .env_remove("RUSTFLAGS")
        .status()
        .expect("cargo runs");
    assert!(status.success(), "the runtime did not build");
    let library = folder.join(&target).join("rt/libeffc_rt.a");
    fs::copy(library, out.join("libeffc_rt.a")).expect("the runtime was built");
    println!("cargo::rustc-env=EFFC_HOST={}", target.display());
}
