//! Compiles this crate a second time, as the object file that is linked into every executable.

use std::env;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=src");
    let variable = |name: &str| env::var_os(name).unwrap_or_else(|| panic!("Cargo sets {name}"));
    let status = Command::new(variable("RUSTC"))
        .args(["src/lib.rs", "--crate-name=pifc_runtime", "--crate-type=staticlib", "--edition=2024"])
        .args(["--cfg=standalone", "-Copt-level=3", "-Cpanic=abort", "-Clto=fat", "-Ccodegen-units=1"])
        .arg("--target")
        .arg(variable("TARGET"))
        // Only when a library is asked for too does the object take in what it needs of `core`.
        .arg("--emit=link,obj")
        .arg("--out-dir")
        .arg(variable("OUT_DIR"))
        .status()
        .expect("rustc starts");
    assert!(status.success(), "the runtime failed to compile");
}
