use perkline_bundle::Bundle;

fn main() {
    let bundle = Bundle::default();
    if cfg!(feature = "embed-site") { bundle.frontend("perkline-frontend") } else { bundle }.build();
}
