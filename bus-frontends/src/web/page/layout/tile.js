// The picture of one square of a diagram, with the live state of what stands in it.

import { setAttributes, shape } from "../common/dom.js";
import { elementOf, nameOfElement, nameOfRoute, stateOfElement } from "../common/names.js";
import { state } from "../common/state.js";
import { tell } from "../common/station.js";
import { SIDE, wayOf } from "./grid.js";
import { canTouchSensors, toggle } from "./switching.js";

const HALF = SIDE / 2;

/**
 * A point on the way from the middle to an end.
 * @param {number} end
 * @param {number} share
 */
const towards = (end, share = 1) => `${wayOf(end).x * HALF * share} ${wayOf(end).y * HALF * share}`;

/**
 * @param {number} first
 * @param {number} second
 */
const through = (first, second) => `M${towards(first)}Q0 0 ${towards(second)}`;

/** @param {number} end */
function bufferStop(end) {
  const { x, y } = wayOf(end);
  const reach = 8 / Math.hypot(x, y);
  return `M${towards(end)}L0 0M${-y * reach} ${x * reach}L${y * reach} ${-x * reach}`;
}

/** The track that a train can take, and that which it cannot. @param {Tile} tile */
function tracksOf({ ends = [], turnout }) {
  const [first = 0, second = 0, third = 0, fourth = 0] = ends;
  if (ends.length !== 3) return { set: ["", bufferStop(first), through(first, second), "", through(first, second) + through(third, fourth)][ends.length] ?? "", unset: "" };

  const [closed, thrown] = [through(first, second), through(first, third)];
  const position = elementOf("turnout", turnout ?? 0)?.failed ? undefined : state.turnouts.get(turnout ?? 0);
  if (!position) return { set: "", unset: closed + thrown };
  return position.closed ? { set: closed, unset: thrown } : { set: thrown, unset: closed };
}

/** @param {number} number */
function signalOf(number) {
  const aspect = state.signals.get(number)?.aspect;
  const look = aspect === undefined ? "" : aspect === 0 ? "danger" : "proceed";
  // The bar tells the two apart without their colours, as a semaphore's arm would.
  return shape("g", { class: `signal ${look}` }, shape("circle", { r: 9 }), shape("path", { d: { "": "", danger: "M-5 0H5", proceed: "M0 -5V5" }[look] }));
}

/** @param {Tile} tile */
function pictureOf(tile) {
  const { ends = [], turnout, signal, sensor, route, label } = tile;
  const { set, unset } = tracksOf(tile);
  const isOccupied = state.sensors.get(sensor ?? 0)?.active;
  const isRouteSet = state.routes.get(route ?? 0)?.active;
  const isSwitch = turnout !== undefined || ends.length === 3;
  const isLampOn = ends.length !== 3 && state.turnouts.get(turnout ?? 0)?.closed === false;
  const words = label || (route && !ends.length ? nameOfRoute(route) : "");
  const isAlone = !ends.length && !turnout && !signal && !route && !sensor;
  return [
    shape("rect", { class: isSwitch ? `plate ${isLampOn ? "on" : ""}` : "ground", x: 1 - HALF, y: 1 - HALF, width: SIDE - 2, height: SIDE - 2, rx: 7 }),
    shape("path", { class: "unset", d: unset }),
    shape("path", { class: `set ${isOccupied ? "occupied" : ""}`, d: set }),
    sensor && !set && shape("circle", { class: `lamp ${isOccupied ? "occupied" : ""}`, r: 6 }),
    route && shape("rect", { class: `route ${isRouteSet ? "on" : ""}`, x: -10, y: -10, width: 20, height: 20, rx: 5 }),
    signal && signalOf(signal),
    isSwitch && shape("text", { class: "number", y: ends.some((end) => wayOf(end).y > 0) ? -9 : 17 }, String(turnout ?? "?")),
    words && shape("text", { y: isAlone ? 5 : -HALF + (isSwitch ? -4 : 5) }, words),
  ].filter((part) => part instanceof Element);
}

/** What a touch on it does, if anything. @param {Tile} tile */
function actionOf({ turnout, signal, sensor, route }) {
  /** @param {ElementKind} kind @param {number} number */
  const switching = (kind, number) => ({ words: `${nameOfElement(kind, number)}: ${stateOfElement(kind, number)}`, act: () => toggle(kind, number) });
  if (turnout) return switching("turnout", turnout);
  if (route) return { words: nameOfRoute(route), act: () => tell("route", { number: route }) };
  if (signal) return switching("signal", signal);
  return sensor && canTouchSensors() ? switching("sensor", sensor) : null;
}

/** All that its picture depends on. @param {Tile} tile */
function lookOf(tile) {
  const { turnout = 0, signal = 0, sensor = 0, route = 0 } = tile;
  const live = [state.turnouts.get(turnout), state.signals.get(signal), state.sensors.get(sensor), state.routes.get(route)];
  return [tile, ...live, elementOf("turnout", turnout), elementOf("signal", signal), elementOf("sensor", sensor), canTouchSensors()];
}

/** @param {Tile} first */
export function newTile(first) {
  let [tile, look] = [first, /** @type {unknown[]} */ ([])];
  // Only this takes touches, and it is never replaced, so a change of state cannot lose one.
  const target = shape("rect", { class: "target", x: -HALF, y: -HALF, width: SIDE, height: SIDE });
  const picture = shape("g", { class: "picture" });
  const element = shape("g", { class: "tile", transform: `translate(${(tile.x + 0.5) * SIDE} ${(tile.y + 0.5) * SIDE})` }, picture, target);

  const act = () => element.closest(".editing") ?? actionOf(tile)?.act();
  element.addEventListener("click", act);
  element.addEventListener("keydown", (event) => {
    if (![" ", "Enter"].includes(event.key) || event.repeat) return;
    event.preventDefault();
    act();
  });

  /** @param {Tile} newest */
  function update(newest) {
    const fresh = lookOf((tile = newest));
    if (fresh.every((part, index) => part === look[index])) return;
    look = fresh;
    picture.replaceChildren(...pictureOf(tile));

    const action = actionOf(tile);
    if (action) setAttributes(target, { role: "button", tabindex: 0, "aria-label": action.words });
    else for (const name of ["role", "tabindex", "aria-label"]) target.removeAttribute(name);
  }
  return { element, update };
}
