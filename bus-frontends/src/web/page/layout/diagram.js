// A track diagram on the screen.

import { make, setAttributes, shape, showList } from "../common/dom.js";
import { keyOfSquare } from "../common/state.js";
import { SIDE } from "./grid.js";
import { newTile } from "./tile.js";

/** A square's side on the screen, in pixels. The least is still large enough for a finger. */
const [LEAST, MOST] = [26, 60];

/** @typedef {{x: number, y: number, columns: number, rows: number}} Area */

/** With room for the labels at the top and the sides. @param {Tile[]} tiles @returns {Area} */
export function areaOf(tiles) {
  const [xs, ys] = [tiles.map((tile) => tile.x), tiles.map((tile) => tile.y)];
  const side = tiles.some((tile) => tile.label || tile.route) ? 1 : 0;
  const [x, y] = [Math.min(...xs) - side, Math.min(...ys) - side / 2];
  return { x, y, columns: Math.max(...xs) + side + 1 - x, rows: Math.max(...ys) + 1 - y };
}

/** @param {string} title */
export function newDiagram(title) {
  const [below, tilesLayer, above] = [shape("g", {}), shape("g", {}), shape("g", { class: "overlay" })];
  const drawing = shape("svg", {}, below, tilesLayer, above);
  const element = make("div", { className: "diagram", role: "group", ariaLabel: title, tabIndex: 0 }, drawing);

  /**
   * @param {Tile[]} tiles
   * @param {Area} area
   * @param {number | null} pixels A square's side. With none, the diagram is fitted to the screen as far as it can be.
   */
  function show(tiles, { x, y, columns, rows }, pixels = null) {
    setAttributes(drawing, { viewBox: [x, y, columns, rows].map((squares) => squares * SIDE).join(" ") });
    drawing.style.width = pixels ? `${columns * pixels}px` : `clamp(${columns * LEAST}px, 100%, ${columns * MOST}px)`;
    showList(tilesLayer, tiles, keyOfSquare, newTile);
  }
  return { element, drawing, below, above, show };
}
