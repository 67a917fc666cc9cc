// Making and changing the page. Text only ever reaches it as text nodes, so no name can become markup.

/** @param {string} id */
export function part(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no ${id}`);
  return found;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * Makes a part of a drawing.
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
export function shape(tag, attributes, ...children) {
  const element = setAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
  element.append(...children);
  return element;
}

/**
 * @template {Element} T
 * @param {T} element
 * @param {Record<string, string | number>} attributes
 */
export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

/**
 * Leaves text that is right alone, so that a screen reader does not say it again.
 * @template {Element} T
 * @param {T} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
  return element;
}

/**
 * @param {string} label
 * @param {() => unknown} action
 * @param {Partial<HTMLButtonElement>} properties
 */
export const button = (label, action, properties = {}) => make("button", { type: "button", onclick: () => action(), ...properties }, label);

/**
 * @param {string} id
 * @param {string} title
 * @param {...Node} children
 */
export const card = (id, title, ...children) => make("div", { id, className: "card" }, make("h2", {}, title), ...children);

/** @param {...(Node | string)} children */
export const row = (...children) => make("div", { className: "row" }, ...children);

/** @param {string} text */
export const hint = (text = "") => make("p", { className: "hint" }, text);

/** Puts cards under one another, in one column of a wide screen. @param {...Node} cards */
export const column = (...cards) => make("div", { className: "column" }, ...cards);

/** @type {WeakMap<Element, Map<string | number, {element: Element, update: (item: never) => unknown}>>} */
const lists = new WeakMap();

/**
 * Makes a list's children match some items. Each is made once and then updated, so it never loses a click or the focus.
 * @template T
 * @param {Element} list
 * @param {T[]} items
 * @param {(item: T) => string | number} keyOf
 * @param {(item: T) => {element: Element, update: (item: T) => unknown}} create
 */
export function showList(list, items, keyOf, create) {
  const old = /** @type {Map<string | number, ReturnType<typeof create>>} */ (lists.get(list) ?? new Map());
  const fresh = new Map(
    items.map((item) => {
      const entry = old.get(keyOf(item)) ?? create(item);
      entry.update(item);
      return [keyOf(item), entry];
    }),
  );
  lists.set(list, fresh);

  for (const [key, entry] of old) if (!fresh.has(key)) entry.element.remove();
  let next = list.firstElementChild;
  for (const { element } of fresh.values()) {
    if (element === next) next = next.nextElementSibling;
    else list.insertBefore(element, next);
  }
}

/**
 * A table of plain text, and the function that fills it. A row's first cell is its key.
 * @param {string} title
 * @param {string[]} headings
 */
export function textTable(title, headings) {
  const body = make("tbody");
  const head = make("thead", {}, make("tr", {}, ...headings.map((heading) => make("th", {}, heading))));
  const element = make("div", { className: "scroll", tabIndex: 0, role: "group", ariaLabel: title, hidden: true }, make("table", {}, head, body));

  /** @typedef {{cells: string[], isBad?: boolean}} Row */
  const newRow = () => {
    const cells = headings.map(() => make("td"));
    const line = make("tr", {}, ...cells);
    const update = (/** @type {Row} */ item) => {
      cells.forEach((cell, index) => setText(cell, item.cells[index] ?? ""));
      line.className = item.isBad ? "bad" : "";
    };
    return { element: line, update };
  };
  /** @param {Row[]} rows */
  const show = (rows) => {
    element.hidden = rows.length === 0;
    showList(body, rows, (item) => item.cells[0] ?? "", newRow);
  };
  return { element, show };
}

/** @param {string} text */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

const MESSAGE_MS = 6000;
let messageTimer = 0;

/** @param {string} text */
export function say(text) {
  const message = part("message");
  [message.hidden, message.textContent] = [false, capitalised(text)];
  clearTimeout(messageTimer);
  messageTimer = window.setTimeout(() => (message.hidden = true), MESSAGE_MS);
}
