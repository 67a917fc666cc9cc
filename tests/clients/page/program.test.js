// Programming decoders, on either track.

import assert from "node:assert/strict";
import { test } from "node:test";

import { eventually } from "../station.js";
import { PHONE, boxOf, confirm, goTo, open, press, shows, startWebStation } from "./browser.js";

const RAILCOM = "[railcom]\n[[sim.locos]]\naddress = 3\ncvs = { 3 = 5, 8 = 151, 29 = 14 }";

/**
 * @param {import("playwright-core").Page} page
 * @param {number} cv
 * @param {number} value
 */
const holds = (page, cv, value) => eventually(`CV${cv} = ${value}`, async () => (await page.locator(`#cvs [aria-label=CV${cv}]`).inputValue()) === String(value));

/** @param {import("playwright-core").Page} page */
async function chooseLocoOnMain(page, address = "3") {
  await goTo(page, "Program");
  await page.getByLabel("Where").selectOption("Main track");
  await page.fill("#target [name=address]", address);
}

test("a decoder is identified, and its address, options and CVs are changed by name", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web, PHONE);
  await goTo(page, "Program");
  await press(page, "Identify");
  await shows(page, "#identity", /3 \(short\).*Maker[A-Z][a-z]+ [^(]*Version/);
  await page.getByLabel("New address").fill("1234");
  await press(page, "Set address");
  await shows(page, "#identity", "1234 (long)");

  await press(page.locator("#options"), "Read");
  await page.getByLabel("Runs on DC").click();
  await station.logs("stores CV29 = 34");
  await page.fill("#cvs [type=search]", "braking");
  await page.fill("#cvs [aria-label=CV4]", "9");
  await press(page.locator("#cvs"), "Write");
  await station.logs("stores CV4 = 9");
  await page.fill("#cvs [type=search]", "17-18");
  await press(page, "Read these");
  await holds(page, 18, 210);
});

test("a decoder is backed up, compared and restored", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web);
  await goTo(page, "Program");
  const backups = page.locator("#backups");
  await backups.getByLabel("Loco").fill("3");
  await backups.getByLabel("CVs").fill("1-8");
  await press(backups, "Back up");
  await shows(page, "#decoder-job", /[1-7] of \d/);
  await shows(page, "#backups", "The roster has 8 of its CVs");

  await station.tell("write_cv", { cv: 3, value: 77 });
  await press(backups, "Compare");
  await shows(page, "#backups tr", /^3077$/);
  await confirm(backups, "Restore");
  await station.logs("stores CV3 = 0");
  await shows(page, "#backups tr", "restored");
});

test("on the main, CVs are read and written, and a speed curve is dragged into shape", async (context) => {
  const station = await startWebStation(context, RAILCOM);
  const page = await open(context, station.web);
  await press(page, "Power on");
  await chooseLocoOnMain(page);
  await press(page, "Read these");
  await holds(page, 8, 151);

  await press(page, "Straight line");
  await page.locator(".curve").scrollIntoViewIfNeeded();
  const [plot, point] = [await boxOf(page.locator(".curve")), await boxOf(page.getByRole("slider", { name: "CV80" }))];
  await page.mouse.move(point.middle.x, point.middle.y);
  await page.mouse.down();
  await page.mouse.move(point.middle.x, plot.y - 5, { steps: 3 });
  await page.mouse.up();
  await press(page, "Write and use");
  await shows(page, "#job", "Writing CV");
  await shows(page, "#job", "Done");
  const { values } = await station.tell("read_on_main", { loco: 3, cv: 78, last: 81 });
  assert.deepEqual([values, (await station.tell("read_on_main", { loco: 3, cv: 29 })).value], [[104, 114, 255, 255], 30]);

  await page.fill("#target [name=address]", "9");
  await press(page, "Read these");
  await shows(page, "#job", "nothing answers");
});

test("without RailCom, a write on the main is not called done", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web);
  await chooseLocoOnMain(page);
  await page.fill("#cvs [aria-label=CV3]", "42");
  await page.keyboard.press("Enter");
  await shows(page, "#job", "nothing confirms it");
  assert.equal((await station.tell("state")).waiting.packets, 1);
});

test("register mode does not take CV5 for register 5, which is CV29", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web);
  await goTo(page, "Program");
  await page.getByLabel("Mode").selectOption("Register");
  await page.fill("#cvs [aria-label=CV5]", "200");
  await page.keyboard.press("Enter");
  await station.logs("stores CV5 = 200");
});

test("a curve is not offered to the next loco, and a new address on the main is no failure", async (context) => {
  const station = await startWebStation(context, RAILCOM);
  const page = await open(context, station.web);
  await press(page, "Power on");
  await chooseLocoOnMain(page, "4");
  await press(page, "Straight line");
  await page.fill("#target [name=address]", "3");
  await page.locator("#curve .primary:disabled").waitFor();

  await page.fill("#cvs [aria-label=CV1]", "44");
  await page.keyboard.press("Enter");
  await shows(page, "#job", "It is sent");
});
