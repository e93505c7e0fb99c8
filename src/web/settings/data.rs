//! The settings about the user's own files: which ones, by their ids, and how to read them.

use super::changes::{Settings, check_value};
use crate::curve::Unit;
use crate::input::dates::DateOrder;
use crate::scenario::Overrides;
use crate::trace::{Field, SCALES};
use crate::web::form_error::FormError;
use crate::web::uploads::Uploads;

pub(in crate::web) const SCALE: &str = "scale";
const CURVE: &str = "curve";
/// Ids with commas between them.
const LOGS: &str = "logs";
const SITES: &str = "sites";
const UNIT: &str = "unit";
const DATE_ORDER: &str = "date_order";
const LOG_FORMAT: &str = "log_format";
/// As `--field` takes them.
const FIELDS: &str = "fields";
/// `series.NAME` is that series' place, or `none`.
const SERIES_PREFIX: &str = "series.";

pub(in crate::web) fn is_about_data(setting: &str) -> bool {
    [CURVE, LOGS, SITES, SCALE, UNIT, DATE_ORDER, LOG_FORMAT, FIELDS].contains(&setting)
        || setting.starts_with(SERIES_PREFIX)
}

/// Adds the files and their options to `overrides`.
pub(in crate::web) fn apply(
    settings: &Settings,
    uploads: &Uploads,
    overrides: &mut Overrides,
) -> Result<(), FormError> {
    if settings.contains_key(CURVE) || settings.contains_key(LOGS) {
        // The options that the server was started with were for other demand.
        overrides.retain(|table| table != "demand");
    }
    if let Some(id) = settings.get(CURVE) {
        overrides.rate(uploads.path(id)?);
    }
    if let Some(ids) = settings.get(LOGS) {
        let paths: Vec<_> = ids.split(',').map(|id| uploads.path(id)).collect::<Result<_, _>>()?;
        overrides.trace(&paths);
    }
    if let Some(id) = settings.get(SITES) {
        overrides.sites(uploads.path(id)?);
    }
    apply_reading_options(settings, overrides)
}

fn apply_reading_options(settings: &Settings, overrides: &mut Overrides) -> Result<(), FormError> {
    if let Some(unit) = settings.get(UNIT) {
        unit.parse::<Unit>().map_err(|refusal| FormError::at(UNIT, refusal))?;
        overrides.demand_text(UNIT, "--unit", unit);
    }
    if let Some(order) = settings.get(DATE_ORDER) {
        order.parse::<DateOrder>().map_err(|refusal| FormError::at(DATE_ORDER, refusal))?;
        overrides.demand_text(DATE_ORDER, "--date-order", order);
    }
    if let Some(format) = settings.get(LOG_FORMAT) {
        overrides.demand_text(LOG_FORMAT, "--log-format", format);
    }
    for mapping in settings.get(FIELDS).iter().flat_map(|mappings| mappings.split(',')) {
        let (field, heading) = Field::parse_mapping(mapping).map_err(|refusal| FormError::at(FIELDS, refusal))?;
        overrides.field(&field.to_string(), &heading);
    }
    if let Some(text) = settings.get(SCALE) {
        let scale = text.parse().unwrap_or(f64::NAN);
        let expected = format!("a number from {} to {}", SCALES.start(), SCALES.end());
        check_value(SCALE, text, SCALES.contains(&scale), &expected)?;
        overrides.scale(scale);
    }

    let wish = |(setting, place): (&String, &String)| Some(format!("{}={place}", setting.strip_prefix(SERIES_PREFIX)?));
    let wishes: Vec<_> = settings.iter().filter_map(wish).collect();
    if !wishes.is_empty() {
        overrides.series(&wishes);
    }
    Ok(())
}
