// Backing up, comparing and restoring a whole decoder. The station does the work, so it goes on if the page does not.

import { button, capitalised, card, hint, make, row, setText, textTable } from "../common/dom.js";
import { carefulButton, field, locoField, tick, valuesOf } from "../common/forms.js";
import { changed, state, whenChanged } from "../common/state.js";
import { get, tell } from "../common/station.js";
import { fromStation, t } from "../common/words.js";
import { forgetValues, isTargetComplete, target } from "./target.js";

/** @type {Record<string, string>} */
const TITLES = { back_up: t("Backup"), compare: t("Comparison"), restore: t("Restore") };

const loco = locoField(t("Loco"), "loco");
const fields = make(
  "form",
  { className: "row" },
  loco,
  field("CVs", { name: "cvs", placeholder: "1-256", className: "long" }),
  tick(t("Even if it is another decoder"), { name: "force" }),
);
fields.addEventListener("submit", (event) => event.preventDefault());
fields.addEventListener("input", () => changed("decoder"));

/** @param {string} id */
export function suggestLoco(id) {
  Object.assign(loco.control ?? {}, { value: id });
}

const chosenLoco = () => (target().isOnMain ? target().address : valuesOf(fields).text("loco").trim());

const findings = textTable(t("Findings"), ["CV", t("Backup"), t("Decoder"), t("Note")]);
/** The job whose findings are shown, or have been asked for. */
let shownJob = "";

/** @param {string} command */
async function begin(command) {
  const [{ isOnMain, mode }, { text, isTicked }] = [target(), valuesOf(fields)];
  if (!isTargetComplete() || (!isOnMain && !fields.reportValidity())) return;
  if (command === "restore") forgetValues();
  const order = { loco: chosenLoco(), cvs: text("cvs").trim() || undefined, on_main: isOnMain, paged: !isOnMain && mode !== "direct", force: isTicked("force") };
  if (await tell(command, order)) shownJob = "";
}

async function showFindings() {
  /** @type {DecoderJob | null | undefined} */
  const job = await get("get_decoder_job", { findings: true });
  const { differences = [], skipped = [], unanswered = [] } = job ?? {};
  const rows = new Map(differences.map(({ cv, backup, decoder }) => [cv, [cv, String(backup), String(decoder), job?.command === "restore" ? t("restored") : ""]]));
  for (const { cv, reason } of skipped) rows.set(cv, [cv, "", "", t("left alone: {0}", fromStation(reason))]);
  for (const cv of unanswered) rows.set(cv, [cv, "", "", t("no answer")]);
  findings.show([...rows.values()].map((cells) => ({ cells })));
  sameness.hidden = !(job?.stage === "done" && job.command !== "back_up" && rows.size === 0);
}

/** @param {DecoderJob} job */
function describe({ command, loco: id, stage, done, total, error }) {
  const progress = stage === "running" ? t("{0} of {1}", done, total) : stage === "done" ? t("done") : fromStation(error ?? "");
  return capitalised(`${TITLES[command]}, ${t("Loco {0}", id)}: ${progress}`);
}

const actions = make(
  "fieldset",
  { className: "row" },
  button(t("Back up"), () => begin("back_up")),
  button(t("Compare"), () => begin("compare")),
  carefulButton(t("Restore"), () => begin("restore")),
);
const [kept, words, sameness] = [hint(), make("p", { id: "decoder-job" }), make("p", { hidden: true }, t("The decoder has what the backup has."))];
const progress = make("progress", { ariaLabel: t("Progress") });
const [underWay, resumer] = [row(progress, button(t("Abort"), () => tell("abort"))), row(button(t("Go on from there"), () => tell("resume_decoder_job")))];

export const backupsCard = card("backups", t("Backup"), fields, kept, actions, words, underWay, resumer, sameness, findings.element);

whenChanged(backupsCard, ["status", "decoder"], () => {
  const [job, { isOnMain, isLoco, canRead }] = [state.status?.decoder_job, target()];
  [backupsCard.hidden, loco.hidden] = [!isLoco || !canRead, isOnMain];
  const count = state.locos.get(chosenLoco())?.backed_up_cvs;
  setText(kept, count ? t("The roster has {0} of its CVs.", count) : t("A backup is kept with its loco in the roster."));

  const isRunning = job?.stage === "running";
  [actions.disabled, underWay.hidden, resumer.hidden, words.hidden] = [isRunning, !isRunning, job?.stage !== "failed", !job];
  if (!job) return;
  setText(words, describe(job)).className = job.stage === "failed" ? "bad" : "";
  [progress.max, progress.value] = [Math.max(job.total, 1), job.done];

  const key = JSON.stringify({ ...job, done: isRunning || job.done });
  if (key !== shownJob) void showFindings();
  shownJob = key;
});
