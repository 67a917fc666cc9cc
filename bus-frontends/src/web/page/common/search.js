// A list that can be searched. It shows only so many at a time, which keeps a full roster quick on a phone.

import { button, make, setText, showList } from "./dom.js";
import { t } from "./words.js";

const AT_A_TIME = 60;

/** Without case and accents, so that "koln" finds "Köln". @param {string} text */
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/**
 * @template T
 * @param {object} options
 * @param {string} options.label
 * @param {string} options.className
 * @param {(typed: string) => T[]} options.all
 * @param {(item: T) => string} options.textOf
 * @param {(item: T) => string | number} options.keyOf
 * @param {(item: T) => {element: Element, update: (item: T) => unknown}} options.create
 */
export function searchList({ label, className, all, textOf, keyOf, create }) {
  let most = AT_A_TIME;
  const input = make("input", { type: "search", placeholder: label, ariaLabel: label, autocomplete: "off", className: "long" });
  const list = make("ul", { className });
  const more = button("", () => {
    most += 4 * AT_A_TIME;
    draw();
  });

  function matches() {
    const words = plain(input.value).split(" ").filter(Boolean);
    const items = all(input.value.trim());
    return words.length ? items.filter((item) => words.every((word) => plain(textOf(item)).includes(word))) : items;
  }
  function draw() {
    const found = matches();
    showList(list, found.slice(0, most), keyOf, create);
    setText(more, t("Show more ({0})", found.length - most)).hidden = found.length <= most;
  }
  input.addEventListener("input", () => {
    most = AT_A_TIME;
    draw();
  });
  return { input, results: make("div", { className: "results" }, list, more), draw, shown: () => matches().slice(0, most) };
}
