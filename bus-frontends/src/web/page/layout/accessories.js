// The lists of turnouts, signals and sensors, and their names.

import { button, card, make, row, setText } from "../common/dom.js";
import { RANGES, form, labelled, nameField, numberInput, tick } from "../common/forms.js";
import { elementOf, nameOfElement, stateOfElement } from "../common/names.js";
import { searchList } from "../common/search.js";
import { changed, state, whenChanged } from "../common/state.js";
import { tell } from "../common/station.js";
import { t } from "../common/words.js";
import { canTouchSensors, toggle } from "./switching.js";

const TABLES = { turnout: state.turnouts, signal: state.signals, sensor: state.sensors };
const PARTS = /** @type {const} */ ({ turnout: "turnouts", signal: "signals", sensor: "sensors" });

/** Those that have a state or a name, and any number that has been typed. @param {ElementKind} kind @param {string} typed */
function numbersOf(kind, typed) {
  const named = [...state.elements.values()].filter((element) => element.kind === kind).map((element) => element.number);
  const [least, most] = RANGES[kind];
  const wanted = /^\d+$/.test(typed) && Number(typed) >= least && Number(typed) <= most ? [Number(typed)] : [];
  return [...new Set([...wanted, ...[...TABLES[kind].keys(), ...named].sort((first, second) => first - second)])];
}

/** @param {ElementKind} kind @param {number} number */
function isLit(kind, number) {
  if (kind === "turnout") return state.turnouts.get(number)?.closed === false;
  return Boolean(kind === "signal" ? state.signals.get(number)?.aspect : state.sensors.get(number)?.active);
}

/** The commands that a touch alone cannot give. @param {ElementKind} kind @param {number} number */
function exactCommands(kind, number) {
  if (kind === "turnout") {
    return [row(button(t("Set closed"), () => tell("turnout", { number, closed: true })), button(t("Set thrown"), () => tell("turnout", { number, closed: false })))];
  }
  const aspect = labelled(t("Aspect"), numberInput(RANGES.byte, state.signals.get(number)?.aspect ?? 0, { name: "aspect", required: true }));
  return kind === "signal" ? [form([aspect], { [t("Show")]: (values) => tell("signal", { number, aspect: values.number("aspect") }) })] : [];
}

/** @param {ElementKind} kind @param {number} number @param {() => void} close */
function editorOf(kind, number, close) {
  const { name = "", inverted = false } = elementOf(kind, number) ?? {};
  const inversion = kind === "turnout" ? [tick(t("Wired the other way round"), { name: "inverted", checked: inverted })] : [];
  const naming = form(
    [nameField(t("Name"), "name", name), ...inversion],
    {
      [t("Save")]: async (values) => {
        const fields = { number, name: values.text("name"), inverted: kind === "turnout" ? values.isTicked("inverted") : undefined };
        if (await tell(`configure_${kind}`, fields)) close();
      },
    },
    [button(t("Cancel"), close)],
  );
  return make("div", { className: "editor" }, make("h3", {}, nameOfElement(kind, number)), naming, ...exactCommands(kind, number));
}

/** @param {ElementKind} kind @param {string} title */
export function accessoryCard(kind, title) {
  let isEditing = false;
  const editors = make("div");

  /** @param {number} number */
  function edit(number) {
    editors.replaceChildren(editorOf(kind, number, () => editors.replaceChildren()));
    editors.querySelector("input")?.focus();
  }
  /** @param {number} number */
  function create(number) {
    const [name, words] = [make("span"), make("small")];
    const chip = make("button", { type: "button", onclick: () => (isEditing ? edit(number) : toggle(kind, number)) }, name, " ", words);
    function update() {
      setText(name, nameOfElement(kind, number));
      setText(words, stateOfElement(kind, number));
      chip.className = elementOf(kind, number)?.failed ? "danger" : isLit(kind, number) ? "on" : "";
      chip.ariaDisabled = kind === "sensor" && !isEditing && !canTouchSensors() ? "true" : null;
    }
    return { element: make("li", {}, chip), update };
  }
  const list = searchList({
    label: t("Name or number"),
    className: "chips",
    all: (typed) => numbersOf(kind, typed),
    textOf: (number) => `${number} ${nameOfElement(kind, number)}`,
    keyOf: (number) => number,
    create,
  });

  const editButton = button(t("Edit"), () => {
    isEditing = !isEditing;
    editors.replaceChildren();
    changed(PARTS[kind]);
  });
  const help = make("p", { className: "hint" }, t("Tap one to name it. For a new one, type its number."));
  const element = card(PARTS[kind], title, Object.assign(row(editButton), { className: "row actions" }), row(list.input), help, editors, list.results);
  whenChanged(element, [PARTS[kind], "elements"], () => {
    [editButton.ariaPressed, help.hidden] = [String(isEditing), !isEditing];
    list.draw();
  });
  return element;
}
