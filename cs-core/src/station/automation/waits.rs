//! When a step's wait is over, and what its train does meanwhile.

use std::time::Duration;

use dcc_gen::{Speed, Timestamp};

use crate::automation::{Run, Wait};
use crate::station::Station;
use crate::{Change, Element, Ending, Motion, RouteNumber, SectionNumber, Switch};

/// A train runs on for this long while its turnouts move. After that it stands, or it would reach them first.
const ROLLING_TIME: Duration = Duration::from_secs(1);

impl Station {
    /// Returns whether the run is free to take its next step.
    pub(super) fn finish_wait(&mut self, run: &mut Run, time: Duration) -> Result<bool, Ending> {
        let Some(wait) = run.wait else { return Ok(true) };
        if !self.is_over(run, wait, time)? {
            if stands_at(run).is_some_and(|at| at <= time) {
                run.is_standing_for_wait = true;
                self.set_speed_of(run, Speed::Stop)?;
            }
            return Ok(false);
        }

        if let Wait::Section { section } = wait
            && self.automations.sections.insert(section, run.owner()).is_none()
        {
            self.emit(None, Change::Section { section });
        }
        if std::mem::take(&mut run.is_standing_for_wait) {
            run.speed = self.set_speed_of(run, run.speed)?;
        }
        run.end_wait(time);
        Ok(true)
    }

    /// Returns the speed that its limit allows.
    fn set_speed_of(&mut self, run: &Run, speed: Speed) -> Result<Speed, Ending> {
        let Some(address) = run.loco else { return Ok(speed) };
        self.drive(Some(run.client), address, |old| Motion { speed, ..old })?;
        Ok(self.loco_or_new(address).motion.speed)
    }

    fn is_over(&self, run: &Run, wait: Wait, time: Duration) -> Result<bool, Ending> {
        match wait {
            Wait::Time { until } => Ok(until <= time),
            Wait::Sensor { sensor, active, has_come, .. }
                if has_come || self.is_sensor_surely(sensor, active) =>
            {
                Ok(true)
            }
            Wait::Sensor { sensor, until: Some(until), .. } if until <= time => {
                Err(Ending::SensorLate(sensor))
            }
            Wait::Sensor { sensor, .. } => self.check_works(Element::Sensor(sensor)).map(|()| false),
            Wait::Turnout { mark, .. } if !self.turnouts.has_passed(mark, self.now) => Ok(false),
            Wait::Turnout { switch, .. } => match self.routes.table.triggered_by(switch) {
                [] => self.check_switched(switch).map(|()| true),
                routes => self.are_routes_set(routes),
            },
            Wait::Route { route } => self.are_routes_set(&[route]),
            Wait::Section { section } => Ok(self.can_reserve(run, section, run.waits_since)),
        }
    }

    fn check_switched(&self, (turnout, position): Switch) -> Result<(), Ending> {
        self.check_works(Element::Turnout(turnout))?;
        if self.turnout(turnout) == Some(position) { Ok(()) } else { Err(Ending::Overruled) }
    }

    fn are_routes_set(&self, routes: &[RouteNumber]) -> Result<bool, Ending> {
        if routes.iter().any(|route| self.routes.being_set.contains_key(route)) {
            return Ok(false);
        }
        routes.iter().try_for_each(|route| self.check_route_is_set(*route)).map(|()| true)
    }
    fn check_route_is_set(&self, route: RouteNumber) -> Result<(), Ending> {
        let expanded = self.routes.table.expanded().get(&route).ok_or(Ending::Overruled)?;
        expanded.outcome.iter().try_for_each(|(turnout, position)| self.check_switched((*turnout, *position)))
    }

    /// A free section goes to the run that has waited for it the longest, so that one train cannot keep another out.
    pub(super) fn can_reserve(&self, run: &Run, section: SectionNumber, waits_since: Duration) -> bool {
        let is_ahead =
            |other: &Run| other.wait == Some(Wait::Section { section }) && other.waits_since < waits_since;
        match self.automations.sections.get(&section) {
            Some(owner) => *owner == run.owner(),
            None => !self.automations.runs.iter().any(is_ahead),
        }
    }

    /// When a run needs its next turn, if nothing else happens.
    pub(super) fn deadline_of(&self, run: &Run) -> Option<Timestamp> {
        let (clock, mut arrival) = (&self.automations.clock, None);
        let time = match run.wait {
            None => Some(run.next_turn()),
            Some(Wait::Time { until }) => Some(until),
            Some(Wait::Sensor { until, .. }) => until,
            Some(Wait::Turnout { mark, .. }) => {
                arrival = mark.next_deadline(self.now);
                stands_at(run)
            }
            Some(Wait::Route { .. } | Wait::Section { .. }) => stands_at(run),
        };
        time.and_then(|time| clock.when(time)).into_iter().chain(arrival).min()
    }
}

/// When the run's train has to stop for its wait, if it is still moving.
fn stands_at(run: &Run) -> Option<Duration> {
    let delay = match run.wait? {
        Wait::Section { .. } => Duration::ZERO,
        Wait::Turnout { .. } | Wait::Route { .. } => ROLLING_TIME,
        Wait::Time { .. } | Wait::Sensor { .. } => return None,
    };
    (run.speed.is_moving() && !run.is_standing_for_wait).then_some(run.waits_since + delay)
}
