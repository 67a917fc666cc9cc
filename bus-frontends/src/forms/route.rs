//! A route as JSON.

use std::time::Duration;

use cs_core::{Route, RouteNumber, RouteStep};
use dcc_gen::TurnoutNumber;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Checked, SwitchForm, in_step};

const KINDS: &str = "give `number` and `closed`; `signal` and `aspect`; `delay_ms`; or `route`";

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RouteForm {
    number: u16,
    #[serde(default)]
    name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    trigger: Option<SwitchForm>,
    /// They are read one at a time, so that an error can name its step.
    steps: Vec<Value>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a step in braces")]
struct StepForm {
    number: Option<u16>,
    closed: Option<bool>,
    signal: Option<u16>,
    aspect: Option<u8>,
    delay_ms: Option<u32>,
    route: Option<u16>,
}

impl RouteForm {
    pub fn of(number: RouteNumber, route: &Route) -> Self {
        let steps = route.steps.iter().map(|step| match *step {
            RouteStep::Turnout(turnout, position) => json!(SwitchForm::of((turnout, position))),
            RouteStep::Signal(signal, aspect) => json!({ "signal": signal.get(), "aspect": aspect }),
            RouteStep::Delay(delay) => json!({ "delay_ms": delay.as_millis() as u64 }),
            RouteStep::Route(route) => json!({ "route": route.get() }),
            _ => unreachable!("every kind of step has a form"),
        });
        let trigger = route.trigger.map(SwitchForm::of);
        Self { number: number.get(), name: route.name.clone(), trigger, steps: steps.collect() }
    }

    pub fn read(&self) -> Checked<(RouteNumber, Route)> {
        let mut route = Route::default();
        route.name.clone_from(&self.name);
        route.trigger =
            self.trigger.map(SwitchForm::read).transpose().map_err(|error| format!("trigger: {error}"))?;
        for (step, number) in self.steps.iter().zip(1..) {
            route.steps.push(read_step(step).map_err(|error| in_step(number, error))?);
        }
        Ok((RouteNumber::new(self.number)?, route))
    }
}

fn read_step(step: &Value) -> Checked<RouteStep> {
    let StepForm { number, closed, signal, aspect, delay_ms, route } = StepForm::deserialize(step)?;
    Ok(match ((number, closed), (signal, aspect), delay_ms, route) {
        ((Some(number), Some(closed)), (None, None), None, None) => {
            let (turnout, position) = SwitchForm { number, closed }.read()?;
            RouteStep::Turnout(turnout, position)
        }
        ((None, None), (Some(signal), Some(aspect)), None, None) => {
            RouteStep::Signal(TurnoutNumber::new(signal)?, aspect)
        }
        ((None, None), (None, None), Some(delay), None) => {
            RouteStep::Delay(Duration::from_millis(delay.into()))
        }
        ((None, None), (None, None), None, Some(route)) => RouteStep::Route(RouteNumber::new(route)?),
        _ => return Err(KINDS.into()),
    })
}
