// The page's language. English text is its own key in the German dictionary.

import { make } from "./dom.js";
import { recall, remember } from "./memory.js";

const LANGUAGES = { en: "English", de: "Deutsch" };

const wishes = [String(recall("language")), ...navigator.languages].map((tag) => tag.slice(0, 2));
export const language = wishes.find((wish) => wish in LANGUAGES) ?? "en";
document.documentElement.lang = language;

/** @type {{page: Record<string, string>, station: Record<string, string>}} */
const dictionary = language === "de" ? await import("./german.js") : { page: {}, station: {} };

/**
 * @param {string} pattern
 * @param {(string | number)[]} values
 */
const fill = (pattern, values) => pattern.replace(/\{(\d)\}/g, (_, index) => String(values[index]));

/**
 * Translates, and puts the values in place of `{0}`, `{1}` and so on.
 * @param {string} english
 * @param {...(string | number)} values
 */
export const t = (english, ...values) => fill(dictionary.page[english] ?? english, values);

/**
 * Translates what the station has said, clause by clause. A clause that the dictionary lacks stays English.
 * @param {string} english
 */
export function fromStation(english) {
  const clauses = english.split(": ").map((clause) => {
    /** @type {string[]} */
    const numbers = [];
    const pattern = clause.replace(/\d+/g, (number) => `{${numbers.push(number) - 1}}`);
    return Object.hasOwn(dictionary.station, pattern) ? fill(dictionary.station[pattern] ?? "", numbers) : clause;
  });
  return clauses.join(": ");
}

const options = Object.entries(LANGUAGES).map(([value, name]) => make("option", { value, lang: value, selected: value === language }, name));
export const languageChooser = make("select", { ariaLabel: t("Language") }, ...options);
languageChooser.addEventListener("change", () => {
  remember("language", languageChooser.value);
  location.reload();
});
