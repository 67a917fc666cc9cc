// The simulator's passing loop, with its trains where the simulator has them.

import { find, part, shape } from "./dom.js";
import { listen, state } from "./station.js";

/** In the simulator's millimetres. */
const [LOOP, OVAL, TRAIN] = [2000, 5000, 400];
const POINTS_A_TRAIN = 8;

const tracks = [find("track-1", SVGPathElement), find("track-2", SVGPathElement)];
const singleLine = find("single-line", SVGPathElement);

/**
 * @param {number} millimetres
 * @param {number} track
 */
function pointAt(millimetres, track) {
  const place = (millimetres + OVAL) % OVAL;
  const path = (place < LOOP && tracks[track - 1]) || singleLine;
  return path.getPointAtLength(path.getTotalLength() * (place < LOOP ? place / LOOP : (place - LOOP) / (OVAL - LOOP)));
}

/** @param {import("./station.js").Train} train */
function draw({ id, mm, track }) {
  const points = Array.from({ length: POINTS_A_TRAIN + 1 }, (_, index) => pointAt(mm + TRAIN * (index / POINTS_A_TRAIN - 0.5), track));
  const { x, y } = pointAt(mm, track);
  return [shape("polyline", { points: points.map((point) => `${point.x},${point.y}`).join(" ") }), shape("text", { x, y }, id)];
}

listen((message) => {
  if (message?.type !== "state" && message?.type !== "update") return;
  part("loop-card").hidden = state.virtualTrains.size === 0;
  find("loop-trains", SVGGElement).replaceChildren(...[...state.virtualTrains.values()].flatMap(draw));
  const isThrown = [1, 2].map((number) => state.turnouts.get(number)?.closed === false);
  tracks.forEach((track, index) => track.classList.toggle("unset", isThrown.some((thrown) => thrown !== (index === 1))));
});
