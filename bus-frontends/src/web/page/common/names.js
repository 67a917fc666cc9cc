// What things are called on the page.

import { state } from "./state.js";
import { fromStation, t } from "./words.js";

/** @type {Record<string, string>} */
const BUSES = {
  loconet: "LocoNet", xpressnet: "XpressNet", cbus: "CBUS", lcc: "LCC", withrottle: "WiThrottle", z21: "Z21", dccex: "DCC-EX",
  web: t("Web"), automation: t("Automation"),
};
export const KINDS = { turnout: t("Turnout"), signal: t("Signal"), sensor: t("Sensor") };

/** @param {string} bus */
export const nameOfBus = (bus) => BUSES[bus] ?? bus;

/** @param {{id: string, name?: string}} loco */
export const nameOfLoco = ({ id, name }) => name || t("Loco {0}", id);

/** @param {{number: number, name: string}} district */
export const nameOfDistrict = ({ number, name }) => name || t("District {0}", number);

/** @param {number} number */
export const nameOfRoute = (number) => state.routes.get(number)?.name || t("Route {0}", number);

/** @param {number} number */
export const nameOfAutomation = (number) => state.automations.get(number)?.name || t("Automation {0}", number);

/**
 * @param {ElementKind} kind
 * @param {number} number
 */
export const elementOf = (kind, number) => state.elements.get(`${kind} ${number}`);

/**
 * @param {ElementKind} kind
 * @param {number} number
 */
export const nameOfElement = (kind, number) => elementOf(kind, number)?.name || `${KINDS[kind]} ${number}`;

/**
 * Its state, in a word or two.
 * @param {ElementKind} kind
 * @param {number} number
 */
export function stateOfElement(kind, number) {
  const [turnout, signal, sensor] = [state.turnouts.get(number), state.signals.get(number), state.sensors.get(number)];
  if (elementOf(kind, number)?.failed) return t("failed");
  if (kind === "turnout" && turnout) return turnout.closed ? t("closed") : t("thrown");
  if (kind === "signal" && signal) return signal.aspect === 0 ? t("danger") : t("aspect {0}", signal.aspect);
  if (kind === "sensor" && sensor) return sensor.active ? t("occupied") : t("clear");
  return t("unknown");
}

/** @param {Bridge} bridge */
export function stateOfBridge({ power, fault }) {
  if (fault) return fromStation(fault);
  return { on: t("On"), overload: t("Short circuit"), lent: t("Programming") }[power] ?? t("Off");
}

/** @param {Loco["holders"][number]} holder */
export const isThisPage = ({ bus, device }) => bus === "web" && device === state.device;

/** The buses on which others hold a loco. @param {Loco} loco */
export const otherHolders = (loco) => [...new Set(loco.holders.filter((holder) => !isThisPage(holder)).map(({ bus }) => nameOfBus(bus)))];
