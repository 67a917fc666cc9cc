// The speed slider. Unlike the browser's own it never leaps to a higher speed, so a stray touch cannot send a train off.

import { make, setAttributes } from "../common/dom.js";
import { t } from "../common/words.js";

/** A tap above the handle adds this share of full speed. */
const SHARE_OF_A_TAP = 0.08;
/** A finger that moves less than this many pixels is tapping. */
const WOBBLE = 6;
/** A finger goes at least this many pixels from a stand to full speed, however short the slider is. */
const LEAST_TRAVEL = 180;

/** @param {import("./throttles.js").Throttle} throttle */
export function newSlider(throttle) {
  const element = make("div", { className: "slider", role: "slider", tabIndex: 0, ariaLabel: t("Speed"), ariaOrientation: "vertical" });
  const travel = make("div", {}, make("div", { className: "limit" }), make("div", { className: "level" }), make("div", { className: "handle" }));
  element.append(travel);
  /**
   * The finger was at `y` when the loco was at `step`, and has since brought it to `reached`.
   * @type {{pointer: number, y: number, step: number, reached: number, interruptions: number, hasMoved: boolean} | null}
   */
  let drag = null;

  /** A drag ends when its train is stopped by anything else. @param {PointerEvent} event */
  function dragOf(event) {
    if (drag?.pointer !== event.pointerId) return null;
    if (drag.interruptions !== throttle.interruptions || (throttle.step === 0 && drag.reached > 0)) drag = null;
    return drag;
  }
  /** @param {number} step */
  const goTowards = (step) => throttle.driveAtStep(Math.min(step, throttle.step + Math.ceil(SHARE_OF_A_TAP * throttle.topStep)));

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    drag = { pointer: event.pointerId, y: event.clientY, step: throttle.step, reached: throttle.step, interruptions: throttle.interruptions, hasMoved: false };
  });
  element.addEventListener("pointermove", (event) => {
    const own = dragOf(event);
    if (!own) return;
    own.hasMoved ||= Math.abs(own.y - event.clientY) >= WOBBLE;
    if (!own.hasMoved) return;
    // Someone else, or a speed limit, has changed the speed. The drag goes on from that.
    if (throttle.step !== own.reached) [own.y, own.step] = [event.clientY, throttle.step];
    throttle.driveAtStep(own.step + Math.round(((own.y - event.clientY) / Math.max(travel.clientHeight, LEAST_TRAVEL)) * throttle.topStep));
    own.reached = throttle.step;
  });
  element.addEventListener("pointerup", (event) => {
    const share = (travel.getBoundingClientRect().bottom - event.clientY) / travel.clientHeight;
    if (dragOf(event)?.hasMoved === false) goTowards(Math.round(share * throttle.topStep));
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
