//! `make test` builds examples/loyalty. That proves compatibility only while it is the program that was released.

use std::{fs::read_to_string, path::Path};

use sha2::{Digest, Sha256};

use super::from_each_release;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// As `sha256sum` prints it, whichever line endings the checkout has. Nothing if the file is gone.
fn sum_of(file: &Path) -> Option<String> {
    let source = read_to_string(file).ok()?.replace("\r\n", "\n");
    Some(Sha256::digest(source.as_bytes()).iter().map(|byte| format!("{byte:02x}")).collect())
}

#[test]
fn the_loyalty_example_is_as_it_was_released() {
    let mut changed = Vec::new();
    for sums in from_each_release("loyalty.sha256") {
        for line in read_to_string(sums).unwrap().lines() {
            let (sum, file) = line.split_once("  ").unwrap();
            if sum_of(&Path::new(ROOT).join(file)).as_deref() != Some(sum) {
                changed.push(file.to_owned());
            }
        }
    }
    assert!(
        changed.is_empty(),
        "These files have changed or are gone: {changed:#?}\n\
         They are the released program, and compiling it unchanged is what proves that Perkline stays compatible. \
         Put them back, and if they then do not compile, mend Perkline. \
         New things to show go in new files or in a new example."
    );
}
