//! Differential fuzzing of effc. `docs/testing.md` describes the method.

pub mod batch;
pub mod campaign;
pub mod generate;
pub mod json;
pub mod marked;
mod mutate;
pub mod native;
pub mod planted;
pub mod shrink;
mod trace;
mod watch;

/// The passes recurse over terms, so they need the stack that the driver gives them.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let worker = std::thread::Builder::new().stack_size(1 << 30).spawn_scoped(scope, work);
        worker.expect("a thread starts").join().unwrap_or_else(|it| std::panic::resume_unwind(it))
    })
}
