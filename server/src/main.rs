fn main() -> std::process::ExitCode {
    perkline::cli::main()
}
