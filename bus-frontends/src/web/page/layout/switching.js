// What a touch does to a turnout, a signal or a sensor, on the diagram and in the lists alike.

import { state } from "../common/state.js";
import { tell } from "../common/station.js";

const DANGER = 0;
/** The aspect that each signal had when it was last put to danger from here. @type {Map<number, number>} */
const lastAspects = new Map();

/** @param {number} number */
function toggleSignal(number) {
  const shown = state.signals.get(number)?.aspect;
  if (shown) lastAspects.set(number, shown);
  return tell("signal", { number, aspect: shown === DANGER ? (lastAspects.get(number) ?? 1) : DANGER });
}

/** To call a real sensor clear could send a train into another, so only those that nothing else works can be touched. */
export const canTouchSensors = () => state.simulated && state.virtual_trains.size === 0;

/**
 * @param {ElementKind} kind
 * @param {number} number
 */
export function toggle(kind, number) {
  if (kind === "turnout") return tell("turnout", { number, closed: !state.turnouts.get(number)?.closed });
  if (kind === "signal") return toggleSignal(number);
  return canTouchSensors() && tell("sensor", { number, active: !state.sensors.get(number)?.active });
}
