//! The command `planesweep`.

fn main() -> std::process::ExitCode {
    planesweep_cli::main(std::env::args_os()).into()
}
