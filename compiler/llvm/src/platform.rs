//! The machines that effc compiles for, and how they differ.

use std::{fmt, str::FromStr};

/// The triple that effc itself, and so the embedded runtime, was built for.
pub const HOST: &str = env!("EFFC_HOST");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Platform {
    X86_64,
    Aarch64,
    Riscv64,
    Wasi,
}

use Platform::*;

impl Platform {
    pub const ALL: [Platform; 4] = [X86_64, Aarch64, Riscv64, Wasi];

    pub fn host() -> Platform {
        Platform::of_processor(std::env::consts::ARCH).expect("the build checked the processor")
    }

    fn of_processor(name: &str) -> Option<Platform> {
        match name {
            "x86_64" | "amd64" => Some(X86_64),
            "aarch64" | "arm64" => Some(Aarch64),
            "riscv64" | "riscv64gc" => Some(Riscv64),
            "wasm32" => Some(Wasi),
            _ => None,
        }
    }

    /// As GNU tools spell it.
    pub fn name(self) -> &'static str {
        match self {
            X86_64 => "x86_64-linux-gnu",
            Aarch64 => "aarch64-linux-gnu",
            Riscv64 => "riscv64-linux-gnu",
            Wasi => "wasm32-wasi",
        }
    }

    pub(crate) fn triple(self) -> String {
        self.name().replacen('-', "-unknown-", 1)
    }

    /// Whether LLVM has `tailcc` and `preserve_most` here. Without them, a guaranteed tail call
    /// needs a caller and a callee with the same parameters.
    pub(crate) fn has_special_conventions(self) -> bool {
        matches!(self, X86_64 | Aarch64)
    }

    /// Whether an address fills only the low half of a word.
    pub(crate) fn has_narrow_addresses(self) -> bool {
        self == Wasi
    }

    /// How many words a function can return without memory, which a tail call could not pass on.
    pub(crate) fn result_registers(self) -> usize {
        match self {
            X86_64 => 3,
            Aarch64 => 8,
            Riscv64 => 2,
            Wasi => 1,
        }
    }

    /// Whether the runtime has that function of the standard library. WASI cannot open a socket.
    pub fn has_primitive(self, name: &str) -> bool {
        self != Wasi || !(name.starts_with("tcp_") || name.starts_with("socket_"))
    }
}

impl Default for Platform {
    fn default() -> Platform {
        Platform::host()
    }
}

impl fmt::Display for Platform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Takes the spellings of GCC, Clang and Rust, or a processor alone.
impl FromStr for Platform {
    type Err = String;

    fn from_str(text: &str) -> Result<Platform, String> {
        let parts: Vec<_> = text.split('-').collect();
        let system = match &parts[1..] {
            ["unknown" | "pc", system @ ..] if !system.is_empty() => system,
            system => system,
        };
        let has_system = |platform: &Platform| match platform {
            Wasi => matches!(system, [] | ["wasi" | "wasip1"]),
            _ => matches!(system, [] | ["linux"] | ["linux", "gnu"]),
        };
        Platform::of_processor(parts[0]).filter(has_system).ok_or_else(|| {
            format!("the targets are {}", Platform::ALL.map(Platform::name).join(", "))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_has_several_spellings_but_one_system() {
        for platform in Platform::ALL {
            assert_eq!(platform.name().parse(), Ok(platform));
            assert_eq!(platform.triple().parse(), Ok(platform));
        }
        assert_eq!("arm64".parse(), Ok(Aarch64));
        assert_eq!("riscv64gc-unknown-linux-gnu".parse(), Ok(Riscv64));
        assert_eq!("wasm32-wasip1".parse(), Ok(Wasi));
        for other in ["", "x86_64-linux-musl", "aarch64-apple-darwin", "wasm32-unknown-unknown"] {
            assert!(other.parse::<Platform>().is_err(), "{other}");
        }
    }
}
