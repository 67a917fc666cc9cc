// Setting and editing routes.

import { button, card, make, row, setText } from "../common/dom.js";
import { nameOfRoute } from "../common/names.js";
import { searchList } from "../common/search.js";
import { changed, inOrder, state, whenChanged } from "../common/state.js";
import { tell } from "../common/station.js";
import { t } from "../common/words.js";
import { newDefinitionEditor } from "./definition-editor.js";
import { ROUTE_STEPS, triggerControl } from "./kinds.js";

/** With fewer than this, a search is only in the way. */
const MANY = 12;

let isEditing = false;
const editor = newDefinitionEditor({ kind: "route", table: state.routes, titleOf: (number) => t("Route {0}", number), controls: [triggerControl], kinds: ROUTE_STEPS });

/** @param {Route} first */
function create({ number }) {
  const chip = button("", () => (isEditing ? editor.open(number) : tell("route", { number })));
  const update = (/** @type {Route} */ route) => (setText(chip, nameOfRoute(number)).ariaPressed = String(route.active));
  return { element: make("li", {}, chip), update };
}

const list = searchList({
  label: t("Name or number"),
  className: "chips",
  all: () => inOrder(state.routes),
  textOf: (route) => `${route.number} ${route.name}`,
  keyOf: (route) => route.number,
  create,
});
const editButton = button(t("Edit"), () => {
  isEditing = !isEditing;
  changed("routes");
});
const [search, help] = [row(list.input), make("p", { className: "hint" }, t("Tap a route to edit it."))];
const actions = Object.assign(row(button(t("New"), () => editor.open()), editButton), { className: "row actions" });

export const routesCard = card("routes", t("Routes"), actions, search, help, list.results, editor.element);

whenChanged(routesCard, ["routes"], () => {
  search.hidden = state.routes.size < MANY && list.input.value === "";
  [editButton.ariaPressed, editButton.hidden, help.hidden] = [String(isEditing), state.routes.size === 0, !isEditing || state.routes.size === 0];
  list.draw();
});
