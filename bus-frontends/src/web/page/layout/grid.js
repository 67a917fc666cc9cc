// The geometry of the diagram's grid, and how drawn track becomes turnouts and crossings.

export const [COLUMNS, ROWS] = [96, 48];
/** The side of a square, in the drawing's units. */
export const SIDE = 40;
const MOST_ENDS = 4;

/** The way to each neighbour, by the number of the end that leads there: clockwise from the right. */
const WAYS = /** @type {const} */ ([[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]]);

/** @param {number} end */
export function wayOf(end) {
  const [x, y] = WAYS[end] ?? [0, 0];
  return { x, y };
}

/** @param {number} end */
export const opposite = (end) => (end + 4) % 8;

/**
 * The end by which track would leave one square for another.
 * @param {Square} from
 * @param {Square} to
 */
export const endTowards = (from, to) => WAYS.findIndex(([x, y]) => x === Math.sign(to.x - from.x) && y === Math.sign(to.y - from.y));

/**
 * The squares from one to another, without the first.
 * @param {Square} from
 * @param {Square} to
 * @returns {Square[]}
 */
export function squaresUpTo(from, to) {
  if (from.x === to.x && from.y === to.y) return [];
  const way = wayOf(endTowards(from, to));
  const next = { x: from.x + way.x, y: from.y + way.y };
  return [next, ...squaresUpTo(next, to)];
}

/**
 * In eighths of a turn, so 4 is straight through.
 * @param {number} first
 * @param {number} second
 */
const angleBetween = (first, second) => Math.min((first - second + 8) % 8, (second - first + 8) % 8);

/** @param {number[]} ends @returns {number[][]} */
const permutations = (ends) =>
  ends.length < 2 ? [ends] : ends.flatMap((first) => permutations(ends.filter((end) => end !== first)).map((rest) => [first, ...rest]));

/** Puts ends in the order that makes their tracks straightest, and a turnout's closed track the straighter. @param {number[]} ends */
function arranged(ends) {
  /** @param {number[]} order */
  const straightness = ([first = 0, second = 0, third = 0, fourth]) =>
    fourth === undefined
      ? 1.1 * angleBetween(first, second) + angleBetween(first, third)
      : angleBetween(first, second) + angleBetween(third, fourth);
  return ends.length < 3 ? ends : permutations(ends).reduce((best, order) => (straightness(order) > straightness(best) ? order : best));
}

/**
 * A tile that has the end already, or all that it can have, stays as it is.
 * @param {Tile} tile
 * @param {number} end
 * @returns {Tile}
 */
export function withEnd(tile, end) {
  const ends = tile.ends ?? [];
  return ends.includes(end) || ends.length === MOST_ENDS ? tile : { ...tile, ends: arranged([...ends, end]) };
}

/**
 * @param {Tile} tile
 * @param {number} end
 * @returns {Tile}
 */
export const withoutEnd = (tile, end) => (tile.ends?.includes(end) ? { ...tile, ends: arranged(tile.ends.filter((own) => own !== end)) } : tile);

/** For a turnout whose closed track is the curved one. @param {Tile} tile @returns {Tile} */
export function withTracksSwapped(tile) {
  const [common = 0, closed = 0, thrown = 0] = tile.ends ?? [];
  return { ...tile, ends: [common, thrown, closed] };
}
