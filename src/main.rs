#[global_allocator]
static ALLOCATOR: fusion::cli::Allocator = fusion::cli::Allocator;

fn main() -> std::process::ExitCode {
    fusion::cli::main()
}
