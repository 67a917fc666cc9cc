// The simulator's locos, running round an oval as fast as the rails have told them to.

import { find, part, shape } from "./dom.js";
import { listen, state } from "./station.js";

/** More would only hide one another. Moving ones come first. */
const MOST_SHOWN = 12;
const UNITS_A_SECOND_A_STEP = 2;

const rails = find("rails", SVGPathElement);
/** @type {Map<string, {distance: number, group: SVGElement, body: SVGElement}>} */
const figures = new Map();
let [lastFrame, placed] = [0, 0];

/** @param {string} id */
function newFigure(id) {
  const body = shape("g", {}, shape("rect", { x: -32, y: -12, width: 64, height: 24, rx: 6 }), shape("circle", { cx: 27, r: 3.5 }));
  const group = shape("g", { "data-loco": id }, body, shape("text", { y: 5 }, id));
  find("virtual-locos", SVGGElement).append(group);
  return { distance: 60 + 170 * placed++, group, body };
}

listen((message) => {
  if (message?.type !== "state" && !(message?.type === "update" && message.virtual_locos.length)) return;
  part("simulator").hidden = !state.simulated;
  const locos = [...state.virtualLocos.values()].sort((first, second) => Math.sign(second.speed) - Math.sign(first.speed));
  const ids = locos.slice(0, MOST_SHOWN).map((loco) => loco.id);

  for (const [id, figure] of figures) if (!ids.includes(id) && figures.delete(id)) figure.group.remove();
  for (const id of ids) if (!figures.has(id)) figures.set(id, newFigure(id));
});

/** @param {number} now */
function animate(now) {
  const seconds = state.connection === "live" ? Math.min((now - lastFrame) / 1000, 0.1) : 0;
  lastFrame = now;
  for (const [id, figure] of figures) {
    const loco = state.virtualLocos.get(id);
    if (!loco) continue;
    const length = rails.getTotalLength();
    figure.distance = (figure.distance + (loco.forward ? 1 : -1) * loco.speed * UNITS_A_SECOND_A_STEP * seconds + length) % length;

    const [here, ahead] = [rails.getPointAtLength(figure.distance), rails.getPointAtLength((figure.distance + 1) % length)];
    const angle = (Math.atan2(ahead.y - here.y, ahead.x - here.x) * 180) / Math.PI;
    const upright = Math.abs(angle) > 90 ? 180 : 0;
    figure.group.setAttribute("transform", `translate(${here.x} ${here.y}) rotate(${angle + upright})`);
    figure.body.setAttribute("transform", `rotate(${upright + (loco.forward ? 0 : 180)})`);
    figure.group.classList.toggle("lit", loco.functions.includes(0));
  }
  requestAnimationFrame(animate);
}

requestAnimationFrame(animate);
