// Importing a file, after a look at what it would change, and exporting.

import { button, capitalised, card, hint, make, row, say, textTable } from "../common/dom.js";
import { tick } from "../common/forms.js";
import { KINDS } from "../common/names.js";
import { tell } from "../common/station.js";
import { fromStation, t } from "../common/words.js";

/** A preview of more than this would only be slow. Its count is still of them all. */
const MOST_ROWS = 300;
/** @type {Record<string, string>} */
const NAMES = { ...KINDS, loco: t("Loco"), follower: t("Consist"), route: t("Route"), automation: t("Automation"), diagram: t("Track diagram") };
const EXPORTS = { backup: t("Backup of everything"), csv: t("Spreadsheet (CSV)"), jmri: "JMRI roster.xml", jmri_backup: t("JMRI, with CVs") };

const [chooser, preview] = [make("input", { type: "file" }), make("div", { id: "preview", className: "stack", ariaLive: "polite" })];
const zone = make("label", { className: "drop" }, make("span", {}, t("Drop a file here, or choose one")), chooser);
const options = make(
  "form",
  { className: "row", hidden: true },
  tick(t("Replace what is there"), { name: "replace" }),
  tick(t("Invert the turnouts"), { name: "invert_turnouts" }),
);

/** @type {File | null} */
let file = null;
/** The station takes one import at a time, so each request waits for the last. */
let lastRequest = Promise.resolve();

/** @param {File} chosen @param {boolean} isPreview @returns {Promise<Reply<ImportReport>>} */
async function send(chosen, isPreview) {
  const flags = [...new FormData(options).keys(), ...(isPreview ? ["dry_run"] : [])];
  const reply = await fetch(`api/import?${flags.join("&")}`, { method: "POST", body: chosen }).then((response) => response.json(), () => null);
  return reply ?? { ok: false, code: "lost", error: t("the file could not be read or sent") };
}

/** @param {ImportReport["entries"][number]} entry */
function describe({ new: isNew, taken, kept, postponed }) {
  /** @param {string[]} parts */
  const list = (parts) => parts.map(fromStation).join(", ");
  const all = [
    taken.length > 0 && (isNew ? t("new: {0}", list(taken)) : t("changes: {0}", list(taken))),
    kept.length > 0 && t("keeps its own: {0}", list(kept)),
    postponed.length > 0 && t("not while it moves: {0}", list(postponed)),
  ];
  return all.filter(Boolean).join("; ");
}

function forget() {
  [file, chooser.value, options.hidden] = [null, "", true];
  options.reset();
  preview.replaceChildren();
}

/** @param {File} chosen @param {ImportReport} report @param {boolean} isPreview */
function showReport(chosen, { format, notes, entries }, isPreview) {
  const taken = entries.filter((entry) => entry.taken.length > 0);
  const added = taken.filter((entry) => entry.new).length;
  const counts = t("{0} new, {1} changed, {2} unchanged.", added, taken.length - added, entries.length - taken.length);
  const table = textTable(t("Import"), [t("What"), t("Name"), t("Change")]);
  const rows = entries.filter(describe).slice(0, MOST_ROWS).map((entry) => ({ cells: [`${NAMES[entry.kind]} ${entry.id}`, entry.name, describe(entry)] }));
  table.show(rows);

  const importer = button(t("Import"), () => request(false), { className: "primary", disabled: taken.length === 0 });
  if (!isPreview) forget();
  preview.replaceChildren(
    make("p", {}, make("b", {}, chosen.name), ` (${fromStation(format)})`),
    make("p", {}, isPreview ? t("Nothing is changed yet. It would be: {0}", counts) : t("Imported: {0}", counts)),
    table.element,
    make("ul", { className: "notes", lang: "en" }, ...notes.slice(0, MOST_ROWS).map((note) => make("li", {}, `${capitalised(note)}.`))),
    isPreview ? row(importer, button(t("Cancel"), forget)) : row(button(t("Done"), forget)),
  );
}

/** @param {boolean} isPreview */
function request(isPreview) {
  const chosen = file;
  if (!chosen) return;
  preview.replaceChildren(make("progress", { ariaLabel: t("Import") }));
  const own = (lastRequest = lastRequest.then(async () => {
    const reply = await send(chosen, isPreview);
    if (own !== lastRequest) return;
    if (reply.ok) showReport(chosen, reply.result, isPreview);
    else preview.replaceChildren(make("p", { className: "bad" }, `${chosen.name}: ${fromStation(reply.error)}.`));
  }));
}

/** @param {File | undefined} chosen */
function look(chosen) {
  if (!chosen) return;
  [file, options.hidden, location.hash] = [chosen, false, "#roster"];
  request(true);
}

chooser.addEventListener("change", () => look(chooser.files?.[0]));
options.addEventListener("change", () => request(true));
window.addEventListener("drop", (event) => look(event.dataTransfer?.files[0]));

export const importCard = card("import", t("Import"), hint(t("From JMRI, the Z21 app, Rocrail, DCC-EX, or a backup.")), zone, options, preview);

const links = Object.entries(EXPORTS).map(([format, words]) => make("a", { className: "button", href: `api/export?format=${format}`, download: "" }, words));
const sender = button(t("Send to handsets"), async () => (await tell("send_roster")) && say(t("The names are on their way to each multiMAUS and WLANMAUS that is set to receive.")));
export const exportCard = card("export", t("Export"), row(...links, sender));
