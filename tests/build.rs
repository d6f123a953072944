//! Turns on the tests that read other people's data, when `TAKTLINE_PUBLIC_DATA` names its folder.

fn main() {
    println!("cargo::rerun-if-env-changed=TAKTLINE_PUBLIC_DATA");
    println!("cargo::rustc-check-cfg=cfg(public_data)");
    if std::env::var_os("TAKTLINE_PUBLIC_DATA").is_some() {
        println!("cargo::rustc-cfg=public_data");
    }
}
