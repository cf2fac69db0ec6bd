//! Builds the runtime as a static library, for `link` to embed, and describes it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, process::Command};
use syn::{FnArg, Item, ItemFn, Meta, ReturnType, Type};
use walkdir::WalkDir;

fn main() {
    let variable = |name| env::var_os(name).unwrap_or_else(|| panic!("cargo sets {name}"));
    let root = PathBuf::from(variable("CARGO_MANIFEST_DIR")).join("../..");
    let out = PathBuf::from(variable("OUT_DIR"));
    let target = variable("TARGET");
    let processor = variable("CARGO_CFG_TARGET_ARCH");
    assert!(
        ["x86_64", "aarch64", "riscv64"].iter().any(|known| processor == *known),
        "effc runs on x86_64, aarch64 and riscv64"
    );
    describe_runtime(&root.join("rt"), &out);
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

/// Gives the crate a digest of the runtime's sources, and the types of the functions they export.
fn describe_runtime(folder: &Path, out: &Path) {
    let (mut digest, mut exports) = (DefaultHasher::new(), String::new());
    for entry in WalkDir::new(folder).sort_by_file_name().into_iter().flatten() {
        if entry.path().extension().is_none_or(|extension| extension != "rs") {
            continue;
        }
        let text = fs::read_to_string(entry.path()).expect("the runtime's sources are readable");
        text.hash(&mut digest);
        // The runtime's own build explains a syntax error better.
        for item in syn::parse_file(&text).map(|file| file.items).unwrap_or_default() {
            if let Item::Fn(function) = item {
                exports.extend(export(&function));
            }
        }
    }
    fs::write(out.join("exports.rs"), format!("&[{exports}]")).expect("OUT_DIR is writable");
    println!("cargo::rustc-env=EFFC_RUNTIME_DIGEST={:016x}", digest.finish());
}

/// A row of `narrow::EXPORTS`.
fn export(function: &ItemFn) -> Option<String> {
    function.sig.abi.as_ref()?;
    let renamed = function.attrs.iter().find_map(|attribute| {
        let Meta::List(list) = &attribute.meta else { return None };
        let text = list.tokens.to_string();
        Some(text.strip_prefix("export_name")?.split('"').nth(1)?.to_owned())
    });
    let symbol = renamed.unwrap_or_else(|| function.sig.ident.to_string());
    let parameters = function.sig.inputs.iter().filter_map(|parameter| match parameter {
        FnArg::Typed(parameter) => Some(width(&parameter.ty)),
        FnArg::Receiver(_) => None,
    });
    let parameters = parameters.collect::<Vec<_>>().join(", ");
    let result = match &function.sig.output {
        ReturnType::Type(_, ty) if !matches!(**ty, Type::Never(_)) => {
            format!("Some({})", width(ty))
        }
        _ => "None".into(),
    };
    Some(format!("({:?}, &[{parameters}], {result}),\n", symbol.strip_prefix("effc_")?))
}

fn width(ty: &Type) -> &'static str {
    let is_word =
        |path: &syn::Path| !["usize", "isize", "Place"].iter().any(|it| path.is_ident(it));
    match ty {
        Type::Path(named) if is_word(&named.path) => "Width::Word",
        _ => "Width::Address",
    }
}
