//! The page's files, which are compiled into the binary.

use std::sync::LazyLock;

use rust_embed::RustEmbed;

#[derive(RustEmbed)]
#[folder = "src/web/page/"]
struct Page;

pub(super) const PLOTLY: &str = "plotly.js";

/// The crate gives plotly.js and then MathJax, each in a script element.
static PLOTLY_SOURCE: LazyLock<String> = LazyLock::new(|| {
    let elements = plotly::Plot::offline_js_sources();
    let first = elements.split_once('>').and_then(|(_, rest)| rest.split_once("</script>"));
    first.map(|(source, _)| source.to_owned()).unwrap_or_default()
});

pub(super) fn text(name: &str) -> Option<String> {
    if name == PLOTLY {
        return Some(PLOTLY_SOURCE.clone());
    }
    Page::get(name).map(|file| String::from_utf8_lossy(&file.data).into_owned())
}

pub(super) fn modules() -> impl Iterator<Item = String> {
    Page::iter().map(String::from).filter(|name| name.ends_with(".js"))
}

pub(super) fn media_type(name: &str) -> Option<&'static str> {
    match name.rsplit_once('.')?.1 {
        "html" => Some("text/html; charset=utf-8"),
        "css" => Some("text/css; charset=utf-8"),
        "js" => Some("text/javascript; charset=utf-8"),
        _ => None,
    }
}
