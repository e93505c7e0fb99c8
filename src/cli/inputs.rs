//! The options that say how to read a user's logs, curves and network, wherever those are taken.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::Overrides;
use crate::curve::{self, Unit};
use crate::input::Error;
use crate::input::compression::Decompressed;
use crate::input::dates::DateOrder;
use crate::trace::{Field, Options, SCALES, file_kind};
use crate::traffic::cache_key::CacheKeyRule;
use crate::units::format::shell_word;
use crate::units::{Keyword, Name, Refusal};

/// A parser for a keyword, which also tells the help and the shell completions its words.
pub(super) fn one_of<T: Keyword + Send + Sync>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::words()).try_map(|word| T::from_word(&word))
}

/// Parses a number from `min` to `max`. clap puts the error after its own "invalid value".
pub(super) fn number_in(text: &str, min: f64, max: f64) -> Result<f64, String> {
    match text.parse() {
        Ok(number) if (min..=max).contains(&number) => Ok(number),
        _ => Err(format!("use a number from {min} to {max}")),
    }
}

// How to parse the lines of a log.
#[derive(Args)]
#[command(next_help_heading = "Reading logs")]
pub(super) struct LogFormatArgs {
    /// The nginx log_format or Apache LogFormat that wrote the logs, where their layout is not a known one
    #[arg(long, value_name = "STRING", allow_hyphen_values = true)]
    log_format: Option<String>,
    /// Where a table or JSON log has a field, by name or column number, as in url=req.path or time=1. The fields are
    /// time, date, url, host, query, bytes, client, country, latitude, longitude, range, range_end and visitor
    #[arg(long, value_name = "FIELD=NAME", value_parser = Field::parse_mapping, value_delimiter = ',')]
    field: Vec<(Field, String)>,
    /// A query parameter that is no part of an object's name, beside the usual signatures. A final * is any ending
    #[arg(long, value_name = "NAME", value_parser = parse_parameter_name, value_delimiter = ',')]
    ignore_param: Vec<Name>,
    /// A query parameter that is part of an object's name, although it would be left out
    #[arg(long, value_name = "NAME", value_parser = parse_parameter_name, value_delimiter = ',')]
    keep_param: Vec<Name>,
    /// How to read a date such as 03/04/2026
    #[arg(long, value_name = "ORDER", value_parser = one_of::<DateOrder>())]
    date_order: Option<DateOrder>,
    /// Fail on a line that cannot be read, and do not skip it
    #[arg(long)]
    strict: bool,
}

fn parse_parameter_name(text: &str) -> Result<Name, Refusal> {
    let name = text.trim();
    CacheKeyRule::check_pattern(name)?;
    Ok(name.into())
}

impl LogFormatArgs {
    pub fn options(&self) -> Options {
        let cache_key = CacheKeyRule { ignore: self.ignore_param.clone(), keep: self.keep_param.clone() };
        Options {
            fields: self.field.iter().cloned().collect(),
            log_format: self.log_format.clone(),
            date_order: self.date_order,
            strict: self.strict,
            cache_key,
        }
    }
}

// How to read a curve.
#[derive(Args)]
#[command(next_help_heading = "Reading curves")]
struct CurveArgs {
    /// The unit of a curve whose file does not say it: a rate such as Gbps or B/s, the bytes of each step such as GB,
    /// or requests
    #[arg(long, value_name = "UNIT", value_parser = |text: &str| text.parse::<Unit>().map(|_| text.to_owned()))]
    unit: Option<String>,
    /// Take only the series of a curve that are named so. NAME=PLACE puts one in a city, country or continent, and
    /// NAME=none leaves one out
    #[arg(long, value_name = "NAME[=PLACE]")]
    series: Vec<String>,
}

// How to read a log or a curve, and how to turn it into traffic from regions.
#[derive(Args)]
#[command(next_help_heading = "Reading logs")]
pub(super) struct TrafficArgs {
    #[command(flatten)]
    pub format: LogFormatArgs,
    /// The requests that each line stands for, such as 100 for a sample of 1%, or the factor on a curve of traffic
    #[arg(long, value_name = "FACTOR", value_parser = |text: &str| number_in(text, *SCALES.start(), *SCALES.end()))]
    pub scale: Option<f64>,
    /// Locate clients by a CSV of networks or a MaxMind-format database
    #[arg(long, value_name = "FILE")]
    pub clients: Vec<PathBuf>,
    #[command(flatten)]
    curve: CurveArgs,
}

impl TrafficArgs {
    pub fn curve_options(&self) -> curve::Options {
        let unit = self.curve.unit.as_deref().and_then(Unit::parse);
        curve::Options { unit, series: self.curve.series.clone(), date_order: self.format.date_order }
    }

    /// Whether a file is a curve, by its content. Options that name a log's fields make it a log.
    pub fn is_curve(&self, path: &Path, content: &mut Decompressed) -> Result<bool, Error> {
        if self.format.log_format.is_some() || !self.format.field.is_empty() {
            return Ok(false);
        }
        file_kind::is_curve(path, content, self.curve.unit.is_some() || !self.curve.series.is_empty())
    }

    pub fn apply(&self, overrides: &mut Overrides) {
        if let Some(unit) = &self.curve.unit {
            overrides.demand_text("unit", "--unit", unit);
        }
        if !self.curve.series.is_empty() {
            overrides.series(&self.curve.series);
        }
        for (field, heading) in &self.format.field {
            overrides.field(&field.to_string(), heading);
        }
        for (key, flag, names) in [
            ("ignore_params", "--ignore-param", &self.format.ignore_param),
            ("keep_params", "--keep-param", &self.format.keep_param),
        ] {
            if !names.is_empty() {
                let names: Vec<_> = names.iter().map(Name::to_string).collect();
                let option = format!("{flag} {}", shell_word(&names.join(",")));
                overrides.push(["demand", key], names.into(), option);
            }
        }
        if let Some(format) = &self.format.log_format {
            overrides.demand_text("log_format", "--log-format", format);
        }
        if let Some(order) = self.format.date_order {
            overrides.demand_text("date_order", "--date-order", &order.to_string());
        }
        if self.format.strict {
            overrides.push(["demand", "strict"], true.into(), "--strict".to_owned());
        }
        if let Some(scale) = self.scale {
            overrides.scale(scale);
        }
        if !self.clients.is_empty() {
            overrides.files(["demand", "clients"], "--clients", &self.clients);
        }
    }
}

// The files that describe the user's own network.
#[derive(Args)]
#[command(next_help_heading = "Your network")]
pub(super) struct NetworkArgs {
    /// The buyer's sites, with cities or coordinates, and perhaps egress, storage and costs
    #[arg(long, value_name = "CSV")]
    sites: Option<PathBuf>,
    /// A network in GraphML or GML, whose paths give delays. Without --sites, its nodes are the buyer's sites
    #[arg(long, value_name = "FILE")]
    topology: Option<PathBuf>,
    /// Measured delays, as rows of from,to,rtt_ms or as a matrix
    #[arg(long, value_name = "CSV")]
    round_trips: Option<PathBuf>,
}

impl NetworkArgs {
    pub fn apply(&self, overrides: &mut Overrides) {
        if let Some(path) = &self.sites {
            overrides.sites(path);
        }
        if let Some(path) = &self.topology {
            overrides.file(["network", "topology"], "--topology", path);
        }
        if let Some(path) = &self.round_trips {
            overrides.file(["network", "round_trips"], "--round-trips", path);
        }
    }
}
