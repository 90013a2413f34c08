fn main() -> std::process::ExitCode {
    fusion::cli::main()
}
