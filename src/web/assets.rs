//! The page's files, which are compiled into the binary.

use std::sync::LazyLock;

use rust_embed::RustEmbed;

/// The files in `page/`.
#[derive(RustEmbed)]
#[folder = "src/web/page/"]
struct PageFiles;

pub(super) const PLOTLY: &str = "plotly.js";

/// The crate gives plotly.js and then MathJax, each in a script element.
static PLOTLY_SOURCE: LazyLock<String> = LazyLock::new(|| {
    let elements = plotly::Plot::offline_js_sources();
    first_script(&elements).unwrap_or_default().to_owned()
});

fn first_script(elements: &str) -> Option<&str> {
    let (_opening_tag, rest) = elements.split_once('>')?;
    let (source, _) = rest.split_once("</script>")?;
    Some(source)
}

pub(super) fn text(name: &str) -> Option<String> {
    if name == PLOTLY {
        return Some(PLOTLY_SOURCE.clone());
    }
    PageFiles::get(name).map(|file| String::from_utf8_lossy(&file.data).into_owned())
}

/// The names of the page's own JavaScript modules.
pub(super) fn modules() -> impl Iterator<Item = String> {
    PageFiles::iter().map(String::from).filter(|name| name.ends_with(".js"))
}

pub(super) fn media_type(name: &str) -> Option<&'static str> {
    let (_, extension) = name.rsplit_once('.')?;
    match extension {
        "html" => Some("text/html; charset=utf-8"),
        "css" => Some("text/css; charset=utf-8"),
        "js" => Some("text/javascript; charset=utf-8"),
        _ => None,
    }
}
