// Small helpers. Text only ever reaches the page as text nodes, so no name can become markup.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
export function find(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${id}`);
  return found;
}

/** @param {string} id */
export const part = (id) => find(id, HTMLElement);

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * Calls `action` with a form's fields, and the value of the button that sent it.
 * @param {string} id
 * @param {(field: (name: string) => string, button: string) => unknown} action
 */
export function onSubmit(id, action) {
  const form = find(id, HTMLFormElement);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const fields = new FormData(form);
    action((name) => String(fields.get(name) ?? ""), event.submitter?.getAttribute("value") ?? "");
  });
}

/** @type {WeakMap<Element, Map<string, {look: string, element: Element}>>} */
const lists = new WeakMap();

/**
 * Makes a list's children match some items. One that has not changed is left alone, so a click on it is not lost.
 * @template T
 * @param {string} id
 * @param {T[]} items
 * @param {(item: T) => string | number} keyOf
 * @param {(item: T) => Element} draw
 */
export function showList(id, items, keyOf, draw) {
  const list = part(id);
  const old = lists.get(list) ?? new Map();
  const fresh = new Map(
    items.map((item) => {
      const [key, look] = [String(keyOf(item)), JSON.stringify(item)];
      return [key, old.get(key)?.look === look ? old.get(key) : { look, element: draw(item) }];
    }),
  );
  lists.set(list, fresh);

  for (const [key, entry] of old) if (fresh.get(key) !== entry) entry.element.remove();
  let next = list.firstElementChild;
  for (const { element } of fresh.values()) {
    if (element === next) next = next?.nextElementSibling ?? null;
    else list.insertBefore(element, next);
  }
}

let messageTimer = 0;

/** @param {string} text */
export function say(text) {
  const message = part("message");
  [message.textContent, message.hidden] = [text.charAt(0).toUpperCase() + text.slice(1), false];
  clearTimeout(messageTimer);
  messageTimer = window.setTimeout(() => (message.hidden = true), 5000);
}

/**
 * Makes a part of a drawing.
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
export function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}
