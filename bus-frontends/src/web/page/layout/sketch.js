// Changes to the user's diagram, which go to the station square by square and can be undone stroke by stroke.

import { say } from "../common/dom.js";
import { changed, isBlank, keyOfSquare, state } from "../common/state.js";
import { ask, listen } from "../common/station.js";
import { COLUMNS, ROWS, endTowards, opposite, wayOf, withEnd, withoutEnd } from "./grid.js";

const MOST_STROKES = 100;

/**
 * The squares whose newest change no update has brought back yet. The next part of a stroke builds on these.
 * @type {Map<string, {tile: Tile, isStored: boolean}>}
 */
const underWay = new Map();
/** Each stroke is a list of changes to squares. @type {{before: Tile, after: Tile}[][]} */
const strokes = [];

listen((message) => {
  if (message.type === "state") underWay.clear();
  if (message.type !== "update" || !message.complete) return;
  for (const [key, { isStored }] of underWay) if (isStored && underWay.delete(key)) changed("tiles");
});

/** @param {Square} square @returns {Tile} */
export const tileAt = ({ x, y }) => underWay.get(keyOfSquare({ x, y }))?.tile ?? state.tiles.get(keyOfSquare({ x, y })) ?? { x, y };

export function allTiles() {
  const added = [...underWay].filter(([key]) => !state.tiles.has(key)).map(([, { tile }]) => tile);
  return [...state.tiles.values(), ...added].map(tileAt).filter((tile) => !isBlank(tile));
}

/** @param {Square} square */
export const isOnGrid = ({ x, y }) => x >= 0 && x < COLUMNS && y >= 0 && y < ROWS;

/** @param {Tile} tile */
async function send(tile) {
  const [key, entry] = [keyOfSquare(tile), { tile, isStored: false }];
  underWay.set(key, entry);
  changed("tiles");
  const reply = await ask("configure_tile", { ...tile });
  entry.isStored = true;
  if (!reply.ok) say(reply.error);
}

export function beginStroke() {
  if (strokes.at(-1)?.length !== 0) strokes.push([]);
  if (strokes.length > MOST_STROKES) strokes.shift();
}

/** @param {Tile} tile */
const contentOf = ({ ends = [], turnout, signal, sensor, route, label = "" }) => JSON.stringify([ends, turnout, signal, sensor, route, label]);

/** @param {Tile} tile */
export function put(tile) {
  const before = tileAt(tile);
  if (contentOf(before) === contentOf(tile)) return;
  strokes.at(-1)?.push({ before, after: tile });
  void send(tile);
}

/** @param {Square} square */
export const hasJustChanged = ({ x, y }) => strokes.at(-1)?.some(({ after }) => after.x === x && after.y === y) ?? false;

export const canUndo = () => strokes.some((stroke) => stroke.length > 0);

/** A square that someone else has changed since is left alone. */
export function undo() {
  if (strokes.at(-1)?.length === 0) strokes.pop();
  for (const { before, after } of strokes.pop()?.reverse() ?? []) if (contentOf(tileAt(after)) === contentOf(after)) void send(before);
}

/**
 * Lays track between two neighbours.
 * @param {Square} from
 * @param {Square} to
 */
export function join(from, to) {
  const end = endTowards(from, to);
  put(withEnd(tileAt(from), end));
  put(withEnd(tileAt(to), opposite(end)));
}

/** The neighbours lose the track that led to it. @param {Square} square */
export function erase(square) {
  for (const end of tileAt(square).ends ?? []) {
    const neighbour = { x: square.x + wayOf(end).x, y: square.y + wayOf(end).y };
    if (isOnGrid(neighbour)) put(withoutEnd(tileAt(neighbour), opposite(end)));
  }
  put({ x: square.x, y: square.y });
}
