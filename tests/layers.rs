//! The order of the layers, as `docs/architecture.md` draws it. It reads the source, without its tests.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The modules of `src/`, from the bottom. One may import only those in earlier rows.
const LAYERS: &[&[&str]] = &[
    &["error", "limits", "machine", "text"],
    &["circuit", "settings"],
    &["backend"],
    &["bristol", "rows", "sort"],
    &["paper", "query"],
    &["stages"],
    &["exec", "jobs"],
    &["planner"],
    &["party"],
    &["files", "table"],
    &["job_file"],
    &["cli", "fuzzing", "python"],
];

/// A module's path from the root of its crate.
type Module = Vec<String>;
type Imports = BTreeMap<Module, BTreeSet<Module>>;

#[test]
fn each_layer_imports_only_those_below_it() {
    let layer = |module: &Module| {
        let layer = LAYERS.iter().position(|row| row.contains(&module[0].as_str()));
        layer.unwrap_or_else(|| panic!("give {} its place in LAYERS", module[0]))
    };
    let imports = imports("src");
    assert!(
        imports[&path("planner")].contains(&path("exec::plan")),
        "the source was not understood"
    );
    for (from, to) in edges(&imports).filter(|(from, to)| !from.is_empty() && from[0] != to[0]) {
        assert!(layer(to) < layer(from), "{} imports {}", from.join("::"), to.join("::"));
    }
}

#[test]
fn no_folders_import_each_other_in_a_circle() {
    let imports = imports("src");
    let is_folder = |module: &[String]| {
        imports.keys().any(|it| it.len() > module.len() && it.starts_with(module))
    };
    // An import between two files counts for the two folders, side by side, that they are in.
    let between_folders = edges(&imports).filter_map(|(from, to)| {
        let depth = from.iter().zip(to).position(|(from, to)| from != to)?;
        let [from, to] = [from, to].map(|module| module[..=depth].to_vec());
        (is_folder(&from) && is_folder(&to)).then_some((from, to))
    });
    assert_eq!(circle(between_folders.collect()), None);
}

#[test]
fn no_files_of_the_protocols_import_each_other_in_a_circle() {
    let imports = imports("protocols/src");
    assert!(imports[&path("engine")].len() > 3, "the source was not understood");
    assert_eq!(
        circle(edges(&imports).map(|(from, to)| (from.clone(), to.clone())).collect()),
        None
    );
}

#[test]
fn a_circle_is_found() {
    let edges =
        [("a", "b"), ("b", "c"), ("c", "d"), ("c", "b")].map(|(from, to)| (path(from), path(to)));
    assert_eq!(circle(edges[..3].into()), None);
    assert_eq!(circle(edges.into()), Some(BTreeSet::from(["b".to_owned(), "c".to_owned()])));
}

/// The modules that are left once all that cannot be in a circle are taken away, if there are any.
fn circle(mut edges: Vec<(Module, Module)>) -> Option<BTreeSet<String>> {
    loop {
        let before = edges.clone();
        edges.retain(|(from, to)| {
            before.iter().any(|it| it.1 == *from) && before.iter().any(|it| it.0 == *to)
        });
        if edges.len() == before.len() {
            return (!edges.is_empty())
                .then(|| edges.iter().map(|(from, _)| from.join("::")).collect());
        }
    }
}

fn edges(imports: &Imports) -> impl Iterator<Item = (&Module, &Module)> {
    imports.iter().flat_map(|(from, all)| all.iter().map(move |to| (from, to)))
}

fn path(text: &str) -> Module {
    text.split("::").map(str::to_owned).collect()
}

