//! Perkline with a loyalty programme. It has every command that `perkline` has.

mod veto;

use perkline_service::hook::Hooks;

fn main() -> std::process::ExitCode {
    perkline::Custom::new(perkline::include_site!())
        .with_extensions(perkline_loyalty_extension::extensions())
        .with_hooks(Hooks::default().with_code_middleware(veto::MembersOnly))
        .main()
}
