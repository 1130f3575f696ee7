//! The znought command, which is also the service.

/// The system allocator hands the solver's matrices back to the kernel after every solve, and then faults them in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    znought::cli::main()
}
