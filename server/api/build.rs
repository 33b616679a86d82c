//! Takes the two files that `/api/docs` serves out of Swagger UI's archive, which has over twice as much.

use std::{env, error::Error, fs::File, io, path::PathBuf};

use utoipa_swagger_ui_vendored::SWAGGER_UI_VENDORED;
use zip::ZipArchive;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let mut archive = ZipArchive::new(io::Cursor::new(SWAGGER_UI_VENDORED))?;
    let root = archive.root_dir(|_| true)?.ok_or("Swagger UI's archive has no single folder")?;
    for name in ["swagger-ui.css", "swagger-ui-bundle.js"] {
        let mut file = archive.by_path(root.join("dist").join(name))?;
        io::copy(&mut file, &mut File::create(out.join(name))?)?;
    }
    Ok(())
}
