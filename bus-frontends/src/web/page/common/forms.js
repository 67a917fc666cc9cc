// Fields and forms. There are no dialogs, because STOP cannot be pressed while one is open.

import { button, make, say, setText } from "./dom.js";
import { t } from "./words.js";

/** The numbers that the station takes for each kind of thing. */
export const RANGES = /** @type {const} */ ({
  turnout: [1, 2040], signal: [1, 2040], sensor: [1, 4096], route: [1, 32767], automation: [1, 32767], section: [1, 256],
  cv: [1, 1024], byte: [0, 255], function: [0, 68], speed: [0, 126],
});
/** In bytes, so the station may refuse a name that has fewer letters. */
export const LONGEST_NAME = 63;

/**
 * @param {string} label
 * @param {HTMLElement} control
 */
export const labelled = (label, control) => make("label", {}, make("span", {}, label), control);

/**
 * @param {string} label
 * @param {Partial<HTMLInputElement>} properties
 */
export const field = (label, properties) => labelled(label, make("input", { autocomplete: "off", ...properties }));

/**
 * @param {string} label
 * @param {string} name
 * @param {string} value
 */
export const nameField = (label, name, value) => field(label, { name, value, maxLength: LONGEST_NAME, className: "long" });

/**
 * @param {string} label
 * @param {string} name
 * @param {Partial<HTMLInputElement>} properties
 */
export const locoField = (label, name, properties = {}) => field(label, { name, className: "short", required: true, ...properties });

/**
 * @param {readonly [number, number]} range
 * @param {number | null | undefined} value
 * @param {Partial<HTMLInputElement>} properties
 */
export const numberInput = ([least, most], value, properties = {}) =>
  make("input", { type: "number", min: String(least), max: String(most), value: String(value ?? ""), ...properties });

/**
 * @param {string} label
 * @param {Partial<HTMLInputElement>} properties
 */
export const tick = (label, properties) => make("label", { className: "tick" }, make("input", { type: "checkbox", ...properties }), label);

/**
 * @param {[string, string][]} options Each is a value and its words.
 * @param {string} value
 * @param {Partial<HTMLSelectElement>} properties
 */
export function select(options, value, properties = {}) {
  return make("select", properties, ...options.map(([own, words]) => make("option", { value: own, selected: own === value }, words)));
}

/** What has been entered in a form. @param {HTMLFormElement} source */
export function valuesOf(source) {
  const data = new FormData(source);
  /** @param {string} name */
  const text = (name) => String(data.get(name) ?? "");
  /** @param {string} name */
  const number = (name) => (text(name) === "" ? undefined : Number(text(name)));
  return { text, number, isTicked: (/** @type {string} */ name) => data.has(name) };
}

/**
 * @param {Node[]} fields
 * @param {Record<string, (values: ReturnType<typeof valuesOf>) => unknown>} actions By the words on their buttons.
 * @param {Node[]} others More buttons, which need no valid fields.
 */
export function form(fields, actions, others = []) {
  const buttons = Object.keys(actions).map((label) => make("button", {}, label));
  const element = make("form", { className: "row" }, ...fields, ...buttons, ...others);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    const index = Math.max(buttons.findIndex((own) => own === event.submitter), 0);
    Object.values(actions)[index]?.(valuesOf(element));
  });
  return element;
}

/** A second press this soon is a double click, and no answer to the question. */
const DOUBLE_CLICK_MS = 400;

/**
 * A button for what cannot be undone, which has to be pressed twice.
 * @param {string} label
 * @param {() => unknown} action
 */
export function carefulButton(label, action) {
  /** @type {number | null} */
  let askedAt = null;
  const reset = () => {
    askedAt = null;
    setText(element, label).classList.remove("danger");
  };
  const element = button(label, () => {
    if (askedAt === null) {
      askedAt = performance.now();
      setText(element, t("{0}: are you sure?", label)).classList.add("danger");
    } else if (performance.now() - askedAt > DOUBLE_CLICK_MS) {
      reset();
      action();
    }
  });
  element.addEventListener("blur", reset);
  return element;
}

const SETTLING_MS = 700;

/**
 * For a button that has just taken the place of its opposite. The second half of a double tap on a button that stops
 * trains must not start them again.
 * @param {HTMLElement} element
 */
export function ignoreBriefly(element) {
  const ignore = (/** @type {Event} */ event) => event.stopImmediatePropagation();
  element.ariaDisabled = "true";
  element.addEventListener("click", ignore, true);
  window.setTimeout(() => {
    element.ariaDisabled = null;
    element.removeEventListener("click", ignore, true);
  }, SETTLING_MS);
}

/**
 * Says so, if a form has been changed and would be lost.
 * @param {Element} place
 */
export function hasUnsavedForm(place) {
  const edited = place.querySelector("form[data-edited]");
  if (edited) say(t("Save or cancel this first."));
  edited?.scrollIntoView({ block: "nearest" });
  return edited !== null;
}

// The editors send `input` for their own changes too.
document.addEventListener("input", (event) => event.target instanceof Element && event.target.closest("form")?.setAttribute("data-edited", ""));
