//! The `peerbid` command.

fn main() -> std::process::ExitCode {
    peerbid::main()
}
