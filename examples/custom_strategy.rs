//! A bidding strategy of your own, beside truthful bidding on the same demand.
//!
//! `cargo run --release --example custom_strategy`

use peerbid::{Error, Invitation, Overrides, Run, Scenario, Simulation, Strategy};

const SELLER: &str = "thriftcast";

/// Asks more after each win, and less with each invitation.
#[derive(Default)]
struct Climber {
    markup: f64,
}

impl Strategy for Climber {
    fn asks(&mut self, invitation: Invitation<'_>) -> Vec<f64> {
        self.markup *= 0.9;
        invitation.formula_asks.iter().map(|ask| ask * (1.0 + self.markup)).collect()
    }

    fn won(&mut self, _auction: u32, _surplus: f64) {
        self.markup += 0.2;
    }
}

fn tell(label: &str, run: &Run) -> Result<(), Error> {
    let wins = run.table("awards")?.filter(|award| award["seller"] == SELLER).count();
    let profit_micros = run.summary().market.provider(SELLER).map_or(0, |seller| seller.profit_micros);
    println!("{label}: {SELLER} wins {wins} auctions, and makes ${:.2}", profit_micros as f64 / 1e6);
    Ok(())
}

fn main() -> Result<(), Error> {
    let scenario = Scenario::load("flash-crowd", &Overrides::default())?;
    tell("truthful", &Simulation::new(&scenario)?.run()?)?;
    tell("climbing", &Simulation::new(&scenario)?.with_strategy(SELLER, Climber::default)?.run()?)
}
