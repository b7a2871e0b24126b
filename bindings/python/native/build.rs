//! Link flags for the extension.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // Idle workers sit in our code, so dlclose must leave it mapped.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
}
