//! Times `flash-crowd` from loading its files to the saved run: `cargo bench --bench run`.

use std::time::Instant;

use peerbid::{Overrides, Scenario, Simulation};

const REPEATS: usize = 7;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    for threads in [1, 2] {
        let (mut seconds, mut events) = (Vec::new(), 0);
        for repeat in 0..REPEATS {
            let started = Instant::now();
            let run =
                Simulation::new(&Scenario::load("flash-crowd", &Overrides::default())?)?.threads(threads).run()?;
            run.save(folder.path().join(format!("{threads}-{repeat}.db")))?;
            events = run.summary().demand_events;
            seconds.push(started.elapsed().as_secs_f64());
        }
        seconds.sort_by(f64::total_cmp);
        println!(
            "flash-crowd, {threads} thread(s): {events} demand events in {:.3} s (median of {REPEATS})",
            seconds[REPEATS / 2]
        );
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    println!("peak memory: {}", peak.map_or("measured on Linux only", str::trim));
    Ok(())
}
