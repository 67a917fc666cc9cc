// A loco's speed curve, as a plot whose points can be dragged.

import { button, card, hint, make, row, setAttributes, setText, shape } from "../common/dom.js";
import { select } from "../common/forms.js";
import { whenChanged } from "../common/state.js";
import { t } from "../common/words.js";
import { isWorking, reading, run, runWrites, writing, writingBit } from "./decoder.js";
import { CONFIGURATION } from "./identity.js";
import { known, target, values } from "./target.js";

const [WIDTH, HEIGHT, MARGIN] = [360, 200, 12];
const FULL = 255;
const BIT_OF_THE_TABLE = 4;
/** The CVs of each kind of curve, from the lowest step. */
const CURVES = { table: Array.from({ length: 28 }, (_, index) => 67 + index), points: [2, 6, 5] };

const kind = select([["table", t("28 points (CV67 to CV94)")], ["points", t("3 points (CV2, CV6, CV5)")]], "table", { ariaLabel: t("Kind of curve") });
const cvs = () => (kind.value === "table" ? CURVES.table : CURVES.points);

/** The curve as it is drawn, which is empty until there is one. @type {number[]} */
let levels = [];
/** What the decoder was last known to have, to tell when that changes. */
let lastRead = "";
/** A curve must not outlast the decoder that it was drawn for. */
let forgettings = 0;

const [line, points] = [shape("path", { class: "line" }), shape("g", {})];
const frame = shape("path", { class: "frame", d: [0, 1, 2, 3, 4].map((part) => `M${MARGIN} ${yOf((FULL * part) / 4)}H${WIDTH - MARGIN}`).join("") });
const plot = shape("svg", { class: "curve", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "group", "aria-label": t("Speed curve") }, frame, line, points);
const caption = hint();

/** @param {number} index */
const xOf = (index) => MARGIN + ((WIDTH - 2 * MARGIN) * index) / (cvs().length - 1);
/** @param {number} level */
function yOf(level) {
  return HEIGHT - MARGIN - ((HEIGHT - 2 * MARGIN) * level) / FULL;
}

/**
 * The others make way, because a loco must never slow down as its throttle is opened.
 * @param {number} index
 * @param {number} wanted
 */
function move(index, wanted) {
  if (levels.length === 0 || isWorking()) return;
  const level = Math.min(Math.max(Math.round(wanted), 0), FULL);
  levels = levels.map((own, place) => (place < index ? Math.min(own, level) : place > index ? Math.max(own, level) : level));
  drawCurve();
  setText(caption, `CV${cvs()[index]} = ${level}`);
}

/** @param {number} index */
function newPoint(index) {
  const point = shape("circle", { cx: xOf(index), r: cvs().length > 3 ? 4.5 : 8, role: "slider", tabindex: 0, "aria-valuemin": 0, "aria-valuemax": FULL });
  point.addEventListener("keydown", (event) => {
    const change = { ArrowUp: 1, ArrowDown: -1, PageUp: 10, PageDown: -10 }[event.key];
    if (!change) return;
    event.preventDefault();
    move(index, (levels[index] ?? 0) + change);
  });
  return setAttributes(point, { "aria-label": `CV${cvs()[index]}` });
}

function drawCurve() {
  if (points.childElementCount !== levels.length) points.replaceChildren(...levels.map((_, index) => newPoint(index)));
  [...points.children].forEach((point, index) => setAttributes(point, { cy: yOf(levels[index] ?? 0), "aria-valuenow": levels[index] ?? 0 }));
  line.setAttribute("d", levels.map((level, index) => `${index ? "L" : "M"}${xOf(index)} ${yOf(level)}`).join(""));
  plot.classList.toggle("pen", levels.length > 0);
  setText(caption, levels.length ? t("Drag the points, then write the curve.") : t("Read the decoder's curve, or begin with a straight line."));
  writer.disabled = isWorking() || levels.length === 0;
}

/** @param {PointerEvent} event */
function follow(event) {
  const box = plot.getBoundingClientRect();
  const [x, y] = [((event.clientX - box.left) * WIDTH) / box.width, ((event.clientY - box.top) * HEIGHT) / box.height];
  const index = Math.round(((x - MARGIN) / (WIDTH - 2 * MARGIN)) * (cvs().length - 1));
  move(Math.min(Math.max(index, 0), cvs().length - 1), ((HEIGHT - MARGIN - y) / (HEIGHT - 2 * MARGIN)) * FULL);
}
plot.addEventListener("pointerdown", (event) => {
  plot.setPointerCapture(event.pointerId);
  follow(event);
});
plot.addEventListener("pointermove", (event) => plot.hasPointerCapture(event.pointerId) && follow(event));

/** In CV5 and CV6, 0 and 1 mean that the CV is not used (S-9.2.2). @param {number[]} stored */
function meaningOf(stored) {
  if (kind.value === "table") return stored;
  const [start = 0, middle = 0, top = 0] = stored;
  const highest = top > 1 ? top : FULL;
  return [start, middle > 1 ? middle : Math.round((start + highest) / 2), highest];
}

/** So a curve that is drawn that low must not be stored as such: it would give full speed. */
const storedLevels = () => levels.map((level, index) => (kind.value === "points" && index > 0 ? Math.max(level, 2) : level));

function straighten() {
  const [first = 1, last = FULL] = [levels[0], levels.at(-1)];
  levels = cvs().map((_, index) => Math.round(first + ((last - first) * index) / (cvs().length - 1)));
  drawCurve();
}

function read() {
  [levels, lastRead] = [[], ""];
  cvs().forEach((cv) => values.delete(cv));
  return run(cvs().map(reading));
}

function write() {
  const stored = storedLevels();
  return runWrites([...cvs().map((cv, index) => writing(cv, stored[index] ?? 0)), ...writingBit(CONFIGURATION, BIT_OF_THE_TABLE, kind.value === "table")], CONFIGURATION);
}

const [reader, straightener, writer] = [button(t("Read"), read), button(t("Straight line"), straighten), button(t("Write and use"), write, { className: "primary" })];
export const curveCard = card("curve", t("Speed curve"), row(kind), make("div", {}, plot), caption, row(reader, straightener, writer));

function draw() {
  if (forgettings !== known.forgettings) [levels, lastRead, forgettings] = [[], "", known.forgettings];
  curveCard.hidden = !target().isLoco;
  reader.hidden = !target().canRead;
  reader.disabled = straightener.disabled = kind.disabled = isWorking();
  const stored = cvs().flatMap((cv) => values.get(cv) ?? []);
  // A write that fails half way leaves the drawing as it is, so that it can be tried again.
  if (!isWorking() && stored.length === cvs().length && String(stored) !== lastRead) [levels, lastRead] = [meaningOf(stored), String(stored)];
  drawCurve();
}
kind.addEventListener("change", () => {
  [levels, lastRead] = [[], ""];
  draw();
});
whenChanged(curveCard, ["decoder", "connection"], draw);
