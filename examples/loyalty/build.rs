use perkline_bundle::Bundle;

fn main() {
    let bundle = Bundle::default().stylesheet("loyalty.css");
    if cfg!(feature = "embed-site") { bundle.frontend("perkline-loyalty-extension") } else { bundle }.build();
}
