//! The crates' public items, from rustdoc's JSON.

use std::process::Command;

use serde_json::Value;

use super::Facts;
use crate::{Result, cargo, root, run};

const AS_RUSTDOC: &str = "XTASK_AS_RUSTDOC";
/// The crate that has no stable API. Conversions to and from its types are not promised either.
const INTERNAL: &str = "zombi_internal";
/// Traits that the compiler derives and that programs cannot name, or have no use for.
const INCIDENTAL: [&str; 6] = [
    "Freeze for",
    "UnsafeUnpin for",
    "Unpin for",
    "UnwindSafe for",
    "StructuralPartialEq for",
    " !core::",
];

/// JSON output is unstable, and needs `RUSTC_BOOTSTRAP`. Setting that for cargo itself would
/// rebuild every dependency, so this program stands in for rustdoc and sets it there alone.
pub fn act_as_rustdoc_if_asked() -> Option<Result<()>> {
    std::env::var_os(AS_RUSTDOC).map(|_| {
        run(Command::new("rustdoc").args(std::env::args_os().skip(1)).env("RUSTC_BOOTSTRAP", "1"))
    })
}

pub fn facts() -> Result<Facts> {
    run(cargo("doc")
        .args(["--all-features", "--no-deps", "--lib", "--exclude", "zombihop-py"])
        .env(AS_RUSTDOC, "1")
        .env("RUSTDOC", std::env::current_exe()?)
        .env("RUSTDOCFLAGS", "-Z unstable-options --output-format json"))?;
    let mut facts = Facts::new();
    for folder in std::fs::read_dir(root().join("crates"))? {
        let name = folder?.file_name().to_string_lossy().replace('-', "_");
        if name.starts_with("zombihop_") || name == INTERNAL {
            continue;
        }
        let path = root().join("target/doc").join(&name).with_extension("json");
        let items =
            public_api::Builder::from_rustdoc_json(&path).omit_blanket_impls(true).build()?;
        facts.extend(
            items
                .items()
                .map(ToString::to_string)
                .filter(|item| !item.contains(INTERNAL))
                .filter(|item| !INCIDENTAL.iter().any(|word| item.contains(word))),
        );
        facts.extend(closed_lists(&name, &serde_json::from_slice(&std::fs::read(path)?)?));
    }
    Ok(facts)
}

/// The members of whatever breaks programs by gaining one: an exhaustive enum, a struct or variant
/// that they can build, and a trait's required items.
fn closed_lists(name: &str, documentation: &Value) -> Vec<String> {
    let index = &documentation["index"];
    let closed = |item: &Value| {
        let (kind, inner) = item["inner"].as_object()?.iter().next()?;
        let named = inner["kind"].get("plain").or(inner["kind"].get("struct"));
        let members = match kind.as_str() {
            _ if item["crate_id"] != 0 || item["attrs"].to_string().contains("non_exhaustive") => {
                None
            }
            "enum" => inner["variants"].as_array(),
            "trait" => inner["items"].as_array(),
            "struct" | "variant" => {
                named.filter(|named| named["has_stripped_fields"] == false)?["fields"].as_array()
            }
            _ => None,
        }?;
        let required = members
            .iter()
            .map(|id| &index[id.to_string()])
            .filter(|member| member["inner"]["function"]["has_body"] != true);
        let names: Vec<&str> = required.filter_map(|member| member["name"].as_str()).collect();
        Some(format!("{name}: {kind} {} has exactly {}", item["name"].as_str()?, names.join(", ")))
    };
    index.as_object().into_iter().flat_map(|index| index.values()).filter_map(closed).collect()
}
