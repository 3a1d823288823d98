//! Puts WGSL modules together from the files in shaders/.
//!
//! Numbers are left to WGSL's overridable constants. Those cannot add or remove an attribute, a
//! varying or a binding, so a few directives do that:
//!
//! - `#include name` brings in a file, once.
//! - `#if A B` keeps the lines up to `#else` or `#end` if any of the counts is above zero.
//! - `#for A` repeats the lines up to `#end`, with `$` counting from zero.
//! - `${A}` is the count itself.

macro_rules! files {
    ($($name:literal),+) => {
        &[$(($name, include_str!(concat!("../../shaders/", $name, ".wgsl")))),+]
    };
}

pub(super) const FILES: &[(&str, &str)] = files![
    "beams",
    "brdf",
    "color",
    "depth_maps",
    "detail",
    "diagnostic",
    "downsample",
    "environment",
    "finish",
    "geometry",
    "layers",
    "lighting",
    "material",
    "optics",
    "patterns",
    "pbr",
    "point",
    "projectors",
    "sampling",
    "screen",
    "sky",
    "solid",
    "sources",
    "srgb",
    "tone_map",
    "transmission",
    "vertex",
    "view",
    "warp"
];

/// A file, and the counts that shape it. A count that is not listed is zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Module {
    pub file: &'static str,
    pub counts: Vec<(&'static str, u32)>,
    /// A user's colour function, already checked.
    pub appendix: Option<std::sync::Arc<str>>,
}

impl Module {
    pub(super) fn source(&self) -> String {
        let mut text = String::new();
        self.include(self.file, &mut Vec::new(), &mut text);
        for (name, count) in &self.counts {
            text = text.replace(&format!("${{{name}}}"), &count.to_string());
        }
        text + self.appendix.as_deref().unwrap_or_default()
    }

    fn count(&self, name: &str) -> u32 {
        self.counts.iter().find(|(known, _)| *known == name).map_or(0, |&(_, count)| count)
    }

    fn include(&self, file: &'static str, included: &mut Vec<&'static str>, text: &mut String) {
        if included.contains(&file) {
            return;
        }
        included.push(file);
        let (_, source) = FILES
            .iter()
            .find(|(name, _)| *name == file)
            .expect("shader files name only each other");
        // How many times each open block's lines are written.
        let mut blocks: Vec<u32> = Vec::new();
        let mut repeated = Vec::new();
        let mut in_loop = false;
        for line in source.lines() {
            let is_kept = !blocks.contains(&0);
            match line.split_once(' ').unwrap_or((line, "")) {
                ("#include", file) if is_kept => self.include(file, included, text),
                ("#if", names) => {
                    blocks.push(names.split(' ').any(|name| self.count(name) > 0).into())
                }
                ("#else", _) => blocks.iter_mut().rev().take(1).for_each(|times| *times ^= 1),
                ("#for", name) => {
                    blocks.push(self.count(name));
                    in_loop = true;
                }
                ("#end", _) => {
                    for index in 0..blocks.pop().unwrap_or(0) {
                        text.push_str(&repeated.concat::<str>().replace('$', &index.to_string()));
                    }
                    repeated.clear();
                    in_loop = false;
                }
                _ if !is_kept => {}
                _ if in_loop => repeated.extend([line, "\n"]),
                _ => text.extend([line, "\n"]),
            }
        }
    }
}
