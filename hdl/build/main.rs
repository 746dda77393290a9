//! Lists the crate's structs and their doc comments, for the exporter to put in the Verilog.
//!
//! rust-hdl keeps neither the names of types nor their comments. `src/export/catalogue.rs` reads
//! the list, and `docs/export.md` says how it is used.

mod plain;
mod scan;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src");
    let mut list = String::new();
    for (number, file) in sources(Path::new("src"))?.iter().enumerate() {
        // What is not even tokens is left for the compiler, which has the better message.
        if let Ok(tokens) = fs::read_to_string(file)?.parse() {
            let mut items = Vec::new();
            scan::items(tokens, &mut items);
            list.extend(items.iter().map(|item| item.rust(number + 1)));
        }
    }
    let path = Path::new(&env::var("OUT_DIR")?).join("catalogue.rs");
    Ok(fs::write(path, format!("&[\n{list}]"))?)
}

/// Sorted, so that every machine exports the same bytes.
fn sources(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(sources(&path)?);
        } else if path.extension().is_some_and(|ending| ending == "rs") && path.is_file() {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
