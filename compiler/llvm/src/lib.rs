//! Code generation through LLVM, and linking.
