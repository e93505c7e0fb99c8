use std::path::Path;

fn sources(path: &Path, texts: &mut Vec<(String, String)>) {
    if path.is_dir() {
        std::fs::read_dir(path).unwrap().for_each(|entry| sources(&entry.unwrap().path(), texts));
    } else if let Ok(text) = std::fs::read_to_string(path) {
        texts.push((path.display().to_string(), text));
    }
}

#[test]
fn imports_follow_the_documented_layers() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let manual = std::fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let rows = manual.lines().filter(|line| line.starts_with("| `"));
    let layers: Vec<_> = rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2)).collect();
    for (depth, layer) in layers.iter().enumerate() {
        let mut texts = Vec::new();
        sources(&root.join("src").join(layer), &mut texts);
        sources(&root.join("src").join(format!("{layer}.rs")), &mut texts);
        assert!(!texts.is_empty(), "there is no module {layer}");
        for ((file, text), above) in
            texts.iter().flat_map(|text| layers[..depth].iter().map(move |above| (text, above)))
        {
            assert!(!text.contains(&format!("crate::{above}::")), "{file} imports {above}");
        }
    }
}
