// The simulator's track as a diagram, with its trains. They move only as the rails have told them to.

import { card, setAttributes, shape, showList } from "../common/dom.js";
import { isInOpenTab, keyOfSquare, state, whenChanged } from "../common/state.js";
import { t } from "../common/words.js";
import { areaOf, newDiagram } from "./diagram.js";
import { SIDE, endTowards, opposite, squaresUpTo, withEnd, withTracksSwapped } from "./grid.js";

/** The passing loop's measures, in the simulator's millimetres. */
const [LOOP, OVAL, TRAIN] = [2000, 5000, 400];
/** On the plain oval the simulator keeps no places, so the page moves each loco by its speed. */
const MILLIMETRES_A_SECOND_A_STEP = 8;
/** More would only hide one another. Moving ones come first. */
const MOST_SHOWN = 8;

/** The squares of a line with these corners. @param {[number, number][]} corners @returns {Square[]} */
const line = (corners) =>
  corners.map(([x, y]) => ({ x, y })).flatMap((corner, index, all) => (index ? squaresUpTo(all[index - 1] ?? corner, corner) : [corner]));

const TRACKS = [line([[2, 1], [3, 0], [8, 0], [9, 1]]), line([[2, 1], [9, 1]])];
const SINGLE_LINE = line([[9, 1], [10, 1], [11, 2], [11, 3], [10, 4], [1, 4], [0, 3], [0, 2], [1, 1], [2, 1]]);

/** @param {Square[][]} lines */
function tilesOf(lines) {
  /** @type {Map<string, Tile>} */
  const tiles = new Map();
  /** @param {Square} square @param {number} end */
  const addEnd = (square, end) => tiles.set(keyOfSquare(square), withEnd(tiles.get(keyOfSquare(square)) ?? square, end));
  for (const squares of lines) {
    squares.reduce((from, to) => {
      addEnd(from, endTowards(from, to));
      addEnd(to, opposite(endTowards(from, to)));
      return to;
    });
  }
  return [...tiles.values()];
}

/** Adds what docs/layout.md lists for the passing loop. @param {Tile} tile @returns {Tile} */
function furnished(tile) {
  const { x, y } = tile;
  if (tile.ends?.length === 3) return { ...withTracksSwapped(tile), turnout: x === 2 ? 1 : 2, sensor: 3 };
  if (y > 1 || x < 3 || x > 8) return { ...tile, sensor: 3 };
  const sensor = x === 3 ? 4 + 2 * y : x === 8 ? 5 + 2 * y : 1 + y;
  const signal = x === (y === 0 ? 8 : 3) ? 1 + y : undefined;
  return { ...tile, sensor, signal };
}

const PLAIN_OVAL = tilesOf([...TRACKS.slice(1), SINGLE_LINE]);
const PASSING_LOOP = tilesOf([...TRACKS, SINGLE_LINE]).map(furnished);

/**
 * @param {number} millimetres
 * @param {number} track
 */
function pointAt(millimetres, track) {
  const place = ((millimetres % OVAL) + OVAL) % OVAL;
  const squares = (place < LOOP && TRACKS[track - 1]) || SINGLE_LINE;
  const along = (squares.length - 1) * (place < LOOP ? place / LOOP : (place - LOOP) / (OVAL - LOOP));
  const [from = { x: 0, y: 0 }, to = from] = squares.slice(Math.floor(along));
  return { x: (from.x + (to.x - from.x) * (along % 1) + 0.5) * SIDE, y: (from.y + (to.y - from.y) * (along % 1) + 0.5) * SIDE };
}

/** @param {Train} first */
function newTrain({ id }) {
  const [body, lamp, number] = [shape("polyline", {}), shape("circle", { r: 3.5 }), shape("text", { dy: 5 }, id)];
  /** @param {Train} train */
  function update({ mm, track }) {
    const loco = state.virtual_locos.get(id);
    const length = mm % OVAL < LOOP ? TRAIN : TRAIN / 2;
    const points = [-0.5, -0.25, 0, 0.25, 0.5].map((share) => pointAt(mm + length * share, track));
    const front = points.at(loco?.forward === false ? 0 : -1);
    setAttributes(body, { points: points.map(({ x, y }) => `${x},${y}`).join(" ") });
    setAttributes(number, pointAt(mm, track));
    const isLit = loco?.functions.includes(0) && state.virtual_trains.size === 0;
    setAttributes(lamp, { cx: front?.x ?? 0, cy: front?.y ?? 0, class: isLit ? "lit" : "" });
  }
  return { element: shape("g", { class: "train", "data-loco": id }, body, lamp, number), update };
}

/** Where the page has moved each loco to on the plain oval. @type {Map<string, number>} */
const places = new Map();
let lastMoved = 0;

/** @returns {Train[]} */
function locosOnTheOval() {
  const seconds = state.connection === "live" ? Math.min((performance.now() - lastMoved) / 1000, 0.1) : 0;
  lastMoved = performance.now();
  const locos = [...state.virtual_locos.values()].sort((first, second) => Math.sign(second.speed) - Math.sign(first.speed));
  return locos.slice(0, MOST_SHOWN).map(({ id, forward, speed }) => {
    const mm = (places.get(id) ?? 400 + 1100 * places.size) + (forward ? 1 : -1) * speed * MILLIMETRES_A_SECOND_A_STEP * seconds;
    places.set(id, (mm + OVAL) % OVAL);
    return { id, mm: (mm + OVAL) % OVAL, track: 2 };
  });
}

/** @param {string} id */
export function simulatorCard(id) {
  const diagram = newDiagram(t("Simulated track"));
  const element = card(id, t("Simulated track"), diagram.element);
  let frame = 0;

  function showTrains() {
    const hasLoop = state.virtual_trains.size > 0;
    const trains = hasLoop ? [...state.virtual_trains.values()] : locosOnTheOval();
    showList(diagram.above, trains, (train) => train.id, newTrain);
    cancelAnimationFrame(frame);
    const isMoving = !hasLoop && trains.some((train) => state.virtual_locos.get(train.id)?.speed);
    if (isMoving && isInOpenTab(element)) frame = requestAnimationFrame(showTrains);
  }
  whenChanged(element, ["status", "virtual_trains", "virtual_locos"], () => {
    element.hidden = !state.simulated;
    if (element.hidden) return;
    const tiles = state.virtual_trains.size ? PASSING_LOOP : PLAIN_OVAL;
    diagram.show(tiles, areaOf(tiles));
    showTrains();
  });
  return element;
}
