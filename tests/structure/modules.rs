//! A crate's modules, and which of them each path in its source leads to. Tests are left out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Expr, Item, ItemMod, Lit, Meta, UseTree};

use crate::graph::Import;

/// A path such as `a::b`, by its segments. A module's is taken from the crate's root.
type Segments = Vec<String>;

/// Far more re-exports than a name ever passes through. Globs can lead round in a circle.
const MOST_REEXPORTS: usize = 6;

#[derive(Default)]
struct Module {
    /// The items that it defines.
    items: BTreeSet<String>,
    /// What each name that it imports stands for.
    aliases: BTreeMap<String, Segments>,
    globs: Vec<Segments>,
    /// Every path that it mentions.
    paths: BTreeSet<Segments>,
}

#[derive(Default)]
pub(crate) struct Modules {
    modules: BTreeMap<Segments, Module>,
    files: Vec<PathBuf>,
}

impl Modules {
    pub(crate) fn read(root: &Path) -> Self {
        let mut modules = Self::default();
        modules.read_file(&[], root, root.parent().unwrap());
        modules
    }

    pub(crate) fn files(&self) -> &[PathBuf] {
        &self.files
    }

    pub(crate) fn top_level(&self) -> impl Iterator<Item = &str> {
        self.modules.keys().filter(|name| name.len() == 1).map(|name| name[0].as_str())
    }

    /// `folder` is where its submodules' files are.
    fn read_file(&mut self, name: &[String], file: &Path, folder: &Path) {
        let text = std::fs::read_to_string(file)
            .unwrap_or_else(|error| panic!("{}: {error}", file.display()));
        // syn refuses a slice pattern that holds a range with no start, though rustc takes it.
        let text = text.replace("[..=", "[0..=").replace(", ..=", ", 0..=");
        let parsed =
            syn::parse_file(&text).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
        self.files.push(file.to_owned());
        self.read_items(name, &parsed.items, file, folder);
    }

    fn read_items(&mut self, name: &[String], items: &[Item], file: &Path, folder: &Path) {
        self.modules.entry(name.to_vec()).or_default();
        for item in items {
            match item {
                Item::Mod(child) if is_for_tests(&child.attrs) => {}
                Item::Mod(child) => self.read_child(name, child, file, folder),
                _ => {
                    let module = self.modules.get_mut(name).unwrap();
                    module.items.extend(defined_name(item));
                    module.visit_item(item);
                }
            }
        }
    }

    fn read_child(&mut self, parent: &[String], child: &ItemMod, file: &Path, folder: &Path) {
        let own_name = child.ident.to_string();
        let own_folder = folder.join(&own_name);
        let name = [parent, &[own_name]].concat();
        if let Some((_, items)) = &child.content {
            self.read_items(&name, items, file, &own_folder);
        } else if let Some(path) = path_attribute(&child.attrs) {
            let own_file = file.with_file_name(path);
            self.read_file(&name, &own_file, own_file.parent().unwrap());
        } else if own_folder.join("mod.rs").exists() {
            self.read_file(&name, &own_folder.join("mod.rs"), &own_folder);
        } else {
            self.read_file(&name, &own_folder.with_extension("rs"), &own_folder);
        }
    }

    pub(crate) fn imports_between_siblings(&self) -> Vec<Import> {
        let mut imports = BTreeMap::new();
        for (user, module) in &self.modules {
            for path in &module.paths {
                for used in self.modules_along(user, path, 0).unwrap_or_default() {
                    let depth = user.iter().zip(&used).take_while(|(a, b)| a == b).count();
                    let (Some(from), Some(to)) = (user.get(depth), used.get(depth)) else {
                        continue;
                    };
                    let key = (&user[..depth], from, to.clone());
                    imports.entry(key).or_insert_with(|| Import {
                        parent: user[..depth].to_vec(),
                        from: from.clone(),
                        to: to.clone(),
                        example: format!("{} uses {}", user.join("::"), path.join("::")),
                    });
                }
            }
        }
        imports.into_values().collect()
    }

