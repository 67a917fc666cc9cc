// Headless Chromium, and the steps that the page's tests share.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { after } from "node:test";

import { chromium } from "playwright-core";

import { startStation } from "../station.js";

/** @typedef {import("playwright-core").Page} Page */
/** @typedef {import("node:test").TestContext} Test */

export const PHONE = { viewport: { width: 375, height: 740 }, hasTouch: true, isMobile: true };
export const DESKTOP = { viewport: { width: 1280, height: 760 } };
export const HOSTILE_NAME = "<img src=x onerror=alert(1)>";

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
});
after(() => browser.close());

/**
 * The test fails on any script error, dialog, missing file, or request to another place.
 * @param {Test} test
 * @param {number} port
 * @param {import("playwright-core").BrowserContextOptions} options
 * @param {(page: Page) => unknown} prepare
 */
export async function open(test, port, options = DESKTOP, prepare = () => {}) {
  const context = await browser.newContext({ locale: "en-GB", ...options });
  const page = await context.newPage();
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack ?? error.message));
  page.on("dialog", (dialog) => faults.push(dialog.message()));
  page.on("request", (request) => request.url().startsWith(`http://127.0.0.1:${port}/`) || faults.push(request.url()));
  page.on("response", (response) => response.status() === 404 && faults.push(response.url()));
  test.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  await prepare(page);
  await page.goto(`http://127.0.0.1:${port}/`, { waitUntil: "commit" });
  return page;
}

/**
 * A station with a web port, and a way to give it commands as another program would.
 * @param {Test} test
 * @param {string} sections
 */
export async function startWebStation(test, sections = "") {
  const station = await startStation(test, `[web]\nlisten = ANY\n${sections}`);
  const web = station.port("Web page");
  /** @param {string} command @param {Fields} fields */
  async function tell(command, fields = {}) {
    const response = await fetch(`http://127.0.0.1:${web}/api/command`, { method: "POST", body: JSON.stringify({ command, ...fields }) });
    const reply = await response.json();
    assert.ok(reply.ok, reply.error);
    return reply.result;
  }
  /** @param {number} loco @returns {Promise<WholeLoco>} */
  const loco = (loco) => tell("get_loco", { loco });
  /** @param {...string} words */
  const run = (...words) => execFileSync(process.env.RAILHEAD ?? "target/debug/railhead", [...words, "--station", `127.0.0.1:${web}`]);
  return { ...station, web, tell, loco, run };
}

/**
 * @param {Page} page
 * @param {string} selector
 * @param {string | RegExp} hasText
 */
export const shows = (page, selector, hasText) => page.locator(selector, { hasText }).filter({ visible: true }).first().waitFor();

/**
 * @param {Page | import("playwright-core").Locator} place
 * @param {string} name
 */
export const buttonIn = (place, name) => place.getByRole("button", { name, exact: true }).first();

/**
 * @param {Page | import("playwright-core").Locator} place
 * @param {string} name
 */
export const press = (place, name) => buttonIn(place, name).click();

/**
 * Presses a button that asks whether its user is sure, and then answers.
 * @param {import("playwright-core").Locator} place
 * @param {string} name
 */
export async function confirm(place, name) {
  await press(place, name);
  await buttonIn(place, `${name}: are you sure?`).click({ delay: 450 });
}

/**
 * @param {Page} page
 * @param {string} name
 */
export const goTo = (page, name) => page.getByRole("link", { name, exact: true }).click();

/**
 * @param {Page} page
 * @param {string} loco Its name or address.
 */
export async function choose(page, loco) {
  await page.locator("#power").waitFor();
  if (!(await page.locator("#chooser").isVisible())) await press(page, "Locos");
  await page.fill("#chooser input", loco);
  await page.press("#chooser input", "Enter");
  await shows(page, ".throttle.current .title", new RegExp(loco, "i"));
}

/** @param {import("playwright-core").Locator} locator */
export async function boxOf(locator) {
  await locator.waitFor();
  const box = await locator.boundingBox();
  assert.ok(box);
  return { ...box, middle: { x: box.x + box.width / 2, y: box.y + box.height / 2 } };
}

/**
 * Drags the current throttle's slider up by half of its travel, and leaves the mouse button down.
 * @param {Page} page
 */
export async function holdAtHalfSpeed(page) {
  const travel = await boxOf(page.locator(".throttle.current .slider > div"));
  await page.mouse.move(travel.middle.x, travel.y + travel.height);
  await page.mouse.down();
  await page.mouse.move(travel.middle.x, travel.middle.y, { steps: 4 });
}

/**
 * Has a loco run at step 63 of 126.
 * @param {Page} page
 * @param {Awaited<ReturnType<typeof startWebStation>>} station
 */
export async function startTrain(page, station, loco = "3") {
  await station.tell("power", { on: true });
  await choose(page, loco);
  await holdAtHalfSpeed(page);
  await page.mouse.up();
  await station.logs(`loco ${loco}: forward, step 63 of 126`);
}
