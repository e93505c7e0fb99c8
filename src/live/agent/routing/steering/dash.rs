//! Declaring pathways in a DASH manifest, as DASH-IF's Content Steering has them.

use std::ops::Range;

use quick_xml::Reader;
use quick_xml::escape::escape;
use quick_xml::events::Event;

use super::pathways::{Pathway, Steering};
use crate::units::Rate;

/// A manifest whose segments are all at relative URLs, with the places where elements can be added.
pub(super) struct Manifest<'a> {
    text: &'a str,
    /// Where the base URLs go: in place of its own relative one, or else where the schema has them.
    base_url: Range<usize>,
    /// That relative URL, as it is written.
    relative_base: &'a str,
    /// Where the root's closing tag starts.
    end: usize,
    /// The bandwidths of all representations together, which no player can exceed.
    pub peak: Rate,
}

impl<'a> Manifest<'a> {
    /// None for one that is no manifest, or chooses its own hosts.
    pub fn parse(text: &'a str) -> Option<Self> {
        let text = text.trim_start_matches('\u{feff}');
        let mut reader = Reader::from_str(text);
        let mut base_url = None;
        let mut relative_base = None;
        let mut peak = 0_u64;
        let mut depth = 0;
        loop {
            let start = reader.buffer_position() as usize;
            let (element, has_content) = match reader.read_event().ok()? {
                Event::Start(element) => (element, true),
                Event::Empty(element) => (element, false),
                Event::End(_) if depth == 1 => {
                    let relative_base = relative_base.unwrap_or("");
                    return Some(Self { text, base_url: base_url?, relative_base, end: start, peak: Rate(peak) });
                }
                Event::End(_) => {
                    depth -= 1;
                    continue;
                }
                Event::Eof => return None,
                _ => continue,
            };
            let name = &text[start + 1..][..element.name().as_ref().len()];
            match (depth, name) {
                (0, "MPD") | (1, "ProgramInformation") => {}
                (0, _) | (1, "Location" | "PatchLocation" | "ContentSteering") => return None,
                (1, "BaseURL") if has_content && relative_base.is_none() && element.attributes().next().is_none() => {
                    let content = reader.read_to_end(element.name()).ok()?;
                    let url = text.get(content.start as usize..content.end as usize)?.trim();
                    if url.starts_with('/') || url.contains(':') {
                        return None;
                    }
                    relative_base = Some(url);
                    base_url = Some(start..reader.buffer_position() as usize);
                    continue;
                }
                (1, "BaseURL") => return None,
                (1, _) => _ = base_url.get_or_insert(start..start),
                (_, "Representation") => peak = peak.saturating_add(bandwidth(&element).unwrap_or(0)),
                _ => {}
            }
            depth += usize::from(has_content);
        }
    }

    /// `locations` are where the player reads the manifest again.
    pub fn with_steering(&self, steering: &Steering, locations: &[Pathway]) -> String {
        let mut text = self.text[..self.base_url.start].to_owned();
        for Pathway { id, base } in &steering.pathways {
            let url = escape(format!("{base}{}", steering.folder));
            text += &format!("<BaseURL serviceLocation=\"{id}\">{url}{}</BaseURL>\n", self.relative_base);
        }
        for Pathway { id, base } in locations {
            text += &format!("<Location serviceLocation=\"{id}\">{}</Location>\n", escape(base));
        }
        text += &self.text[self.base_url.end..self.end];
        text += &format!(
            "<ContentSteering defaultServiceLocation=\"{}\" queryBeforeStart=\"false\">{}</ContentSteering>\n",
            steering.priority.join(" "),
            escape(&steering.server_url)
        );
        text + &self.text[self.end..]
    }
}

fn bandwidth(representation: &quick_xml::events::BytesStart<'_>) -> Option<u64> {
    representation.try_get_attribute("bandwidth").ok()??.value.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    const PERIOD: &str =
        r#"<Period><BaseURL>p/</BaseURL><Representation bandwidth="7"/><Representation bandwidth="2"/></Period>"#;

    fn manifest(before_period: &str) -> String {
        format!(
            "<?xml version=\"1.0\"?><MPD><ProgramInformation><Title>é</Title></ProgramInformation>{before_period}{PERIOD}</MPD>"
        )
    }

    #[test]
    fn base_urls_go_before_the_periods_and_keep_a_relative_one() {
        let steering = Steering {
            pathways: vec![Pathway { id: "a".into(), base: "http://a/video".into() }],
            priority: vec!["b".into(), "a".into()],
            server_url: "http://r/steer".into(),
            folder: "/r&b/".into(),
        };
        let locations = [Pathway { id: "a".into(), base: "http://a/m.mpd?x&y".into() }];
        for (own_base, kept) in [("", ""), ("<BaseURL> dash/ </BaseURL>", "dash/")] {
            let text = manifest(own_base);
            let parsed = Manifest::parse(&text).unwrap();
            assert_eq!(parsed.peak, Rate(9));
            let added = format!(
                "<BaseURL serviceLocation=\"a\">http://a/video/r&amp;b/{kept}</BaseURL>\n\
                 <Location serviceLocation=\"a\">http://a/m.mpd?x&amp;y</Location>\n"
            );
            let last = "<ContentSteering defaultServiceLocation=\"b a\" queryBeforeStart=\"false\">http://r/steer</ContentSteering>\n</MPD>";
            assert_eq!(parsed.with_steering(&steering, &locations), manifest(&added).replace("</MPD>", last));
        }
    }

    #[test]
    fn a_manifest_that_chooses_its_own_hosts_or_is_broken_is_left_alone() {
        for own in [
            "<BaseURL>https://a/</BaseURL>",
            "<BaseURL>a/</BaseURL><BaseURL>b/</BaseURL>",
            "<Location>x</Location>",
            "<a>",
        ] {
            assert!(Manifest::parse(&manifest(own)).is_none(), "{own}");
        }
        for text in ["", "</MPD>", "<html></html>", "<MPD/>", "<MPD></MPD>"] {
            assert!(Manifest::parse(text).is_none(), "{text}");
        }
    }
}
