//! The `tritone` command.

mod cli;

fn main() -> std::process::ExitCode {
    tritone::output::clean_up_on_interrupt();
    cli::main()
}
