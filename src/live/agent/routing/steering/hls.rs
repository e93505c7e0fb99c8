//! Declaring pathways in an HLS multivariant playlist, as draft-pantos-hls-rfc8216bis has them.

use super::pathways::{Pathway, Steering};
use crate::units::Rate;

const VARIANT: &str = "#EXT-X-STREAM-INF:";
const I_FRAME_VARIANT: &str = "#EXT-X-I-FRAME-STREAM-INF:";
const RENDITION: &str = "#EXT-X-MEDIA:";
/// The attributes of a variant that name a group of renditions with URLs. Closed captions have none, and are shared.
const GROUP_ATTRIBUTES: [&str; 3] = ["AUDIO", "VIDEO", "SUBTITLES"];

/// A variant or a rendition: what each pathway needs its own of.
struct Entry<'a> {
    tag: &'static str,
    /// Each name with its value, quotes and all.
    attributes: Vec<(&'a str, &'a str)>,
    /// The line after a variant's tag.
    url_line: Option<&'a str>,
}

/// A playlist of variants, all at relative URLs.
pub(super) struct Multivariant<'a> {
    shared_lines: Vec<&'a str>,
    entries: Vec<Entry<'a>>,
}

impl<'a> Multivariant<'a> {
    /// None for a media playlist, and for one that chooses its own hosts or pathways.
    pub fn parse(text: &'a str) -> Option<Self> {
        let is_own_choice =
            ["#EXT-X-CONTENT-STEERING", "PATHWAY-ID", "#EXT-X-DEFINE"].iter().any(|word| text.contains(word));
        if !text.contains(VARIANT) || is_own_choice {
            return None;
        }
        let mut playlist = Self { shared_lines: Vec::new(), entries: Vec::new() };
        let mut lines = text.trim_start_matches('\u{feff}').lines().map(str::trim).filter(|line| !line.is_empty());
        while let Some(line) = lines.next() {
            let tagged =
                [VARIANT, I_FRAME_VARIANT, RENDITION].into_iter().find_map(|tag| Some((tag, line.strip_prefix(tag)?)));
            match tagged {
                Some((tag, list)) if !list.contains("TYPE=CLOSED-CAPTIONS") => {
                    let url_line = if tag == VARIANT { Some(lines.find(|line| !line.starts_with('#'))?) } else { None };
                    playlist.entries.push(Entry { tag, attributes: attributes(list)?, url_line });
                }
                _ => playlist.shared_lines.push(line),
            }
        }
        let are_all_relative = playlist.urls().all(is_relative);
        are_all_relative.then_some(playlist)
    }

    pub fn urls(&self) -> impl Iterator<Item = &'a str> {
        self.entries
            .iter()
            .filter_map(|entry| entry.url_line.or_else(|| Some(entry.attribute("URI")?.trim_matches('"'))))
    }

    /// The bandwidth of its largest variant.
    pub fn peak(&self) -> Rate {
        Rate(self.entries.iter().filter_map(|entry| entry.attribute("BANDWIDTH")?.parse().ok()).max().unwrap_or(0))
    }

    pub fn with_steering(&self, steering: &Steering) -> String {
        let mut text: String = self.shared_lines.iter().flat_map(|line| [line, "\n"]).collect();
        let is_declared = |id: &&String| steering.pathways.iter().any(|pathway| pathway.id == **id);
        let first = steering.priority.iter().find(is_declared).unwrap_or(&steering.pathways[0].id);
        text += &format!("#EXT-X-CONTENT-STEERING:SERVER-URI=\"{}\",PATHWAY-ID=\"{first}\"\n", steering.server_url);
        for pathway in &steering.pathways {
            for entry in &self.entries {
                text += &entry.on(pathway, &steering.folder);
            }
        }
        text
    }
}

impl<'a> Entry<'a> {
    fn attribute(&self, name: &str) -> Option<&'a str> {
        self.attributes.iter().find(|(known, _)| *known == name).map(|(_, value)| *value)
    }

    /// Its lines for one pathway.
    fn on(&self, pathway: &Pathway, folder: &str) -> String {
        let Pathway { id, base } = pathway;
        let on_pathway = |&(name, value): &(&str, &str)| match value.trim_matches('"') {
            url if name == "URI" => format!("URI=\"{base}{folder}{url}\""),
            group if name == "GROUP-ID" || GROUP_ATTRIBUTES.contains(&name) => format!("{name}=\"{group}@{id}\""),
            _ => format!("{name}={value}"),
        };
        let mut attributes: Vec<_> = self.attributes.iter().map(on_pathway).collect();
        if self.tag != RENDITION {
            attributes.push(format!("PATHWAY-ID=\"{id}\""));
        }
        let url_line = self.url_line.map(|url| format!("{base}{folder}{url}\n")).unwrap_or_default();
        format!("{}{}\n{url_line}", self.tag, attributes.join(","))
    }
}

