//! Continents and the other large areas that traffic is reported by.

const EUROPE: &str = "AD AL AT AX BA BE BG BY CH CY CZ DE DK EE ES FI FO FR GB GG GI GR HR HU IE IM IS IT JE LI LT LU LV \
    MC MD ME MK MT NL NO PL PT RO RS SE SI SJ SK SM UA VA XK";
const NORTH_AMERICA: &str = "BM CA GL PM US";
const CENTRAL_AMERICA: &str = "AG AI AW BB BL BQ BS BZ CR CU CW DM DO GD GP GT HN HT JM KN KY LC MF MQ MS MX NI PA PR SV \
    SX TC TT VC VG VI";
const SOUTH_AMERICA: &str = "AR BO BR CL CO EC FK GF GY PE PY SR UY VE";
const MIDDLE_EAST: &str = "AE BH IL IQ IR JO KW LB OM PS QA SA SY TR YE";
const ASIA: &str =
    "AF AM AZ BD BN BT CN GE HK ID IN JP KG KH KP KR KZ LA LK MM MN MO MV MY NP PH PK SG TH TJ TL TM TW UZ VN";
const OCEANIA: &str = "AS AU CK FJ FM GU KI MH MP NC NF NR NU NZ PF PG PW SB TK TO TV VU WF WS";
const AFRICA: &str = "AO BF BI BJ BW CD CF CG CI CM CV DJ DZ EG EH ER ET GA GH GM GN GQ GW KE KM LR LS LY MA MG ML MR MU \
    MW MZ NA NE NG RE RW SC SD SH SL SN SO SS ST SZ TD TG TN TZ UG YT ZA ZM ZW";

/// A large area, with the built-in city where most of its traffic is exchanged.
pub(super) struct Continent {
    /// Slugs, with spaces between them.
    names: &'static str,
    pub hub: &'static str,
    /// Lists of country codes. It is empty for a part of a country, which has only its hub.
    pub countries: &'static [&'static str],
}

const CONTINENTS: [Continent; 15] = [
    Continent { names: "europe eu eur", hub: "frankfurt", countries: &[EUROPE] },
    Continent { names: "north-america northamerica na nam noram", hub: "ashburn", countries: &[NORTH_AMERICA] },
    Continent { names: "central-america caribbean", hub: "mexico-city", countries: &[CENTRAL_AMERICA] },
    Continent { names: "south-america southamerica sa", hub: "sao-paulo", countries: &[SOUTH_AMERICA] },
    Continent { names: "middle-east me", hub: "dubai", countries: &[MIDDLE_EAST] },
    Continent { names: "asia as", hub: "singapore", countries: &[ASIA] },
    Continent { names: "oceania oc anz anzac australasia", hub: "sydney", countries: &[OCEANIA] },
    Continent { names: "africa af", hub: "johannesburg", countries: &[AFRICA] },
    Continent { names: "asia-pacific apac apj ap", hub: "singapore", countries: &[ASIA, OCEANIA] },
    Continent { names: "emea", hub: "frankfurt", countries: &[EUROPE, MIDDLE_EAST, AFRICA] },
    Continent { names: "latin-america latam", hub: "sao-paulo", countries: &[CENTRAL_AMERICA, SOUTH_AMERICA] },
    Continent { names: "americas amer", hub: "ashburn", countries: &[NORTH_AMERICA, CENTRAL_AMERICA, SOUTH_AMERICA] },
    Continent { names: "us-east east-us", hub: "ashburn", countries: &[] },
    Continent { names: "us-central central-us", hub: "chicago", countries: &[] },
    Continent { names: "us-west west-us", hub: "san-jose", countries: &[] },
];

impl Continent {
    pub fn named(slug: &str) -> Option<&'static Self> {
        CONTINENTS.iter().find(|continent| continent.names.split(' ').any(|name| name == slug))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::{Country, built_in_places};

    #[test]
    fn each_hub_is_in_its_continent_and_each_code_is_a_countrys() {
        for Continent { hub, countries, .. } in &CONTINENTS {
            let codes: Vec<_> = countries.iter().flat_map(|list| list.split(' ')).collect();
            assert!(codes.is_empty() || codes.contains(&&*built_in_places()[*hub].country), "{hub}");
            assert!(codes.iter().all(|code| Country::named(code).is_some()), "{hub}");
        }
    }
}
