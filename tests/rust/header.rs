//! The committed C header is cbindgen's output.

use std::path::Path;

/// With `POLYMIX_WRITE_HEADER` set, as by `make header`, it is written first.
#[test]
fn header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let bindings =
        cbindgen::Builder::new().with_config(config).with_src(root.join("src/ffi/mod.rs")).generate().unwrap();
    let (mut fresh, path) = (Vec::new(), root.join("include/polymix.h"));
    bindings.write(&mut fresh);
    if std::env::var_os("POLYMIX_WRITE_HEADER").is_some() {
        std::fs::write(&path, &fresh).unwrap();
    }
    assert!(std::fs::read(path).unwrap() == fresh, "include/polymix.h is stale: run `make header`");
}
