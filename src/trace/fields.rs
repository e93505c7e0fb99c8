//! The fields of a request, and the names that logs give them.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use crate::input::row::{column, plain};
use crate::input::{Error, Result, choices};
use crate::units::{Keyword, keywords};

/// Where these are, `host` is the site that was asked for.
const NGINX_VARIABLES: &str = "requesturi bodybytessent timeiso8601 timelocal";

/// A bare `ip` under one of these is not the client's.
const SERVERS: [&str; 4] = ["destination", "host", "origin", "server"];

keywords! {
    Field {
        Time = "time",
        /// Where the time of day stands apart.
        Date = "date",
        Url = "url",
        Host = "host",
        Query = "query",
        Bytes = "bytes",
        Client = "client",
        Country = "country",
        Latitude = "latitude",
        Longitude = "longitude",
    }
}

impl Field {
    /// Without case and punctuation, from the most telling.
    fn names(self) -> &'static str {
        match self {
            Self::Time => {
                "edgestarttimestamp timestamp timestampms timeiso8601 timelocal datetime ts reqtimesec startutc \
                 starttime eventtime unixtime epoch timeutc timestamputc time msec timestart edgeendtimestamp \
                 timegenerated timegeneratedutc"
            }
            Self::Date => "date day",
            Self::Url => {
                "clientrequesturi requesturi requesturl url csuristem csuri urloriginal urlfull uri clientrequestpath \
                 requestpath reqpath urlpath path objectid objid object resource key filename file requestline request"
            }
            Self::Host => {
                "clientrequesthost requesthost xhostheader hostheader cshost reqhost httphost eventhost vhost servername \
                 urldomain domain host"
            }
            Self::Query => "csuriquery requestquery urlquery querystring querystr query args",
            Self::Bytes => {
                "edgeresponsebytes scbytes responsebytes bodybytessent bytessent responsebodysize respbodysize \
                 httpresponsebodybytes responsesize respbytes downstreamcontentsize sentbytes bytesout byteswritten bytes \
                 sizebytes objectsize objsize size contentlength length"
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
        }
    }

    /// By its whole name, or failing that by the last part of a nested one.
    fn find(self, headings: &[String]) -> Option<usize> {
        let whole: Vec<_> = headings.iter().map(|heading| plain(heading)).collect();
        let last_part = |heading: &String| {
            let (parents, last) = heading.rsplit_once('.')?;
            let (parents, last) = (plain(parents), plain(last));
            // What the client sent, or another server did, is not the response.
            let is_foreign = parents.contains("headers")
                || parents.contains("upstream")
                || (self == Self::Client
                    && last.starts_with("ip")
                    && SERVERS.iter().any(|server| parents.contains(server)))
                || (self == Self::Bytes && parents.contains("req") && !last.starts_with("resp"));
            (!is_foreign).then_some(last)
        };
        let last: Vec<_> = headings.iter().map(|heading| last_part(heading).unwrap_or_default()).collect();
        let among =
            |known: &[String]| self.names().split(' ').find_map(|name| known.iter().position(|other| other == name));
        among(&whole).or_else(|| among(&last))
    }
}

/// Something for each field.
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
    /// `mapped` names a heading, or counts columns from 1.
    pub fn find(headings: &[String], mapped: &BTreeMap<Field, String>) -> Result<Self> {
        let mut columns = Self::default();
        for (&field, name) in mapped {
            let exact = headings.iter().position(|heading| heading == name);
            let alike = || headings.iter().position(|heading| !heading.is_empty() && plain(heading) == plain(name));
            let numbered = name.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
            let index = numbered.filter(|index| *index < headings.len()).or(exact).or_else(alike);
            let missing = || {
                Error::new(format!("this log has no `{name}` to take the {field} from")).fix(choices(name, headings))
            };
            columns[field] = Some(index.ok_or_else(missing)?);
        }
        // As in the Common format, `host` is the client in a log that names no other.
        let is_nested_host = |heading: &String| {
            heading.ends_with(".host") && column(std::slice::from_ref(heading), Field::Host.names()).is_none()
        };
        let host = column(headings, "host").or_else(|| headings.iter().position(is_nested_host));
        let host = host.filter(|_| column(headings, NGINX_VARIABLES).is_none());
        let client = (Field::Client, Field::Client.find(headings).or(host));
        for (field, found) in [client].into_iter().chain(Field::ALL.iter().map(|field| (*field, field.find(headings))))
        {
            columns[field] = columns[field].or(found.filter(|index| !columns.0.contains(&Some(*index))));
        }
        Ok(columns)
    }

    /// A field without which there is no request.
    pub fn lacking(&self) -> Option<Field> {
        let has_time = self[Field::Time].or(self[Field::Date]).is_some();
        if has_time { self[Field::Url].is_none().then_some(Field::Url) } else { Some(Field::Time) }
    }

    pub fn used(&self) -> impl Iterator<Item = (Field, usize)> {
        Field::ALL.iter().filter_map(|field| Some((*field, self[*field]?)))
    }

    pub fn named(&self, headings: &[String]) -> BTreeMap<Field, String> {
        self.used().map(|(field, index)| (field, headings[index].clone())).collect()
    }

    /// As [`Self::find`], and an error if they cannot make a request.
    pub fn require(headings: &[String], mapped: &BTreeMap<Field, String>) -> Result<Self> {
        let columns = Self::find(headings, mapped)?;
        let Some(field) = columns.lacking() else { return Ok(columns) };
        let known = headings.iter().filter(|heading| !heading.is_empty());
        Err(Error::new(format!("no field of this log has a known name for the {field}"))
            .fix(format!("name it with `--field {field}=NAME`, and for NAME {}", choices("", known))))
    }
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
        assert_eq!([named("record.host"), named("request.host")], ["client=record.host", "host=request.host"]);
        assert_eq!(named("server.ip server.client_ip"), "client=server.client_ip");
    }

    #[test]
    fn the_size_of_the_request_is_not_that_of_the_response() {
        assert_eq!(named("req.size req.headers.Date res.size"), "bytes=res.size");
        assert_eq!(named("httpRequest.requestSize httpRequest.responseSize"), "bytes=httpRequest.responseSize");
    }
}
