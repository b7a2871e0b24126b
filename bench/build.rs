//! Links the library that `make` built, and refuses a FLINT without its vector code.

use std::{env, fs, path::Path};

fn main() {
    let include = env::var("DEP_FLINT_INCLUDE_DIR").expect("flint3-sys names its headers");
    let config = fs::read_to_string(Path::new(&include).join("flint/flint-config.h")).expect("FLINT is configured");
    assert!(
        config.lines().any(|line| line.starts_with("#define FLINT_HAVE_FFT_SMALL")),
        "this FLINT has no fft_small, so it is no fair rival; it needs AVX2 or NEON, and the flags in .cargo/config.toml"
    );
    let library = Path::new(env!("CARGO_MANIFEST_DIR")).join("../build/lib");
    println!("cargo::rustc-link-search=native={}", library.display());
    println!("cargo::rustc-link-lib=dylib=polymix");
    println!("cargo::rustc-link-arg=-Wl,-rpath,{}", library.display());
    println!("cargo::rerun-if-changed=build.rs");
}
