//! Runs a station with a scheduling policy of its own. `cargo bench` measures that policy beside the others.

mod policy;

use std::error::Error;
use std::time::Duration;

use railhead::Builder;
use railhead::railway::{Command, LocoAddress, Speed, StepMode};
use railhead::simulator::Sighting;

fn main() -> Result<(), Box<dyn Error>> {
    let mut bed = Builder::from_toml("")?.policy(policy::NewestFirst::default()).testbed();
    bed.execute(Command::PowerOn)?;
    bed.run(Duration::from_secs(1));

    for number in 1..=3 {
        let (address, speed) = (LocoAddress::short(number)?, Speed::from_step(StepMode::Steps128, 40)?);
        bed.execute(Command::SetSpeed { address, speed })?;
    }

    let mut order = Vec::new();
    bed.watch(Duration::from_millis(100), |at, sighting| {
        if let Sighting::Loco(loco) = sighting {
            println!("{at}  {loco}");
            order.push(loco.address().number());
        }
    });
    assert_eq!(order, [3, 2, 1]);
    Ok(())
}
