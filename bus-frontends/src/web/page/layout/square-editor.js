// Says what stands in one square of the diagram. With the arrow keys, it is also how track is drawn without a pointer.

import { button, make, row, setText } from "../common/dom.js";
import { RANGES, labelled, nameField, numberInput, valuesOf } from "../common/forms.js";
import { KINDS } from "../common/names.js";
import { t } from "../common/words.js";
import { withEnd, withTracksSwapped, withoutEnd } from "./grid.js";
import { beginStroke, put, tileAt } from "./sketch.js";

/** The ends as they lie round a square, row by row, each with its arrow and its words. @type {[number, string, string][]} */
const ENDS = [
  [5, "↖", t("up left")], [6, "↑", t("up")], [7, "↗", t("up right")],
  [4, "←", t("left")], [0, "→", t("right")],
  [3, "↙", t("down left")], [2, "↓", t("down")], [1, "↘", t("down right")],
];
const LABELS = { ...KINDS, route: t("Route") };
const NUMBERED = /** @type {const} */ (["turnout", "signal", "sensor", "route"]);

/** @param {Square} square */
export function newSquareEditor(square) {
  /** @param {(tile: Tile) => Tile} change */
  function edit(change) {
    beginStroke();
    put(change(tileAt(square)));
  }
  const toggles = ENDS.map(([end, arrow, words]) => {
    const flip = () => edit((tile) => (tile.ends?.includes(end) ? withoutEnd(tile, end) : withEnd(tile, end)));
    return { end, element: button(arrow, flip, { ariaLabel: t("Track {0}", words) }) };
  });
  const swap = button(t("Swap closed and thrown"), () => edit(withTracksSwapped));

  const inputs = NUMBERED.map((name) => ({ name, input: numberInput(RANGES[name], null, { name }) }));
  const label = nameField(t("Label"), "label", "");
  const fields = make("form", { className: "row" }, ...inputs.map(({ name, input }) => labelled(LABELS[name], input)), label);
  fields.addEventListener("submit", (event) => event.preventDefault());
  fields.addEventListener("change", () => {
    if (!fields.reportValidity()) return;
    const values = valuesOf(fields);
    edit((tile) => ({ ...tile, ...Object.fromEntries(NUMBERED.map((name) => [name, values.number(name)])), label: values.text("label") }));
  });

  const title = make("h3");
  const element = make("div", { id: "square", className: "editor" }, title, row(fields, make("div", { className: "ends" }, ...toggles.map((own) => own.element)), swap));
  /** @type {Tile | null} */
  let shown = null;

  function update() {
    const tile = tileAt(square);
    setText(title, t("Column {0}, row {1}", square.x + 1, square.y + 1));
    for (const { end, element } of toggles) element.ariaPressed = String(tile.ends?.includes(end) ?? false);
    swap.hidden = tile.ends?.length !== 3;
    // What is being typed stays, unless that very value has changed.
    for (const { name, input } of inputs) if (shown?.[name] !== tile[name]) input.value = String(tile[name] ?? "");
    if ((shown?.label ?? "") !== (tile.label ?? "")) Object.assign(label.control ?? {}, { value: tile.label ?? "" });
    shown = tile;
  }
  return { element, update };
}