/// For each file of a crate, the files whose items it names. A re-export stands for the file that has the item.
fn imports(folder: &str) -> Imports {
    let mut files = BTreeMap::new();
    read_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), Vec::new(), &mut files);
    let paths = BTreeMap::from_iter(
        files.iter().map(|(module, code)| (module, paths_in(module, code, &files))),
    );
    let file_of = |mut path: Module| loop {
        let depth = (0..=path.len()).rfind(|depth| files.contains_key(&path[..*depth])).unwrap();
        let (file, name) = (path[..depth].to_vec(), path.get(depth));
        match paths[&file].iter().find(|(is_export, path)| *is_export && path.last() == name) {
            Some((_, source)) if *source != path => path = source.clone(),
            _ => return file,
        }
    };
    let imported = |(module, paths): (&&Module, &Vec<(bool, Module)>)| {
        let named =
            paths.iter().filter(|(is_export, _)| !is_export).map(|(_, path)| file_of(path.clone()));
        ((*module).clone(), named.filter(|file| file != *module && !file.is_empty()).collect())
    };
    paths.iter().map(imported).collect()
}

fn read_files(folder: &Path, module: Module, files: &mut BTreeMap<Module, Vec<String>>) {
    for entry in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = entry.file_stem().unwrap().to_str().unwrap();
        let inner = if ["mod", "lib"].contains(&name) {
            module.clone()
        } else {
            [module.clone(), path(name)].concat()
        };
        match name {
            "tests" | "testing" | "seeded" | "main" => {}
            _ if entry.is_dir() => read_files(&entry, inner, files),
            _ => drop(files.insert(inner, tokens(&fs::read_to_string(entry).unwrap()))),
        }
    }
}

/// The words and the signs of a file, without its comments and its module of tests.
fn tokens(code: &str) -> Vec<String> {
    let code = code.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut tokens: Vec<String> = Vec::new();
    for line in code.lines().filter(|line| !line.trim_start().starts_with("//")) {
        let line =
            line.replace("::", " @ ").replace("pub(crate)", "pub").replace("pub(super)", "pub");
        let spaced = line.chars().map(|c| {
            if c.is_alphanumeric() || c == '_' { c.to_string() } else { format!(" {c} ") }
        });
        tokens.extend(spaced.collect::<String>().split_whitespace().map(str::to_owned));
    }
    tokens
}

/// Every path in the `code` of a `module` that stays within its crate, and whether it is re-exported.
fn paths_in(
    module: &Module,
    code: &[String],
    files: &BTreeMap<Module, Vec<String>>,
) -> Vec<(bool, Module)> {
    let mut found = Vec::new();
    for (at, word) in code.iter().enumerate().skip(1) {
        let is_child = files.contains_key(&[module.clone(), path(word)].concat());
        let starts_path = code[at - 1] != "@" && code.get(at + 1).is_some_and(|next| next == "@");
        if starts_path && (is_child || ["crate", "super", "self"].contains(&word.as_str())) {
            let is_export = at >= 2 && code[at - 2..at] == ["pub", "use"];
            let mut paths = Vec::new();
            expand(
                &mut code[at..].iter().map(String::as_str).peekable(),
                module.clone(),
                &mut paths,
            );
            found.extend(
                paths
                    .into_iter()
                    .filter(|it| !it.contains(&"tests".to_owned()))
                    .map(|it| (is_export, it)),
            );
        }
    }
    found
}

/// Follows one path from `start`, through any braces, and adds each of its ends to `paths`.
fn expand<'a>(
    code: &mut std::iter::Peekable<impl Iterator<Item = &'a str>>,
    mut start: Module,
    paths: &mut Vec<Module>,
) {
    loop {
        match code.next().unwrap() {
            "crate" => start.clear(),
            "super" => drop(start.pop()),
            "self" => {}
            "{" => {
                while code.next_if_eq(&"}").is_none() {
                    expand(code, start.clone(), paths);
                    while code.next_if(|it| !["}", ","].contains(it)).is_some() {}
                    code.next_if_eq(&",");
                }
                return;
            }
            name => start.push(name.to_owned()),
        }
        if code.next_if_eq(&"@").is_none() {
            return paths.push(start);
        }
    }
}
