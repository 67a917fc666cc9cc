//! An automation as JSON.

use std::time::Duration;

use cs_core::{
    Automation, AutomationNumber, Condition, RouteNumber, SectionNumber, SensorNumber, Settings, Start, Step,
};
use dcc_gen::{Direction, Function, Hour, Minute, Position, Speed, StepMode, TurnoutNumber};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Checked, in_step};
use crate::shared::loco_text::{LocoText, exact_id};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AutomationForm {
    number: u16,
    #[serde(default)]
    name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    loco: Option<LocoText>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    start: Option<StartForm>,
    /// They are read one at a time, so that an error can name its step.
    steps: Vec<Value>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "`start` has `hour` and `minute`; `sensor` and `active`; or `turnout` and `closed`"
)]
enum StartForm {
    Clock { hour: u8, minute: u8 },
    Sensor { sensor: u16, active: bool },
    Turnout { turnout: u16, closed: bool },
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "`when` has `sensor` and `active`; `turnout` and `closed`; or `section` and `free`"
)]
enum ConditionForm {
    Sensor { sensor: u16, active: bool },
    Turnout { turnout: u16, closed: bool },
    Section { section: u16, free: bool },
}

#[derive(Serialize, Deserialize)]
#[serde(
    tag = "do",
    rename_all = "snake_case",
    deny_unknown_fields,
    expecting = "a step in braces, with `do`"
)]
enum StepForm {
    Drive {
        speed: u8,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        forward: Option<bool>,
    },
    Function {
        number: u8,
        on: bool,
    },
    Turnout {
        number: u16,
        closed: bool,
    },
    Route {
        number: u16,
    },
    Signal {
        number: u16,
        aspect: u8,
    },
    Wait {
        ms: u32,
    },
    WaitFor {
        sensor: u16,
        active: bool,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        timeout_ms: Option<u32>,
    },
    If {
        when: ConditionForm,
        #[serde(default)]
        then: Vec<Value>,
        #[serde(default, rename = "else", skip_serializing_if = "Vec::is_empty")]
        otherwise: Vec<Value>,
    },
    Repeat {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        times: Option<u16>,
        steps: Vec<Value>,
    },
    Call {
        number: u16,
    },
    Reserve {
        section: u16,
    },
    Free {
        section: u16,
    },
}

impl AutomationForm {
    pub fn of(number: AutomationNumber, automation: &Automation) -> Self {
        Self {
            number: number.get(),
            name: automation.name.clone(),
            loco: automation.loco.map(|address| LocoText::Text(exact_id(address))),
            start: automation.start.map(StartForm::of),
            steps: forms_of(&automation.steps),
        }
    }

    /// The settings say what a bare number from 100 to 127 means. [`AutomationForm::of`] never gives one.
    pub fn read(&self, settings: &Settings) -> Checked<(AutomationNumber, Automation)> {
        let mut automation = Automation::default();
        automation.name.clone_from(&self.name);
        automation.loco = self.loco.as_ref().map(|loco| loco.address_by(settings)).transpose()?;
        automation.start =
            self.start.map(StartForm::read).transpose().map_err(|error| format!("start: {error}"))?;
        automation.steps = read_steps(&self.steps, &mut 0)?;
        Ok((AutomationNumber::new(self.number)?, automation))
    }

    pub(crate) fn start_of(automation: &Automation) -> Value {
        json!(automation.start.map(StartForm::of))
    }
}

impl StartForm {
    fn of(start: Start) -> Self {
        match start {
            Start::Clock(hour, minute) => Self::Clock { hour: hour.get(), minute: minute.get() },
            Start::Sensor(sensor, active) => Self::Sensor { sensor: sensor.get(), active },
            Start::Turnout(turnout, position) => {
                Self::Turnout { turnout: turnout.get(), closed: position.bit() }
            }
            _ => unreachable!("every kind of start has a form"),
        }
    }

    fn read(self) -> Checked<Start> {
        Ok(match self {
            Self::Clock { hour, minute } => Start::Clock(Hour::new(hour)?, Minute::new(minute)?),
            Self::Sensor { sensor, active } => Start::Sensor(SensorNumber::new(sensor)?, active),
            Self::Turnout { turnout, closed } => {
                Start::Turnout(TurnoutNumber::new(turnout)?, Position::from_bit(closed))
            }
        })
    }
}

impl ConditionForm {
    fn of(condition: Condition) -> Self {
        match condition {
            Condition::Sensor(sensor, active) => Self::Sensor { sensor: sensor.get(), active },
            Condition::Turnout(turnout, position) => {
                Self::Turnout { turnout: turnout.get(), closed: position.bit() }
            }
            Condition::SectionFree(section, free) => Self::Section { section: section.get(), free },
            _ => unreachable!("every kind of condition has a form"),
        }
    }

