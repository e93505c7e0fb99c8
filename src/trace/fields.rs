//! The fields of a request, and the names that logs give them.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use crate::input::row::{column, plain, plain_column};
use crate::input::{Error, Result, choices};
use crate::units::{Keyword, Refusal, keywords};

/// Headings that only nginx's variables have. Beside these, `host` is the site that was asked for.
const NGINX_VARIABLES: &str = "requesturi bodybytessent timeiso8601 timelocal";

/// Keys that describe a server. A bare `ip` under one of these is not the client's.
const SERVER_KEYS: [&str; 4] = ["destination", "host", "origin", "server"];

keywords! {
    /// A part of a request that a log may have.
    Field {
        Time = "time",
        /// The date, in a log that has the time of day in a field of its own.
        Date = "date",
        Url = "url",
        Host = "host",
        Query = "query",
        Bytes = "bytes",
        Client = "client",
        Country = "country",
        Latitude = "latitude",
        Longitude = "longitude",
        /// The bytes of the file that were asked for, or only the first of them beside a `range_end`.
        Range = "range",
        RangeEnd = "range_end",
        /// Whether a visitor sent the request, and not another of the CDN's own servers.
        Visitor = "visitor",
    }
}

impl Field {
    /// Reads `FIELD=NAME`, which says where a log has a field.
    pub fn parse_mapping(text: &str) -> std::result::Result<(Self, String), Refusal> {
        let Some((field, name)) = text.split_once('=') else {
            return Err(Refusal::without_fix("write a field and its name in the log, as in url=req.path"));
        };
        Ok((field.trim().parse()?, name.trim().to_owned()))
    }

    /// The headings that it goes by, without case and punctuation, from the most telling.
    fn names(self) -> &'static str {
        match self {
            Self::Time => {
                "edgestarttimestamp timestamp timestampms timeiso8601 timelocal datetime ts reqtimesec startutc \
                 starttime eventtime unixtime epoch timeutc timestamputc time msec timestart edgeendtimestamp \
                 timegenerated timegeneratedutc timestampus timestampµs timestampns relativeunix"
            }
            Self::Date => "date day",
            Self::Url => {
                "clientrequesturi requesturi requesturl url csuristem csuri urloriginal urlfull uri clientrequestpath \
                 requestpath reqpath urlpath path objectid objid object resource key filename file requestline request \
                 hashedpathquery hashedhostpathquery"
            }
            Self::Host => {
                "clientrequesthost requesthost xhostheader hostheader cshost reqhost httphost eventhost vhost \
                 servername urldomain domain host"
            }
            Self::Query => "csuriquery requestquery urlquery querystring querystr query args",
            Self::Bytes => {
                "edgeresponsebytes scbytes responsebytes bodybytessent bytessent responsebodysize respbodysize \
                 httpresponsebodybytes responsesize respbytes downstreamcontentsize sentbytes bytesout byteswritten \
                 bytes sizebytes objectsize objsize size contentlength length"
            }
            Self::Client => {
                "clientip requestclientip cip remoteaddr remoteip requestremoteip requestremoteaddr cliip clientaddr \
                 clientaddress clienthost requestip networkclientip sourceip ipaddress ip client remotehost clientid"
            }
            Self::Country => {
                "clientcountrycode clientcountry ccountry geocountrycode geocountry geoipcountrycode countrycode \
                 countryisocode country"
            }
            Self::Latitude => "clientlatitude geolatitude latitude lat",
            Self::Longitude => "clientlongitude geolongitude longitude lon lng",
            Self::Range => {
                "senthttpcontentrange sccontentrange contentrange scrangestart rangestart httprange csrange \
                 requestrange reqrange rangeheader byterange range"
            }
            Self::RangeEnd => "scrangeend rangeend",
            Self::Visitor => "clientrequestsource isreceivedfromclient",
        }
    }

    /// The index of its heading: by the whole name, or failing that by the last part of a nested one.
    fn find(self, headings: &Headings<'_>) -> Option<usize> {
        let found = plain_column(&headings.plain, self.names()).or_else(|| {
            let last_part = |nested: &Option<_>| self.last_part(nested.as_ref()?);
            let last_parts: Vec<_> =
                headings.nested.iter().map(|nested| last_part(nested).unwrap_or_default()).collect();
            plain_column(&last_parts, self.names())
        });
        // `time (ms)` is more likely how long a request took, but `size (kB)` is a size.
        if found.is_some() || self != Self::Bytes {
            return found;
        }
        let without_unit =
            |heading: &String| heading.split_once(['(', '[']).map_or_else(String::new, |(name, _)| name.to_owned());
        column(&headings.written.iter().map(without_unit).collect::<Vec<_>>(), self.names())
    }

    /// The last part of a nested heading such as `res.size`, unless the other parts show that it is not this field.
    fn last_part(self, (parents, last): &(String, String)) -> Option<String> {
        // What the client sent, or another server did, is not the response.
        let is_foreign = (parents.contains("headers") && self != Self::Range) || parents.contains("upstream");
        let is_lookalike = match self {
            Self::Client => last.starts_with("ip") && SERVER_KEYS.iter().any(|key| parents.contains(key)),
            Self::Bytes => parents.contains("req") && !last.starts_with("resp"),
            _ => false,
        };
        (!is_foreign && !is_lookalike).then(|| last.clone())
    }
}

/// A header's cells in the forms that they are searched in. Every leading line of a log is tried as a header.
struct Headings<'a> {
    written: &'a [String],
    plain: Vec<String>,
    /// The plain parents and last part of each heading that has a dot.
    nested: Vec<Option<(String, String)>>,
}

