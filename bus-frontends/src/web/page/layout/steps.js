// An editor for the steps of a route or an automation. It changes the API's own JSON in place.

import { button, make, row } from "../common/dom.js";
import { labelled, numberInput, select } from "../common/forms.js";
import { t } from "../common/words.js";

/**
 * @typedef {(step: Fields) => Element} Control
 * @typedef {object} Kind
 * @property {string} words
 * @property {(step: Fields) => boolean} matches
 * @property {Fields} blank What a new step of this kind is.
 * @property {Control[]} controls
 * @property {[string, string][]} [lists] The fields that have steps of their own, in order, each with its words.
 */

/**
 * @param {string} label
 * @param {string} key
 * @param {readonly [number, number]} range
 * @param {{isOptional?: boolean, nameOf?: (number: number) => string}} options
 * @returns {Control}
 */
export const numberControl = (label, key, range, { isOptional = false, nameOf } = {}) => (step) => {
  const input = numberInput(range, /** @type {number | undefined} */ (step[key]), { required: !isOptional, name: key });
  const name = make("small", {}, nameOf?.(input.valueAsNumber) ?? "");
  input.addEventListener("input", () => {
    step[key] = input.value === "" ? undefined : input.valueAsNumber;
    name.textContent = (input.value && nameOf?.(input.valueAsNumber)) ?? "";
  });
  return row(labelled(label, input), name);
};

/**
 * People think in seconds, and the API in milliseconds.
 * @param {string} label
 * @param {string} key
 * @returns {Control}
 */
export const timeControl = (label, key, isOptional = false) => (step) => {
  const input = numberInput([0, 86_400], step[key] === undefined ? null : Number(step[key]) / 1000, { required: !isOptional, step: "any", name: key });
  input.addEventListener("input", () => (step[key] = input.value === "" ? undefined : Math.round(input.valueAsNumber * 1000)));
  return labelled(label, input);
};

/**
 * @param {string} label
 * @param {string} key
 * @param {[boolean | undefined, string][]} options
 * @returns {Control}
 */
export const choiceControl = (label, key, options) => (step) => {
  const chooser = select(options.map(([value, words]) => [String(value), words]), String(step[key]), { ariaLabel: label, name: key });
  chooser.addEventListener("change", () => (step[key] = options[chooser.selectedIndex]?.[0]));
  return chooser;
};

/**
 * A field that holds one of several kinds of thing, or nothing.
 * @param {string} label
 * @param {string} key
 * @param {Kind[]} kinds
 * @param {string} [nothing] The words for no kind, if that is allowed.
 * @returns {Control}
 */
export const oneOfControl = (label, key, kinds, nothing) => (owner) => {
  const value = () => /** @type {Fields | undefined} */ (owner[key]);
  const kindNow = () => kinds.find((kind) => value() && kind.matches(value() ?? {}));
  const words = [...(nothing ? [nothing] : []), ...kinds.map((kind) => kind.words)];
  const chooser = select(words.map((own) => [own, own]), kindNow()?.words ?? "", { name: key });
  const controls = row();
  const draw = () => controls.replaceChildren(...(kindNow()?.controls.map((control) => control(value() ?? {})) ?? []));

  chooser.addEventListener("change", () => {
    owner[key] = structuredClone(kinds.find((kind) => kind.words === chooser.value)?.blank);
    draw();
  });
  draw();
  return row(labelled(label, chooser), controls);
};

/**
 * @param {Fields[]} steps
 * @param {Kind[]} kinds
 */
export function newStepsEditor(steps, kinds) {
  const element = make("div", { className: "steps" });
  /** The number that the station knows each step by, which editing does not change. @type {Map<Fields, number>} */
  const savedNumbers = new Map();
  let [count, isAsSaved] = [0, true];

  /** @param {Fields} [focused] The step whose first control is to have the focus. */
  function draw(focused) {
    count = 0;
    element.replaceChildren(listOf(steps, focused));
    if (!isAsSaved) element.dispatchEvent(new Event("input", { bubbles: true }));
    isAsSaved = false;
    const control = element.querySelector(".focused :is(input, select, button)") ?? (focused && element.querySelector("select"));
    if (control instanceof HTMLElement) control.focus();
  }

  /** @param {Fields[]} list @param {Fields} [focused] @returns {Element} */
  function listOf(list, focused) {
    const items = list.map((step) => itemOf(step, list, focused));
    const chooser = select(kinds.map((kind) => [kind.words, kind.words]), "", { ariaLabel: t("Kind of step") });
    const add = button(t("Add step"), () => {
      list.push(structuredClone(kinds[chooser.selectedIndex]?.blank ?? {}));
      draw(list.at(-1));
    });
    return make("ol", {}, ...items, make("li", { className: "row adder" }, chooser, add));
  }

  /** @param {Fields} step @param {Fields[]} list @param {Fields} [focused] */
  function itemOf(step, list, focused) {
    const [number, index, kind] = [++count, list.indexOf(step), kinds.find((own) => own.matches(step))];
    if (isAsSaved) savedNumbers.set(step, number);
    /** @param {number | null} place With none, it is removed. */
    const moveTo = (place) => () => {
      list.splice(index, 1);
      if (place !== null) list.splice(place, 0, step);
      draw(step);
    };
    const tools = row(
      button("↑", moveTo(index - 1), { ariaLabel: t("Move step {0} up", number), disabled: index === 0 }),
      button("↓", moveTo(index + 1), { ariaLabel: t("Move step {0} down", number), disabled: index === list.length - 1 }),
      button("×", moveTo(null), { ariaLabel: t("Remove step {0}", number) }),
    );
    tools.classList.add("tools");
    const head = row(make("b", {}, `${number}. ${kind?.words}`), ...(kind?.controls.map((control) => control(step)) ?? []), tools);
    head.classList.add("step");
    head.classList.toggle("focused", step === focused);
    head.dataset.saved = String(savedNumbers.get(step));

    const nested = (kind?.lists ?? []).flatMap(([key, words]) => [make("small", {}, words), listOf(/** @type {Fields[]} */ (step[key] ??= []), focused)]);
    return make("li", {}, head, ...nested);
  }

  /** @param {number[]} numbers */
  function markRunning(numbers) {
    for (const head of element.querySelectorAll("div.step")) head.ariaCurrent = numbers.includes(Number(head.getAttribute("data-saved"))) ? "step" : null;
  }

  draw();
  return { element, markRunning };
}
