//! Embeds `stdlib/` in the library, as a table of names and sources sorted by name.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=stdlib");
    let mut names = Vec::new();
    collect_names(Path::new("stdlib"), "", &mut names)?;
    names.sort();

    let mut table = String::from("&[\n");
    for name in names {
        let path = format!(r#"concat!(env!("CARGO_MANIFEST_DIR"), "/stdlib/{name}.fsn")"#);
        _ = writeln!(table, "    ({name:?}, include_str!({path})),");
    }
    table.push(']');
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    fs::write(out.join("stdlib.rs"), table)
}

fn collect_names(directory: &Path, prefix: &str, names: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(directory)? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        if entry.file_type()?.is_dir() {
            collect_names(&entry.path(), &format!("{name}/"), names)?;
        } else if let Some(name) = name.strip_suffix(".fsn") {
            names.push(name.to_owned());
        }
    }
    Ok(())
}
