//! The `crowbar-hil` command.

fn main() -> std::process::ExitCode {
    crowbar_hil::main()
}