    /// The modules that `path` passes through from `start`, following re-exports to the definition.
    /// `None` if it names nothing in this crate.
    fn modules_along(
        &self,
        start: &[String],
        path: &[String],
        reexports: usize,
    ) -> Option<Vec<Segments>> {
        let Some((first, rest)) = path.split_first() else { return Some(vec![start.to_vec()]) };
        if reexports > MOST_REEXPORTS {
            return None;
        }
        let module = &self.modules[start];
        let child = [start, std::slice::from_ref(first)].concat();
        let through = |prefix: &[String], rest: &[String]| {
            self.modules_along(start, &[prefix, rest].concat(), reexports + 1)
        };
        let mut passed = match first.as_str() {
            "crate" => self.modules_along(&[], rest, reexports)?,
            "super" => self.modules_along(start.split_last()?.1, rest, reexports)?,
            "self" => self.modules_along(start, rest, reexports)?,
            // An item that a macro defines is not listed, but the path still leads into the child.
            _ if self.modules.contains_key(&child) => {
                self.modules_along(&child, rest, reexports).unwrap_or(vec![child])
            }
            _ if module.items.contains(first) => Vec::new(),
            _ => match module.aliases.get(first) {
                Some(target) => through(target, rest)?,
                None => module
                    .globs
                    .iter()
                    .find_map(|glob| self.in_glob(start, glob, path, reexports))?,
            },
        };
        passed.push(start.to_vec());
        Some(passed)
    }

    /// The same, for a `path` whose first name may come from `use glob::*`.
    fn in_glob(
        &self,
        start: &[String],
        glob: &[String],
        path: &[String],
        reexports: usize,
    ) -> Option<Vec<Segments>> {
        let source = self.modules_along(start, glob, reexports + 1)?.swap_remove(0);
        self.modules_along(&source, path, reexports + 1)
    }
}

impl Module {
    fn add_use(&mut self, prefix: &[String], tree: &UseTree) {
        let joined = |name: &syn::Ident| match name.to_string() {
            name if name == "self" && !prefix.is_empty() => prefix.to_vec(),
            name => [prefix, &[name]].concat(),
        };
        match tree {
            UseTree::Path(path) => self.add_use(&joined(&path.ident), &path.tree),
            UseTree::Group(group) => group.items.iter().for_each(|tree| self.add_use(prefix, tree)),
            UseTree::Name(name) => {
                let target = joined(&name.ident);
                self.add_alias(target[target.len() - 1].clone(), target);
            }
            UseTree::Rename(name) => self.add_alias(name.rename.to_string(), joined(&name.ident)),
            UseTree::Glob(_) => {
                self.paths.insert(prefix.to_vec());
                self.globs.push(prefix.to_vec());
            }
        }
    }

    fn add_alias(&mut self, name: String, target: Segments) {
        self.paths.insert(target.clone());
        self.aliases.insert(name, target);
    }

    /// A macro's arguments have no grammar, so any names joined by `::` count as a path.
    fn add_paths_in(&mut self, tokens: TokenStream) {
        let mut path = Segments::new();
        let mut colons = 0;
        for token in tokens {
            match token {
                TokenTree::Punct(punct) if punct.as_char() == ':' => {
                    colons += 1;
                    continue;
                }
                TokenTree::Ident(name) => {
                    if colons != 2 {
                        path.clear();
                    }
                    path.push(name.to_string());
                    if path.len() > 1 {
                        self.paths.insert(path.clone());
                    }
                }
                TokenTree::Group(group) => self.add_paths_in(group.stream()),
                _ => path.clear(),
            }
            colons = 0;
        }
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        if !is_for_tests(&item.attrs) {
            self.add_use(&[], &item.tree);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let segments: Segments = path.segments.iter().map(|it| it.ident.to_string()).collect();
        self.paths.insert(segments);
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.add_paths_in(call.tokens.clone());
        visit::visit_macro(self, call);
    }

    /// `pub(in a::b)` imports nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

fn defined_name(item: &Item) -> Option<String> {
    let name = match item {
        Item::Const(item) => &item.ident,
        Item::Enum(item) => &item.ident,
        Item::Fn(item) => &item.sig.ident,
        Item::Macro(item) => item.ident.as_ref()?,
        Item::Static(item) => &item.ident,
        Item::Struct(item) => &item.ident,
        Item::Trait(item) => &item.ident,
        Item::Type(item) => &item.ident,
        _ => return None,
    };
    Some(name.to_string())
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| match &attribute.meta {
        Meta::List(list) => list.path.is_ident("cfg") && list.tokens.to_string() == "test",
        _ => false,
    })
}

fn path_attribute(attributes: &[Attribute]) -> Option<String> {
    let attribute = attributes.iter().find(|attribute| attribute.path().is_ident("path"))?;
    match &attribute.meta.require_name_value().ok()?.value {
        Expr::Lit(syn::ExprLit { lit: Lit::Str(path), .. }) => Some(path.value()),
        _ => None,
    }
}
