//! Links the binary so that it starts as quickly as bash.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let is_set_to =
        |name: &str, wanted: &str| std::env::var(name).is_ok_and(|value| value == wanted);
    let is_static = std::env::var("CARGO_CFG_TARGET_FEATURE")
        .is_ok_and(|features| features.contains("crt-static"));
    if is_set_to("CARGO_CFG_TARGET_OS", "linux")
        && is_set_to("CARGO_CFG_TARGET_ENV", "gnu")
        && !is_static
    {
        // At a fixed address, the loader has no need to patch tens of thousands of pointers.
        println!("cargo::rustc-link-arg-bins=-no-pie");
        // The unwinder is all that libgcc_s would be loaded for.
        println!("cargo::rustc-link-lib=static:-bundle=gcc_eh");
    }
}
