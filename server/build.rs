use perkline_bundle::Bundle;

fn main() {
    let mut bundle = Bundle::default();
    if cfg!(feature = "embed-site") {
        bundle = bundle.frontend("perkline-frontend").portal("perkline-portal");
    }
    bundle.build();
}
