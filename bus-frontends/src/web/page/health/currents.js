// The current in each district over the last minute.

import { card, make, setText, shape, showList } from "../common/dom.js";
import { nameOfDistrict, stateOfBridge } from "../common/names.js";
import { state, whenChanged } from "../common/state.js";
import { listen } from "../common/station.js";
import { t } from "../common/words.js";

const SPAN_MS = 60_000;
/** Updates can come far more often than a graph can show. */
const SAMPLE_MS = 200;
const SCALES = [100, 250, 500, 1000, 2500, 5000, 10_000, 25_000];
const [WIDTH, HEIGHT] = [600, 100];

/** Each has the highest current of its time, by district. @type {{at: number, milliamps: Map<number, number>}[]} */
let samples = [];

/** A station with one bridge lists no districts. @param {Status} status @returns {District[]} */
const districtsOf = ({ districts, track, current }) =>
  districts.length ? districts : [{ ...track, number: 1, name: t("Main track"), current: current.main, limit: current.limit }];

listen((message) => {
  const at = performance.now();
  if (message.type === "ended") samples.push({ at, milliamps: new Map() });
  if (!("track" in message)) return;
  if (at - (samples.at(-1)?.at ?? -Infinity) >= SAMPLE_MS) samples = [...samples.filter((old) => at - old.at < SPAN_MS), { at, milliamps: new Map() }];

  const newest = samples.at(-1)?.milliamps;
  for (const { number, current } of districtsOf(message)) if (current !== null) newest?.set(number, Math.max(current, newest.get(number) ?? 0));
});

/** @param {District} first */
function newGraph({ number }) {
  const [title, reading, scale, line] = [make("b"), make("span"), make("small"), shape("path", {})];
  const drawing = shape("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", "aria-hidden": "true" }, line);
  const graph = make("div", { className: "graph" }, scale, drawing);

  /** @param {District} district */
  function update(district) {
    const { current, limit, power, fault } = district;
    setText(title, `${nameOfDistrict(district)}: ${stateOfBridge(district)}`).className = fault || power === "overload" ? "bad" : "";
    setText(reading, current === null ? t("not measured") : limit ? t("{0} mA of {1} mA", current, limit) : `${current} mA`);

    const [now, levels] = [performance.now(), samples.map((sample) => sample.milliamps.get(number))];
    const highest = Math.max(0, ...levels.map((level) => level ?? 0));
    const top = SCALES.find((own) => own > highest) ?? highest;
    // What was not measured is a gap, not a zero.
    const points = samples.map(({ at }, index) => {
      const level = levels[index];
      return level === undefined ? "" : `${levels[index - 1] === undefined ? "M" : "L"}${WIDTH * (1 - (now - at) / SPAN_MS)} ${(HEIGHT - 1) * (1 - level / top)}`;
    });
    line.setAttribute("d", points.join(""));
    setText(scale, `${top} mA`);
    graph.hidden = levels.every((level) => level === undefined);
  }
  return { element: make("li", {}, make("p", { className: "readout" }, title, reading), graph), update };
}

const list = make("ul", { className: "stack" });
export const currentsCard = card("currents", t("Current in the last minute"), list);

whenChanged(currentsCard, ["status"], () => state.status && showList(list, districtsOf(state.status), (district) => district.number, newGraph));
