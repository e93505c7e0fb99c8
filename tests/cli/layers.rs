//! The shape of the code, as docs/architecture.md gives it.

use std::collections::BTreeSet;
use std::path::Path;

use crate::imports::Imports;

/// The market's rules must work under either driver, and must not see a rival's costs or the future.
const FORBIDDEN_IN_MARKET: [&str; 7] = ["delivery", "demand", "simulation", "live", "scenario", "Scenario", "Demand"];

fn architecture() -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/architecture.md")).unwrap()
}

/// The modules of the table under "Layers", from the top.
fn documented_layers() -> Vec<String> {
    let page = architecture();
    let section = page.split("\n## ").find(|section| section.starts_with("Layers")).unwrap();
    let first_cells =
        section.lines().filter_map(|line| line.strip_prefix("| `")).map(|row| row.split('|').next().unwrap());
    first_cells
        .flat_map(|cell| cell.split('`').step_by(2))
        .filter(|name| !name.trim().is_empty())
        .map(str::to_owned)
        .collect()
}

fn upward_imports(imports: &Imports, layers: &[String]) -> Vec<String> {
    let depth = |module: &[String]| layers.iter().position(|layer| module.first() == Some(layer));
    let mut found = Vec::new();
    for module in imports.modules() {
        for used in imports.used_by(module).iter().filter(|used| depth(used) < depth(module)) {
            found.push(format!("{} imports {}", module.join("::"), used.join("::")));
        }
    }
    found
}

fn forbidden_names_in_market(imports: &Imports) -> Vec<String> {
    let mut found = Vec::new();
    for module in imports.modules().filter(|module| module.first().is_some_and(|top| top == "market")) {
        for name in FORBIDDEN_IN_MARKET.iter().filter(|name| imports.identifiers(module).contains(**name)) {
            found.push(format!("{} names {name}", module.join("::")));
        }
    }
    found
}

#[test]
fn imports_follow_the_documented_layers() {
    let imports = Imports::of_library();
    let layers = documented_layers();
    let modules: BTreeSet<_> = imports.modules().filter_map(|module| module.first()).collect();
    assert_eq!(modules, layers.iter().collect());
    assert_eq!(upward_imports(&imports, &layers), [""; 0]);
}

#[test]
fn the_market_names_neither_driver_nor_their_inputs() {
    assert_eq!(forbidden_names_in_market(&Imports::of_library()), [""; 0]);
}

#[test]
fn no_files_import_each_other() {
    assert_eq!(Imports::of_library().cycles(), [[""; 0]; 0]);
}

#[test]
fn these_checks_see_through_groups_and_reexports_and_pass_over_tests() {
    let imports = Imports::of([
        ("lib.rs", "pub use scenario::Scenario;"),
        ("scenario.rs", "pub struct Scenario;"),
        ("demand.rs", "use crate::market::Buyer;"),
        ("market/mod.rs", "pub use buyer::Buyer; #[cfg(test)] mod tests;"),
        ("market/buyer.rs", "use crate::{demand::Batch, units::Time};"),
        ("market/seller.rs", "fn new(terms: &crate::Scenario) {} #[cfg(test)] mod tests { use crate::demand; }"),
        ("market/tests.rs", "use crate::demand::Demand;"),
        ("units.rs", ""),
    ]);
    let layers = ["demand", "scenario", "market", "units"].map(str::to_owned);
    assert_eq!(upward_imports(&imports, &layers), ["market::buyer imports demand", "market::seller imports scenario"]);
    assert_eq!(forbidden_names_in_market(&imports), ["market::buyer names demand", "market::seller names Scenario"]);
    assert_eq!(imports.cycles(), [["demand", "market::buyer"]]);
}

#[test]
fn every_file_that_the_architecture_page_links_to_exists() {
    let page = architecture();
    let links: Vec<_> = page.split("](../").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()).collect();
    assert!(links.len() > 30);
    for link in links {
        assert!(Path::new(env!("CARGO_MANIFEST_DIR")).join(link).exists(), "{link}");
    }
}
