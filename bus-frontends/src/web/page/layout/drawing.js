// The user's own diagram, and the tools that draw it.

import { button, card, hint, make, row, setAttributes, setText, shape, showList } from "../common/dom.js";
import { RANGES, labelled, numberInput } from "../common/forms.js";
import { changed, keyOfSquare, whenChanged } from "../common/state.js";
import { t } from "../common/words.js";
import { areaOf, newDiagram } from "./diagram.js";
import { COLUMNS, ROWS, SIDE, squaresUpTo } from "./grid.js";
import { allTiles, beginStroke, canUndo, erase, hasJustChanged, isOnGrid, join, put, tileAt, undo } from "./sketch.js";
import { newSquareEditor } from "./square-editor.js";

/** A stroke enters a square only this near its middle, so that a diagonal one can pass between its neighbours. */
const REACH = 0.45;
const [SMALLEST, USUAL, LARGEST] = [12, 40, 90];

const sensorNumber = numberInput(RANGES.sensor, 1);

/** @typedef {{words: string, help: string, enter?: (square: Square, from: Square | null) => unknown}} Tool @type {Tool[]} */
const TOOLS = [
  {
    words: t("Track"),
    help: t("Drag across the squares to lay track. Where it branches, there is a turnout. Tap a square to say what is in it."),
    enter: (square, from) => from && join(from, square),
  },
  {
    words: t("Sensor"),
    help: t("Drag along the track that this sensor watches."),
    enter: (square) => tileAt(square).ends?.length && sensorNumber.reportValidity() && put({ ...tileAt(square), sensor: sensorNumber.valueAsNumber || undefined }),
  },
  { words: t("Erase"), help: t("Drag across the squares that are to be cleared."), enter: erase },
  { words: t("Scroll"), help: t("Swipe to reach the rest of the grid. Tap a square to say what is in it.") },
];

/** Null while the diagram is being used, not drawn. @type {Tool | null} */
let tool = null;
/** @type {Square} */
let selected = { x: 0, y: 0 };
/** A square's side, or null to fit the screen. @type {number | null} */
let pixels = null;
/** @type {{pointer: number, last: Square} | null} */
let stroke = null;

const diagram = newDiagram(t("Track diagram"));
const marker = shape("rect", { class: "selected", width: SIDE, height: SIDE });
const gridLines = [
  ...Array.from({ length: COLUMNS + 1 }, (_, x) => `M${x * SIDE} 0V${ROWS * SIDE}`),
  ...Array.from({ length: ROWS + 1 }, (_, y) => `M0 ${y * SIDE}H${COLUMNS * SIDE}`),
];
diagram.below.append(shape("path", { class: "grid", d: gridLines.join("") }));
diagram.above.append(marker);

/** @param {Square} square */
function select(square) {
  if (isOnGrid(square)) selected = square;
  changed("tiles");
}

/** @param {Tool | undefined} chosen */
function takeTool(chosen) {
  tool = chosen ?? null;
  changed("tiles");
}

/** @param {number} factor */
function zoom(factor) {
  const viewed = Number(diagram.drawing.getAttribute("viewBox")?.split(" ")[2]);
  pixels = Math.min(Math.max((factor * SIDE * diagram.drawing.clientWidth) / viewed, SMALLEST), LARGEST);
  changed("tiles");
}

/** @param {MouseEvent} event */
function placeOf(event) {
  const box = diagram.drawing.getBoundingClientRect();
  const [x, y] = [((event.clientX - box.left) / box.width) * COLUMNS, ((event.clientY - box.top) / box.height) * ROWS];
  return { square: { x: Math.floor(x), y: Math.floor(y) }, isNearMiddle: Math.hypot((x % 1) - 0.5, (y % 1) - 0.5) < REACH };
}

diagram.drawing.addEventListener("pointerdown", (event) => {
  const { square } = placeOf(event);
  // What has been typed for a square is taken when its field loses the focus.
  if (tool) diagram.element.focus({ preventScroll: true });
  if (!tool?.enter || event.button !== 0 || stroke || !isOnGrid(square)) return;
  diagram.drawing.setPointerCapture(event.pointerId);
  stroke = { pointer: event.pointerId, last: square };
  beginStroke();
  tool.enter(square, null);
});
diagram.drawing.addEventListener("pointermove", (event) => {
  const { square, isNearMiddle } = placeOf(event);
  if (stroke?.pointer !== event.pointerId || !isNearMiddle || !isOnGrid(square)) return;
  for (const next of squaresUpTo(stroke.last, square)) {
    tool?.enter?.(next, stroke.last);
    stroke.last = next;
  }
});
diagram.drawing.addEventListener("lostpointercapture", (event) => {
  if (stroke?.pointer !== event.pointerId) return;
  // A new turnout needs its number next.
  select(allTiles().find((tile) => tile.ends?.length === 3 && !tile.turnout && hasJustChanged(tile)) ?? stroke.last);
  stroke = null;
});
diagram.drawing.addEventListener("click", (event) => tool && !tool.enter && select(placeOf(event).square));
diagram.element.addEventListener("keydown", (event) => {
  const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  if (!tool || !way) return;
  event.preventDefault();
  select({ x: selected.x + (way[0] ?? 0), y: selected.y + (way[1] ?? 0) });
  requestAnimationFrame(() => marker.scrollIntoView({ block: "nearest", inline: "nearest" }));
});

const toolButtons = TOOLS.map((own) => ({ own, element: button(own.words, () => takeTool(own)) }));
const [undoer, sensorField, help, editors] = [button(t("Undo"), undo), labelled(t("Number"), sensorNumber), hint(), make("div")];
const toolbar = row(...toolButtons.map(({ element }) => element), undoer, sensorField);
const editButton = button("", () => takeTool(tool ? undefined : TOOLS[0]));
const zoomButtons = row(button("−", () => zoom(1 / 1.3), { ariaLabel: t("Smaller") }), button("+", () => zoom(1.3), { ariaLabel: t("Larger") }));

export const drawingCard = card("diagram", t("Track diagram"), Object.assign(row(zoomButtons, editButton), { className: "row actions" }), toolbar, help, diagram.element, editors);

whenChanged(drawingCard, ["tiles", "turnouts", "signals", "sensors", "routes", "elements"], () => {
  const tiles = allTiles();
  const isEmpty = !tool && tiles.length === 0;
  if (tool) diagram.show(tiles, { x: 0, y: 0, columns: COLUMNS, rows: ROWS }, pixels ?? USUAL);
  else if (!isEmpty) diagram.show(tiles, areaOf(tiles), pixels);
  diagram.element.hidden = zoomButtons.hidden = isEmpty;
  diagram.element.classList.toggle("editing", tool !== null);
  diagram.element.classList.toggle("pen", tool?.enter !== undefined);
  drawingCard.classList.toggle("empty", isEmpty);
  setAttributes(marker, { x: selected.x * SIDE, y: selected.y * SIDE });

  setText(editButton, tool ? t("Done") : t("Draw")).className = tool ? "primary" : "";
  setText(help, tool?.help ?? (isEmpty ? t("Draw your track, and switch its turnouts and signals by touch.") : "")).hidden = !tool && !isEmpty;
  for (const { own, element } of toolButtons) element.ariaPressed = String(own === tool);
  [toolbar.hidden, sensorField.hidden, undoer.disabled] = [!tool, tool !== TOOLS[1], !canUndo()];
  showList(editors, tool ? [selected] : [], keyOfSquare, newSquareEditor);
});
