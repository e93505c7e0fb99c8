//! The vendors' fixed layouts, as format strings, and telling which one a log has.

use std::collections::BTreeMap;

use super::template::Template;
use crate::input::dates;
use crate::trace::Format;
use crate::trace::fields::{Field, Values};
use crate::trace::values::parse_size;

/// Each ends after the last field that is of use. `$others` stands for any number of fields. Of two that fit a log
/// equally well, the earlier is taken.
const LAYOUTS: [(Format, &str); 10] = [
    (
        Format::AwsAlb,
        "$type $time $balancer $remote_addr $target $request_time $target_time $response_time $status $target_status \
         $received $bytes_sent \"$request\"",
    ),
    (
        Format::AwsElb,
        "$time $balancer $remote_addr $target $request_time $target_time $response_time $status $target_status \
         $received $bytes_sent \"$request\"",
    ),
    (
        Format::AwsS3,
        "$owner $host [$time_local] $remote_addr $requester $request_id $operation $object_key \"$request\" $status \
         $error $bytes_sent $object_bytes",
    ),
    (Format::Haproxy, "$remote_addr [$time] $frontend $backend $timers $status $bytes_sent $others \"$request\""),
    // Istio's, and then Envoy's own.
    (
        Format::Envoy,
        "[$time] \"$request\" $status $flags $details $termination \"$failure\" $received $bytes_sent $duration \
         $service_time \"$client_ip\" \"$agent\" \"$request_id\" \"$host\"",
    ),
    (
        Format::Envoy,
        "[$time] \"$request\" $status $flags $received $bytes_sent $duration $service_time \"$client_ip\" \"$agent\" \
         \"$request_id\" \"$host\"",
    ),
    (
        Format::Bunny,
        "$cache|$status|$time|$bytes_sent|$zone|$remote_addr|$referrer|$url|$edge|$agent|$request_id|$country",
    ),
    (Format::TrafficServer, "$time chi=$remote_addr $others url=$url $others pssc=$status $others b=$bytes_sent "),
    // Without the server's address, and with it.
    (
        Format::CloudFrontRealTime,
        "$time\t$remote_addr\t$first_byte\t$status\t$bytes_sent\t$method\t$protocol\t$host\t$request_uri",
    ),
    (
        Format::CloudFrontRealTime,
        "$time\t$remote_addr\t$server_addr\t$first_byte\t$status\t$bytes_sent\t$method\t$protocol\t$host\t$request_uri",
    ),
];

/// The layout that reads most of a sample's lines, and how many that is. It is never none.
pub(super) fn best_for(sample: &[&str]) -> Option<(Template, usize)> {
    let templates = LAYOUTS.iter().filter_map(|(format, text)| Template::new(*format, text, &BTreeMap::new()).ok());
    let counted = templates.map(|template| {
        let lines = sample.iter().filter(|line| reads(&template, line)).count();
        (template, lines)
    });
    counted.rev().filter(|(_, lines)| *lines > 0).max_by_key(|(_, lines)| *lines)
}

/// Layouts differ mostly in where the fields are, so it is the values that tell them apart.
fn reads(template: &Template, line: &str) -> bool {
    let mut values = Values::default();
    template.parse(line, &mut values).is_some()
        && dates::parse(&values[Field::Time], None).is_ok()
        && parse_size(&values[Field::Bytes]).is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_layout_has_a_time_a_url_a_size_and_a_client() {
        for (format, text) in LAYOUTS {
            let fields = Template::new(format, text, &BTreeMap::new()).unwrap().fields;
            let wanted = [Field::Time, Field::Url, Field::Bytes, Field::Client];
            assert!(wanted.iter().all(|field| fields.contains_key(field)), "{format}: {fields:?}");
        }
    }
}
