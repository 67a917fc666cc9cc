// One throttle on the screen.

import { button, make, row, setText } from "../common/dom.js";
import { nameOfLoco, otherHolders } from "../common/names.js";
import { state } from "../common/state.js";
import { t } from "../common/words.js";
import { newFunctionKeys } from "./function-keys.js";
import { newSlider } from "./slider.js";
import { close, current, makeCurrent } from "./throttles.js";

/** @typedef {import("./throttles.js").Throttle} Throttle */

/** Why no train can move just now, if none can. */
function whyAllStand() {
  const track = state.status?.track;
  if (track?.power === "overload") return t("There is a short circuit.");
  if (track?.power === "lent") return t("The rails are being used for programming.");
  if (track?.power !== "on") return t("The power is off.");
  return track.hold ? t("All trains are stopped.") : "";
}

/** @param {WholeLoco} loco */
function facts(loco) {
  const [holders, kmh] = [otherHolders(loco).join(", "), state.reports.get(loco.id)?.kmh];
  const all = [
    loco.name && loco.id,
    loco.follows && t("follows {0}", loco.follows.lead),
    holders && t("in use: {0}", holders),
    typeof kmh === "number" && `${kmh} km/h`,
  ];
  return all.filter(Boolean).join(" · ");
}

/**
 * A stop must not wait for a click, which a finger that slides or a second finger does not make.
 * @param {string} label
 * @param {() => unknown} stop
 * @param {string} className
 */
function stopButton(label, stop, className) {
  const element = make("button", { type: "button", className, onpointerdown: () => stop() }, label);
  element.addEventListener("click", (event) => event.detail === 0 && stop());
  return element;
}

/** @param {Throttle} throttle */
export function newThrottleView(throttle) {
  const [title, details, step, top] = [make("h2"), make("small"), make("strong"), make("small")];
  const notice = make("p", { className: "notice", role: "status" });
  const [slider, keys] = [newSlider(throttle), newFunctionKeys(throttle)];
  const reverse = button("◀", () => throttle.turn(false), { ariaLabel: t("Reverse") });
  const forward = button("▶", () => throttle.turn(true), { ariaLabel: t("Forward") });
  const faster = button("+", () => throttle.driveAtStep(throttle.step + 1), { ariaLabel: t("One step faster") });
  const slower = button("−", () => throttle.driveAtStep(throttle.step - 1), { ariaLabel: t("One step slower") });
  const closer = button("×", () => close(throttle), { ariaLabel: t("Close the throttle"), title: t("Close the throttle"), className: "quiet close" });

  const element = make(
    "div",
    { className: "card throttle", role: "group" },
    make("div", { className: "title" }, make("div", {}, title, details), make("p", { className: "speed" }, step, top), closer),
    make("div", { className: "controls" }, keys.element, make("div", { className: "lever" }, faster, slider.element, slower)),
    notice,
    Object.assign(row(reverse, stopButton(t("Halt"), () => throttle.stop(), ""), forward), { className: "row directions" }),
    stopButton(t("Emergency stop"), () => throttle.stop({ emergency: true }), "emergency"),
  );
  // A key that stays down would go on clicking after a stop.
  faster.addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.preventDefault());
  element.dataset.loco = throttle.id;
  for (const name of ["pointerdown", "focusin"]) element.addEventListener(name, () => makeCurrent(throttle));

  function update() {
    const loco = throttle.loco;
    element.classList.toggle("current", throttle === current);
    element.inert = !loco;
    if (!loco) return void (title.textContent ||= nameOfLoco(throttle));

    element.ariaLabel = setText(title, nameOfLoco(loco)).textContent;
    setText(details, facts(loco));
    setText(step, String(throttle.step));
    setText(top, `/${throttle.topStep}`);
    const hasReport = state.reports.get(loco.id)?.silent;
    setText(notice, throttle.notice || whyAllStand() || (hasReport ? t("It has stopped answering.") : loco.emergency ? t("Emergency stop") : ""));
    [reverse.ariaPressed, forward.ariaPressed] = [String(!loco.forward), String(loco.forward)];
    slider.draw();
    keys.draw();
  }
  return { element, update };
}
