//! A train that shuttles between two sensors, and waits at each end. Two minutes of it run in virtual time.

use std::error::Error;
use std::time::Duration;

use railhead::Builder;
use railhead::frontend::{Context, Frontend};
use railhead::railway::{
    Change, Command, Direction, Event, LocoAddress, Motion, SensorNumber, Speed, StepMode, Timestamp,
};

const WAIT: Duration = Duration::from_secs(5);

/// A frontend with no ports is automation.
struct Shuttle {
    address: LocoAddress,
    /// The sensors at which it turns to run forward, and in reverse.
    ends: [SensorNumber; 2],
    departure: Option<(Timestamp, Direction)>,
}

impl Frontend for Shuttle {
    fn name(&self) -> &'static str {
        "shuttle"
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        if let Change::Sensor { sensor, active: true } = event.change
            && self.ends.contains(&sensor)
        {
            context.tell(0, Command::SetSpeed { address: self.address, speed: Speed::Stop });
            self.departure = Some((context.now() + WAIT, Direction::forward_if(sensor == self.ends[0])));
        }
    }

    fn next_deadline(&self) -> Option<Timestamp> {
        self.departure.map(|(time, _)| time)
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        if let Some((_, direction)) = self.departure.take() {
            let motion = Motion { direction, speed: Speed::saturating(StepMode::Steps128, 50) };
            context.tell(0, Command::Drive { address: self.address, motion });
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (address, ends) = (LocoAddress::short(3)?, [SensorNumber::new(1)?, SensorNumber::new(2)?]);
    let mut bed =
        Builder::from_toml("")?.frontend(move |_| Shuttle { address, ends, departure: None }).testbed();
    bed.execute(Command::PowerOn)?;

    // The line is two metres long, and the loco covers 4 mm a second for each step that it has heard.
    let (mut millimetres, mut arrivals) = (0.0, 0);
    for _ in 0..2400 {
        for (sensor, active) in ends.into_iter().zip([millimetres <= 0.0, millimetres >= 2000.0]) {
            if active && bed.station().sensor(sensor) != Some(true) {
                println!("{:>11}  the train is at sensor {sensor}", bed.now());
                arrivals += 1;
            }
            bed.execute(Command::ReportSensor { sensor, active })?;
        }

        bed.run(Duration::from_millis(50));
        if let Some(loco) = bed.simulator().layout().loco(address) {
            let way = if loco.direction().is_forward() { 1.0 } else { -1.0 };
            millimetres += way * f64::from(loco.speed().step_in(StepMode::Steps128)) * 4.0 * 0.05;
        }
        assert!((-30.0..2030.0).contains(&millimetres), "the train has run off the end");
    }
    assert_eq!(arrivals, 8);
    Ok(())
}
