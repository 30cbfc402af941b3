//! Prints `include/coordstep.h`.
//!
//! cbindgen expands no macros on stable Rust. So each source file is specialised to a width as text,
//! and becomes one section of the header, under the file's opening comment.

use coordstep::{Argument, ErrorKind};
use heck::{ToShoutySnakeCase, ToSnakeCase};
use std::error::Error;
use std::fmt::{Debug, Display, Write};
use std::path::Path;

type Result<V> = std::result::Result<V, Box<dyn Error>>;

/// The files of `ffi/src/width`, with every type before its first use.
const SECTIONS: [&str; 12] = [
    "matrix",
    "loss",
    "callback",
    "problem",
    "penalty",
    "method",
    "sampling",
    "options",
    "workspace",
    "solver",
    "model",
    "graph",
];

fn read(name: &str) -> Result<String> {
    Ok(std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../src/{name}.rs")))?)
}

fn heading(source: &str) -> String {
    let rule = format!("// {}\n", "=".repeat(100));
    let lines = source.lines().map_while(|line| line.strip_prefix("//!"));
    lines.fold(rule.clone(), |text, line| text + "//" + line + "\n") + &rule + "\n"
}

/// The declarations in one file, without blank lines unless they have comments.
fn declarations(source: &str, config: &cbindgen::Config) -> Result<String> {
    let file = tempfile::Builder::new().suffix(".rs").tempfile()?;
    // cbindgen ignores paths, and would take the core's types for ours of the same name.
    std::fs::write(&file, source.replace("cs::", "cs::Core"))?;
    let mut config = config.clone();
    config.export.include = public_types(source).map(String::from).collect();
    let (documented, mut text) = (config.documentation, Vec::new());
    cbindgen::Builder::new().with_config(config).with_src(&file).generate()?.write(&mut text);
    let text = String::from_utf8(text)?;
    let text = if documented { text } else { text.replace("\n\n", "\n") };
    Ok(format!("{}\n\n", text.trim()))
}

fn public_types(source: &str) -> impl Iterator<Item = &str> {
    let items =
        source.lines().filter_map(|line| line.strip_prefix("pub struct ").or(line.strip_prefix("pub type ")));
    items.filter_map(|item| item.split([' ', '(']).next())
}

/// Replaces each `symbol!(name)` by the string that it expands to.
fn name_symbols(source: &str, width: &str) -> String {
    let mut parts = source.split("symbol!(");
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |text, part| text + "\"coordstep_" + &part.replacen(')', &format!("_{width}\""), 1))
}

fn one_width(width: &str, c_type: &str, mut config: cbindgen::Config) -> Result<String> {
    let sources = SECTIONS.iter().map(|name| read(&format!("width/{name}"))).collect::<Result<Vec<_>>>()?;
    config.export.rename.insert("Real".into(), c_type.into());
    for name in sources.iter().flat_map(|source| public_types(source)) {
        config.export.rename.insert(name.into(), format!("coordstep_{}_{width}", name.to_snake_case()));
    }
    let mut text = String::new();
    for source in &sources {
        if config.documentation {
            text += &heading(source);
        }
        text += &declarations(&name_symbols(source, width), &config)?;
    }
    Ok(text)
}

/// The core's codes, each with its text.
fn defines<C: Copy + Debug + Display>(prefix: &str, codes: &[C], value: fn(C) -> u32) -> Result<String> {
    let mut text = String::new();
    for &code in codes {
        let name = format!("{code:?}").to_shouty_snake_case();
        writeln!(text, "{:<50} // {code}", format!("#define COORDSTEP_{prefix}_{name} {}", value(code)))?;
    }
    Ok(text + "\n")
}

fn main() -> Result<()> {
    let mut config =
        cbindgen::Config::from_file(Path::new(env!("CARGO_MANIFEST_DIR")).join("cbindgen.toml"))?;
    let mut body = String::new();
    for name in ["codes", "error", "message", "kernel"] {
        let source = read(name)?;
        body += &heading(&source);
        if name == "error" {
            body += &defines("ERROR", ErrorKind::ALL, |kind| kind as u32)?;
            body += &defines("ARGUMENT", Argument::ALL, |argument| argument as u32)?;
        }
        body += &declarations(&source, &config)?;
    }
    body += &one_width("f32", "float", config.clone())?;
    body += &heading("//! The same in f64");
    config.documentation = false;
    body += &one_width("f64", "double", config)?;
    let frame = include_str!("frame.h").replace("@VERSION@", env!("CARGO_PKG_VERSION"));
    print!("{}", frame.replace("@DECLARATIONS@", body.trim_end()));
    Ok(())
}
