//! The `peerbid` command.

/// Runs make many small allocations, and wander over large arrays, for which it asks the system for huge pages.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    peerbid::main()
}