    fn read(self) -> Checked<Condition> {
        Ok(match self {
            Self::Sensor { sensor, active } => Condition::Sensor(SensorNumber::new(sensor)?, active),
            Self::Turnout { turnout, closed } => {
                Condition::Turnout(TurnoutNumber::new(turnout)?, Position::from_bit(closed))
            }
            Self::Section { section, free } => Condition::SectionFree(SectionNumber::new(section)?, free),
        })
    }
}

fn forms_of(steps: &[Step]) -> Vec<Value> {
    steps.iter().map(|step| json!(StepForm::of(step))).collect()
}

/// `count` is how many steps have been read. Nested ones are counted as they come, as the station counts them.
fn read_steps(forms: &[Value], count: &mut usize) -> Checked<Vec<Step>> {
    let mut steps = Vec::new();
    for form in forms {
        *count += 1;
        let number = *count;
        let form = StepForm::deserialize(form).map_err(|error| in_step(number, error))?;
        let mut step = form.read_outer().map_err(|error| in_step(number, error))?;

        match (&mut step, &form) {
            (Step::If(_, first, second), StepForm::If { then, otherwise, .. }) => {
                *first = read_steps(then, count)?;
                *second = read_steps(otherwise, count)?;
            }
            (Step::Repeat(_, repeated), StepForm::Repeat { steps, .. }) => {
                *repeated = read_steps(steps, count)?
            }
            _ => {}
        }
        steps.push(step);
    }
    Ok(steps)
}

impl StepForm {
    fn of(step: &Step) -> Self {
        let milliseconds = |time: Duration| time.as_millis() as u32;
        match *step {
            Step::Drive(speed, direction) => Self::Drive {
                speed: speed.step_in(StepMode::Steps128),
                forward: direction.map(Direction::is_forward),
            },
            Step::Function(function, on) => Self::Function { number: function.get(), on },
            Step::Turnout(turnout, position) => {
                Self::Turnout { number: turnout.get(), closed: position.bit() }
            }
            Step::Route(route) => Self::Route { number: route.get() },
            Step::Signal(signal, aspect) => Self::Signal { number: signal.get(), aspect },
            Step::Wait(time) => Self::Wait { ms: milliseconds(time) },
            Step::WaitFor(sensor, active, patience) => {
                Self::WaitFor { sensor: sensor.get(), active, timeout_ms: patience.map(milliseconds) }
            }
            Step::If(condition, ref then, ref otherwise) => Self::If {
                when: ConditionForm::of(condition),
                then: forms_of(then),
                otherwise: forms_of(otherwise),
            },
            Step::Repeat(times, ref steps) => Self::Repeat { times, steps: forms_of(steps) },
            Step::Call(automation) => Self::Call { number: automation.get() },
            Step::Reserve(section) => Self::Reserve { section: section.get() },
            Step::Free(section) => Self::Free { section: section.get() },
            _ => unreachable!("every kind of step has a form"),
        }
    }

    /// The step without any that are nested in it.
    fn read_outer(&self) -> Checked<Step> {
        let time = |milliseconds: u32| Duration::from_millis(milliseconds.into());
        Ok(match *self {
            Self::Drive { speed, forward } => {
                Step::Drive(Speed::from_step(StepMode::Steps128, speed)?, forward.map(Direction::forward_if))
            }
            Self::Function { number, on } => Step::Function(Function::new(number)?, on),
            Self::Turnout { number, closed } => {
                Step::Turnout(TurnoutNumber::new(number)?, Position::from_bit(closed))
            }
            Self::Route { number } => Step::Route(RouteNumber::new(number)?),
            Self::Signal { number, aspect } => Step::Signal(TurnoutNumber::new(number)?, aspect),
            Self::Wait { ms } => Step::Wait(time(ms)),
            Self::WaitFor { sensor, active, timeout_ms } => {
                Step::WaitFor(SensorNumber::new(sensor)?, active, timeout_ms.map(time))
            }
            Self::If { when, .. } => Step::If(when.read()?, Vec::new(), Vec::new()),
            Self::Repeat { times, .. } => Step::Repeat(times, Vec::new()),
            Self::Call { number } => Step::Call(AutomationNumber::new(number)?),
            Self::Reserve { section } => Step::Reserve(SectionNumber::new(section)?),
            Self::Free { section } => Step::Free(SectionNumber::new(section)?),
        })
    }
}
