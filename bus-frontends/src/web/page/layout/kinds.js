// The kinds of step, trigger and condition that routes and automations have.

import { RANGES } from "../common/forms.js";
import { elementOf } from "../common/names.js";
import { state } from "../common/state.js";
import { t } from "../common/words.js";
import { choiceControl, numberControl, oneOfControl, timeControl } from "./steps.js";

/** @typedef {import("./steps.js").Kind} Kind */

const NUMBER = t("Number");
/** @param {ElementKind} kind @param {string} key */
const element = (kind, key) => numberControl(NUMBER, key, RANGES[kind], { nameOf: (number) => elementOf(kind, number)?.name ?? "" });
/** @param {string} key */
const route = (key) => numberControl(NUMBER, key, RANGES.route, { nameOf: (number) => state.routes.get(number)?.name ?? "" });
const position = choiceControl(t("Position"), "closed", [[true, t("closed")], [false, t("thrown")]]);
const level = choiceControl(t("State"), "active", [[true, t("occupied")], [false, t("clear")]]);
const aspect = numberControl(t("Aspect"), "aspect", RANGES.byte);
const section = numberControl(NUMBER, "section", RANGES.section);

/**
 * A kind that is told by its first field.
 * @param {string} words
 * @param {Fields} blank
 * @param {Kind["controls"]} controls
 * @returns {Kind}
 */
const byField = (words, blank, ...controls) => ({ words, blank, controls, matches: (step) => (Object.keys(blank)[0] ?? "") in step });

/**
 * A kind that is told by its `do`.
 * @param {string} words
 * @param {Fields} blank
 * @param {Kind["controls"]} controls
 * @returns {Kind}
 */
const byVerb = (words, blank, ...controls) => ({ words, blank, controls, matches: (step) => step.do === blank.do });

const turnoutOfARoute = byField(t("Turnout"), { number: 1, closed: true }, element("turnout", "number"), position);
const onSensor = byField(t("Sensor"), { sensor: 1, active: true }, element("sensor", "sensor"), level);
const onTurnout = byField(t("Turnout"), { turnout: 1, closed: true }, element("turnout", "turnout"), position);
const onSection = byField(t("Section"), { section: 1, free: true }, section, choiceControl(t("State"), "free", [[true, t("free")], [false, t("reserved")]]));
const onClock = byField(t("Fast clock"), { hour: 6, minute: 0 }, numberControl(t("Hour"), "hour", [0, 23]), numberControl(t("Minute"), "minute", [0, 59]));

export const triggerControl = oneOfControl(t("Also set by"), "trigger", [turnoutOfARoute], t("nothing else"));
export const startControl = oneOfControl(t("Also started by"), "start", [onClock, onSensor, onTurnout], t("nothing else"));

export const ROUTE_STEPS = [
  turnoutOfARoute,
  byField(t("Signal"), { signal: 1, aspect: 0 }, element("signal", "signal"), aspect),
  byField(t("Wait"), { delay_ms: 500 }, timeControl(t("Seconds"), "delay_ms")),
  byField(t("Route"), { route: 1 }, route("route")),
];

const direction = choiceControl(t("Direction"), "forward", [[undefined, t("same direction")], [true, t("Forward")], [false, t("Reverse")]]);
const switching = choiceControl(t("State"), "on", [[true, t("On")], [false, t("Off")]]);
const automation = numberControl(NUMBER, "number", RANGES.automation, { nameOf: (number) => state.automations.get(number)?.name ?? "" });
const condition = oneOfControl(t("Condition"), "when", [onSensor, onTurnout, onSection]);
const times = numberControl(t("Times (empty: for ever)"), "times", [1, 65_535], { isOptional: true });

/** @type {Kind[]} */
export const AUTOMATION_STEPS = [
  byVerb(t("Drive"), { do: "drive", speed: 0 }, numberControl(t("Speed"), "speed", RANGES.speed), direction),
  byVerb(t("Function"), { do: "function", number: 0, on: true }, numberControl(NUMBER, "number", RANGES.function), switching),
  byVerb(t("Turnout"), { do: "turnout", number: 1, closed: true }, element("turnout", "number"), position),
  byVerb(t("Route"), { do: "route", number: 1 }, route("number")),
  byVerb(t("Signal"), { do: "signal", number: 1, aspect: 0 }, element("signal", "number"), aspect),
  byVerb(t("Wait"), { do: "wait", ms: 5000 }, timeControl(t("Seconds"), "ms")),
  byVerb(t("Wait for sensor"), { do: "wait_for", sensor: 1, active: true }, element("sensor", "sensor"), level, timeControl(t("Seconds at most"), "timeout_ms", true)),
  { ...byVerb(t("If"), { do: "if", when: onSensor.blank }, condition), lists: [["then", t("then")], ["else", t("otherwise")]] },
  { ...byVerb(t("Repeat"), { do: "repeat" }, times), lists: [["steps", ""]] },
  byVerb(t("Call automation"), { do: "call", number: 1 }, automation),
  byVerb(t("Reserve section"), { do: "reserve", section: 1 }, section),
  byVerb(t("Free section"), { do: "free", section: 1 }, section),
];
