// Bringing, editing and saving a roster.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { eventually } from "../station.js";
import { HOSTILE_NAME, PHONE, confirm, goTo, open, press, shows, startWebStation } from "./browser.js";

const FILE = `ROSTER(3,"Mogul","Lights/Bell/*Whistle")\nROSTER(1234,"${HOSTILE_NAME}","Lights")\n`;

test("a dropped file is previewed, imported and exported again", async (context) => {
  const station = await startWebStation(context);
  await station.tell("configure", { loco: 3, name: "My own name" });
  const page = await open(context, station.web);
  await page.locator("#import").waitFor({ state: "attached" });
  /** @param {string} text */
  async function drop(text) {
    const dataTransfer = await page.evaluateHandle(`(() => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([${JSON.stringify(text)}], "myAutomation.h"));
      return transfer;
    })()`);
    await page.dispatchEvent("main", "drop", { dataTransfer });
  }

  await drop("nothing of the kind");
  await shows(page, "#preview .bad", "myAutomation.h");
  await drop(FILE);
  await shows(page, "#preview", "1 new, 1 changed");
  await shows(page, "#preview tr", "keeps its own: name");
  await shows(page, "#preview tr", HOSTILE_NAME);
  assert.equal((await station.loco(1234)).name, "");
  await page.getByLabel("Replace what is there").check();
  await shows(page, "#preview tr", "changes: name");
  await press(page, "Import");
  await shows(page, "#roster li", "Mogul");
  await shows(page, "#roster li", HOSTILE_NAME);

  const [download] = await Promise.all([page.waitForEvent("download"), goTo(page, "Spreadsheet (CSV)")]);
  assert.match(readFileSync(await download.path(), "utf8"), /Mogul.*Whistle/);
  assert.equal(await page.locator("#lost").count(), 0);
});

test("a loco is added, labelled, coupled and deleted on a phone", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web, PHONE);
  await goTo(page, "Roster");
  await page.fill("#roster input", "218");
  await page.keyboard.press("Enter");
  const editor = page.locator("#loco-editor");
  await editor.getByLabel("Name").fill("BR 218");
  await editor.getByLabel("Speed limit").fill("60");
  await editor.getByLabel("F2", { exact: true }).fill("Horn");
  await editor.getByLabel("F2 Momentary").check();
  await press(editor, "Save");
  await editor.waitFor({ state: "detached" });
  const { name, speed_limit, labels, momentary } = await station.loco(218);
  assert.deepEqual([name, speed_limit, labels, momentary], ["BR 218", 60, { 2: "Horn" }, [2]]);

  await page.fill("#consists [name=loco]", "218");
  await page.fill("#consists [name=lead]", "3");
  await press(page, "Couple");
  await shows(page, "#consists li", "BR 218 follows Loco 3");
  await press(page, "Uncouple");
  await page.locator("#roster li button", { hasText: "BR 218" }).tap();
  await confirm(editor, "Delete");
  await eventually("its deletion", async () => (await station.loco(218)).name === "");
});

test("a new loco announces itself, is driven from there, and reports its reception", async (context) => {
  const station = await startWebStation(context, "[railcom]\nlogon = true\n[[sim.locos]]\naddress = 3\nname = '<b>V60'");
  const page = await open(context, station.web);
  await press(page, "Power on");
  await goTo(page, "Roster");
  await shows(page, "#arrivals li", "<b>V60");
  await press(page.locator("#arrivals"), "Drive");
  await shows(page, ".throttle h2", "<b>V60");
  await station.tell("drive", { loco: 3, speed: 63 });
  await shows(page, ".throttle", "70 km/h");
  await goTo(page, "Health");
  await shows(page, "#reception tr", /<b>V60 \(3\)\d+ %70 km\/h/);
});
