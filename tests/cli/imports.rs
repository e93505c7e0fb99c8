//! Which of the library's files import which, for the tests of its layers. Code under `#[cfg(test)]` is left out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;
use syn::visit::{self, Visit};
use syn::{Attribute, ItemMod, ItemUse, UseTree, Visibility};

/// A module's path from the crate's root, such as `["market", "buyer"]`.
pub type Module = Vec<String>;

/// What one file refers to.
#[derive(Default)]
struct File {
    /// Every path that it uses, as written. A re-export is no use.
    paths: Vec<Vec<String>>,
    /// The path behind each name that it imports or re-exports.
    aliases: BTreeMap<String, Vec<String>>,
    identifiers: BTreeSet<String>,
    test_modules: Vec<String>,
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    let is_cfg_test = |attribute: &Attribute| {
        attribute.path().is_ident("cfg") && attribute.parse_args::<syn::Ident>().is_ok_and(|word| word == "test")
    };
    attributes.iter().any(is_cfg_test)
}

/// Each name that a `use` brings in, with its path.
fn flatten(tree: &UseTree, prefix: &[String]) -> Vec<(String, Vec<String>)> {
    let with =
        |name: &syn::Ident| if name == "self" { prefix.to_vec() } else { [prefix, &[name.to_string()]].concat() };
    match tree {
        UseTree::Path(path) => flatten(&path.tree, &with(&path.ident)),
        UseTree::Group(group) => group.items.iter().flat_map(|item| flatten(item, prefix)).collect(),
        UseTree::Rename(rename) => vec![(rename.rename.to_string(), with(&rename.ident))],
        UseTree::Name(name) => vec![(with(&name.ident).pop().unwrap(), with(&name.ident))],
        UseTree::Glob(_) => vec![("*".to_owned(), prefix.to_vec())],
    }
}

impl Visit<'_> for File {
    fn visit_item_mod(&mut self, module: &ItemMod) {
        if is_for_tests(&module.attrs) {
            self.test_modules.push(module.ident.to_string());
        } else {
            visit::visit_item_mod(self, module);
        }
    }

    fn visit_item_use(&mut self, item: &ItemUse) {
        for (name, path) in flatten(&item.tree, &[]) {
            if matches!(item.vis, Visibility::Inherited) && !is_for_tests(&item.attrs) {
                self.paths.push(path.clone());
            }
            self.aliases.insert(name, path);
        }
        visit::visit_item_use(self, item);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.paths.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }

    /// `pub(in crate::live)` imports nothing.
    fn visit_visibility(&mut self, _: &Visibility) {}

    fn visit_ident(&mut self, identifier: &syn::Ident) {
        self.identifiers.insert(identifier.to_string());
    }
}

/// All files of a crate, by module.
pub struct Imports(BTreeMap<Module, File>);

impl Imports {
    pub fn of_library() -> Self {
        let mut texts = Vec::new();
        read_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "", &mut texts);
        Self::of(texts.iter().map(|(name, text)| (&**name, &**text)))
    }

    /// From each file's name under `src`, and its text.
    pub fn of<'a>(texts: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let mut files = BTreeMap::new();
        for (name, text) in texts {
            let parts = name.trim_end_matches(".rs").split('/').filter(|part| !["mod", "lib"].contains(part));
            let mut file = File::default();
            file.visit_file(&syn::parse_file(text).unwrap());
            files.insert(parts.map(str::to_owned).collect::<Module>(), file);
        }
        let tests: Vec<Module> =
            files.iter().flat_map(|(module, file)| file.test_modules.iter().map(|name| child(module, name))).collect();
        files.retain(|module, _| module != &["main"] && !tests.iter().any(|tests| module.starts_with(tests)));
        Self(files)
    }

    pub fn modules(&self) -> impl Iterator<Item = &Module> {
        self.0.keys()
    }

    pub fn identifiers(&self, module: &Module) -> &BTreeSet<String> {
        &self.0[module].identifiers
    }

    /// The other files that define what this one uses.
    pub fn used_by(&self, module: &Module) -> BTreeSet<Module> {
        let defining = self.0[module].paths.iter().map(|path| self.defining_module(module.clone(), path));
        defining.filter(|other| other != module).collect()
    }

    /// Follows a path from a module, through any re-exports. One that leads out of the crate stays where it began.
    fn defining_module(&self, mut module: Module, path: &[String]) -> Module {
        for (index, segment) in path.iter().enumerate() {
            if segment == "crate" {
                module.clear();
            } else if segment == "super" {
                module.pop();
            } else if self.0.contains_key(&child(&module, segment)) {
                module.push(segment.clone());
            } else if segment != "self" {
                let alias = self.0.get(&module).and_then(|file| file.aliases.get(segment));
                return match alias {
                    // `use rand;` and a macro's `use name;` stand for themselves.
                    Some(alias) if alias[0] != *segment => {
                        self.defining_module(module, &[alias, &path[index + 1..]].concat())
                    }
                    _ => module,
                };
            }
        }
        module
    }

    /// Each set of files that import each other, however indirectly.
    pub fn cycles(&self) -> Vec<Vec<String>> {
        let modules: Vec<_> = self.modules().collect();
        let mut graph = DiGraph::<(), (), usize>::default();
        for (index, module) in modules.iter().enumerate() {
            let used = self.used_by(module);
            graph.extend_with_edges(used.iter().map(|other| (index, modules.binary_search(&other).unwrap())));
        }
        let mut cycles = Vec::new();
        for mut files in tarjan_scc(&graph).into_iter().filter(|files| files.len() > 1) {
            files.sort();
            cycles.push(files.iter().map(|file| modules[file.index()].join("::")).collect());
        }
        cycles
    }
}

fn child(module: &Module, name: &str) -> Module {
    [module, &[name.to_owned()][..]].concat()
}

fn read_folder(folder: &Path, prefix: &str, texts: &mut Vec<(String, String)>) {
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = format!("{prefix}{}", entry.file_name().to_str().unwrap());
        if entry.path().is_dir() {
            read_folder(&entry.path(), &format!("{name}/"), texts);
        } else if name.ends_with(".rs") {
            texts.push((name, std::fs::read_to_string(entry.path()).unwrap()));
        }
    }
}
