// The speed slider. Unlike the browser's own it never leaps to a higher speed, so a stray touch cannot send a train off.

import { make, setAttributes } from "../common/dom.js";
import { t } from "../common/words.js";

/** A tap above the handle adds this share of full speed. */
const SHARE_OF_A_TAP = 0.08;
/** A finger that moves less than this many pixels is tapping. */
const WOBBLE = 6;

/** @param {import("./throttles.js").Throttle} throttle */
export function newSlider(throttle) {
  const element = make("div", { className: "slider", role: "slider", tabIndex: 0, ariaLabel: t("Speed"), ariaOrientation: "vertical" });
  const travel = make("div", {}, make("div", { className: "limit" }), make("div", { className: "level" }), make("div", { className: "handle" }));
  element.append(travel);
  /** @type {{pointer: number, y: number, step: number, interruptions: number, hasMoved: boolean} | null} */
  let drag = null;

  /** @param {PointerEvent} event */
  const dragOf = (event) => (drag?.pointer === event.pointerId && drag.interruptions === throttle.interruptions ? drag : null);
  /** @param {number} pixels */
  const stepsOf = (pixels) => Math.round((pixels / travel.clientHeight) * throttle.topStep);
  /** @param {number} step */
  const goTowards = (step) => throttle.driveAtStep(Math.min(step, throttle.step + Math.ceil(SHARE_OF_A_TAP * throttle.topStep)));

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    drag = { pointer: event.pointerId, y: event.clientY, step: throttle.step, interruptions: throttle.interruptions, hasMoved: false };
  });
  element.addEventListener("pointermove", (event) => {
    const own = dragOf(event);
    if (!own) return;
    own.hasMoved ||= Math.abs(own.y - event.clientY) >= WOBBLE;
    if (own.hasMoved) throttle.driveAtStep(own.step + stepsOf(own.y - event.clientY));
  });
  element.addEventListener("pointerup", (event) => {
    if (dragOf(event)?.hasMoved === false) goTowards(stepsOf(travel.getBoundingClientRect().bottom - event.clientY));
  });
  element.addEventListener("lostpointercapture", (event) => {
    if (drag?.pointer === event.pointerId) drag = null;
  });

  function draw() {
    setAttributes(element, { "aria-valuemin": 0, "aria-valuemax": throttle.topStep, "aria-valuenow": throttle.step });
    element.style.setProperty("--level", `${(100 * throttle.step) / throttle.topStep}%`);
    element.style.setProperty("--limit", `${throttle.loco?.speed_limit ?? 100}%`);
  }
  return { element, draw };
}