/// A media playlist with `base` before the relative URLs of its initialisation sections and keys, if it has any.
pub(super) fn with_base_for_maps_and_keys(text: &str, base: &str) -> Option<String> {
    const URI: &str = "URI=\"";
    let with_base = |line: &str| {
        let is_map_or_key = line.starts_with("#EXT-X-MAP:") || line.starts_with("#EXT-X-KEY:");
        let (before, url) = line.split_once(URI).filter(|(_, url)| is_map_or_key && is_relative(url))?;
        // A variable may stand for a host, and a URL that climbs may lead out of the catalogue.
        (!url.starts_with("{$") && !url.starts_with("..")).then(|| format!("{before}{URI}{base}{url}"))
    };
    text.lines().find_map(with_base)?;
    Some(text.lines().map(|line| with_base(line).unwrap_or_else(|| line.to_owned()) + "\n").collect())
}

fn is_relative(url: &str) -> bool {
    !url.starts_with('/') && !url.split(['/', '?', '"']).next().unwrap_or("").contains(':')
}

/// The pairs of an attribute list. A comma between quotes is a part of its value.
fn attributes(mut list: &str) -> Option<Vec<(&str, &str)>> {
    let mut pairs = Vec::new();
    while !list.is_empty() {
        let (name, rest) = list.split_once('=')?;
        let end = match rest.strip_prefix('"') {
            Some(quoted) => quoted.find('"')? + 2,
            None => rest.find(',').unwrap_or(rest.len()),
        };
        pairs.push((name.trim(), &rest[..end]));
        list = rest[end..].trim_start_matches([',', ' ']);
    }
    Some(pairs)
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAYLIST: &str = "#EXTM3U\r\n\
        #EXT-X-MEDIA:TYPE=CLOSED-CAPTIONS,GROUP-ID=\"cc\",NAME=\"en\",INSTREAM-ID=\"CC1\"\r\n\
        #EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID=\"a\",NAME=\"x,y\",URI=\"en.m3u8\"\r\n\r\n\
        #EXT-X-STREAM-INF:BANDWIDTH=900,CODECS=\"avc1,mp4a\",AUDIO=\"a\",CLOSED-CAPTIONS=\"cc\"\r\nhd/v.m3u8?v=2\r\n";

    #[test]
    fn each_pathway_gets_its_own_variants_and_groups() {
        let pathway = |id: &str, base: &str| Pathway { id: id.into(), base: base.into() };
        let steering = Steering {
            pathways: vec![pathway("router", "/video"), pathway("b", "http://b/x")],
            priority: vec!["undeclared".into(), "b".into()],
            server_url: "/steer".into(),
            folder: "/live/".into(),
        };
        let playlist = Multivariant::parse(PLAYLIST).unwrap();
        assert_eq!(playlist.peak(), Rate(900));
        let expected = r#"#EXTM3U
#EXT-X-MEDIA:TYPE=CLOSED-CAPTIONS,GROUP-ID="cc",NAME="en",INSTREAM-ID="CC1"
#EXT-X-CONTENT-STEERING:SERVER-URI="/steer",PATHWAY-ID="b"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a@router",NAME="x,y",URI="/video/live/en.m3u8"
#EXT-X-STREAM-INF:BANDWIDTH=900,CODECS="avc1,mp4a",AUDIO="a@router",CLOSED-CAPTIONS="cc",PATHWAY-ID="router"
/video/live/hd/v.m3u8?v=2
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a@b",NAME="x,y",URI="http://b/x/live/en.m3u8"
#EXT-X-STREAM-INF:BANDWIDTH=900,CODECS="avc1,mp4a",AUDIO="a@b",CLOSED-CAPTIONS="cc",PATHWAY-ID="b"
http://b/x/live/hd/v.m3u8?v=2
"#;
        assert_eq!(playlist.with_steering(&steering), expected);
    }

    #[test]
    fn only_relative_maps_and_keys_get_the_base() {
        let lines = ["#EXT-X-KEY:METHOD=SAMPLE-AES,URI=\"skd://k\"", "#EXT-X-PART:URI=\"p.m4s\"", "1.m4s"].join("\n");
        assert_eq!(with_base_for_maps_and_keys(&lines, "/b/"), None);
        let with_map = |url: &str| format!("#EXT-X-MAP:URI=\"{url}\",BYTERANGE=\"9@0\"\n{lines}\n");
        assert_eq!(with_base_for_maps_and_keys(&with_map("i.mp4"), "/b/"), Some(with_map("/b/i.mp4")));
    }

    #[test]
    fn a_playlist_that_chooses_its_own_hosts_or_is_broken_is_left_alone() {
        for (from, to) in [
            ("hd/v", "https://other.example/v"),
            ("\"en.m3u8", "\"/video/en.m3u8"),
            ("BANDWIDTH", "PATHWAY-ID=\"a\",BANDWIDTH"),
            ("hd/v.m3u8?v=2", ""),
            ("en.m3u8\"", "en.m3u8"),
            ("#EXT-X-STREAM-INF", "#EXTINF"),
        ] {
            assert!(Multivariant::parse(&PLAYLIST.replace(from, to)).is_none(), "{to}");
        }
    }
}
