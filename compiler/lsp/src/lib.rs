//! The language server. `docs/editors.md` says what it offers.
//!
//! Each open file is analysed whole, as the main module of its imports, into a [`Snapshot`] that
//! answers requests until one of those files changes. One thread does all the work, and analyses
//! only when no message waits, so a burst of changes costs one analysis.

mod completion;
mod diagnostics;
mod files;
mod fixes;
mod formatting;
mod handlers;
mod hints;
mod hover;
mod navigation;
mod outline;
mod positions;
mod rename;
mod server;
mod sketch;
mod snapshot;
mod symbols;
mod tree;
mod workspace;

pub use server::serve;

use snapshot::Snapshot;

/// The answer to a request, or why it is refused.
type Answer<T> = Result<Option<T>, String>;