impl<'a> Headings<'a> {
    fn new(written: &'a [String]) -> Self {
        let split = |heading: &String| heading.rsplit_once('.').map(|(parents, last)| (plain(parents), plain(last)));
        Self {
            written,
            plain: written.iter().map(|heading| plain(heading)).collect(),
            nested: written.iter().map(split).collect(),
        }
    }
}

/// A map with a value for each field.
#[derive(Clone, Debug, Default)]
pub(super) struct ByField<T>([T; Field::ALL.len()]);

impl<T> Index<Field> for ByField<T> {
    type Output = T;
    fn index(&self, field: Field) -> &T {
        &self.0[field as usize]
    }
}

impl<T> IndexMut<Field> for ByField<T> {
    fn index_mut(&mut self, field: Field) -> &mut T {
        &mut self.0[field as usize]
    }
}

/// The text of one line's fields. What the line lacks is empty.
pub(super) type Values<'a> = ByField<Cow<'a, str>>;

/// Which heading holds each field.
pub(super) type Columns = ByField<Option<usize>>;

impl Columns {
    /// Finds the fields among the headings. `mapped` has those that the user has chosen, and the rest go by name.
    pub fn find(headings: &[String], mapped: &BTreeMap<Field, String>) -> Result<Self> {
        let mut columns = Self::default();
        for (&field, name) in mapped {
            let Some(index) = mapped_column(headings, name) else {
                let error = Error::new(format!("this log has no `{name}` to take the {field} from"));
                return Err(error.fix(choices(name, headings)));
            };
            columns[field] = Some(index);
        }

        // The client goes first, since it may take the heading that the host would.
        let searched = Headings::new(headings);
        columns.assign(Field::Client, Field::Client.find(&searched).or(host_as_client(headings)));
        for &field in Field::ALL {
            columns.assign(field, field.find(&searched));
        }
        Ok(columns)
    }

    /// Gives a field a column, unless either is taken already.
    fn assign(&mut self, field: Field, column: Option<usize>) {
        if self[field].is_none() && !self.0.contains(&column) {
            self[field] = column;
        }
    }

    /// A field that has no column, and without which there is no request.
    pub fn missing_field(&self) -> Option<Field> {
        if self[Field::Time].is_none() && self[Field::Date].is_none() {
            Some(Field::Time)
        } else if self[Field::Url].is_none() {
            Some(Field::Url)
        } else {
            None
        }
    }

    /// Each field that has a column, with its index.
    pub fn used(&self) -> impl Iterator<Item = (Field, usize)> {
        Field::ALL.iter().filter_map(|field| Some((*field, self[*field]?)))
    }

    /// The heading of each field that has a column.
    pub fn named(&self, headings: &[String]) -> BTreeMap<Field, String> {
        self.used().map(|(field, index)| (field, headings[index].clone())).collect()
    }

    /// As [`Self::find`], but it is an error if the columns cannot make a request.
    pub fn require(headings: &[String], mapped: &BTreeMap<Field, String>) -> Result<Self> {
        let columns = Self::find(headings, mapped)?;
        let Some(field) = columns.missing_field() else { return Ok(columns) };
        let known = headings.iter().filter(|heading| !heading.is_empty());
        Err(Error::new(format!("no field of this log has a known name for the {field}"))
            .fix(format!("name it with `--field {field}=NAME`, and for NAME {}", choices("", known))))
    }
}

/// The column that a user means: by its number from 1, or else by its exact heading, or else by a similar one.
fn mapped_column(headings: &[String], name: &str) -> Option<usize> {
    if let Ok(number) = name.parse::<usize>()
        && (1..=headings.len()).contains(&number)
    {
        return Some(number - 1);
    }
    let exact = headings.iter().position(|heading| heading == name);
    exact.or_else(|| headings.iter().position(|heading| !heading.is_empty() && plain(heading) == plain(name)))
}

/// The `host` column, which is the client in a log that names no other, as it is in the Common format.
fn host_as_client(headings: &[String]) -> Option<usize> {
    if column(headings, NGINX_VARIABLES).is_some() {
        return None;
    }
    // `record.host` counts, but `request.host` is a known name for the site that was asked for.
    let is_nested_host = |heading: &String| {
        heading.ends_with(".host") && column(std::slice::from_ref(heading), Field::Host.names()).is_none()
    };
    column(headings, "host").or_else(|| headings.iter().position(is_nested_host))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(headings: &str) -> String {
        let headings: Vec<_> = headings.split(' ').map(String::from).collect();
        let named = Columns::find(&headings, &BTreeMap::new()).unwrap().named(&headings);
        named.iter().map(|(field, name)| format!("{field}={name}")).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn host_is_the_client_only_where_no_other_is_named() {
        assert_eq!(named("host time url"), "time=time url=url client=host");
        assert_eq!(named("host time request_uri"), "time=time url=request_uri host=host");
        assert_eq!(named("host remote_addr time url"), "time=time url=url host=host client=remote_addr");
        assert_eq!(named("host request_ip host_header"), "host=host_header client=request_ip");
        assert_eq!(named("host net.destination.ip net.client.ip"), "host=host client=net.client.ip");
        assert_eq!(named("record.host"), "client=record.host");
        assert_eq!(named("request.host"), "host=request.host");
        assert_eq!(named("server.ip server.client_ip"), "client=server.client_ip");
    }

    #[test]
    fn the_size_of_the_request_is_not_that_of_the_response() {
        assert_eq!(named("req.size req.headers.Date res.size"), "bytes=res.size");
        assert_eq!(named("httpRequest.requestSize httpRequest.responseSize"), "bytes=httpRequest.responseSize");
    }
}
