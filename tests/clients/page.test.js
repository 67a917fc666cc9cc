// The web page in headless Chromium. With SCREENSHOTS set to a folder, it also leaves pictures of every tab there.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { after, test } from "node:test";

import { chromium } from "playwright-core";

import { eventually, startStation } from "./station.js";

/** @typedef {import("playwright-core").Page} Page */

const SIZES = { phone: { width: 375, height: 740 }, desktop: { width: 1200, height: 660 } };
const SCHEMES = /** @type {const} */ (["light", "dark"]);
const HOSTILE_NAME = "<img src=x onerror=alert(1)>";

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
});
after(() => browser.close());

/**
 * The test fails on any script error, dialog, or request to another place.
 * @param {import("node:test").TestContext} test
 * @param {number} port
 * @param {import("playwright-core").BrowserContextOptions} options
 */
async function open(test, port, options = {}) {
  const page = await (await browser.newContext(options)).newPage();
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(dialog.message()));
  page.on("request", (request) => request.url().startsWith(`http://127.0.0.1:${port}/`) || faults.push(request.url()));
  test.after(() => assert.deepEqual(faults, []));
  await page.goto(`http://127.0.0.1:${port}/`);
  return page;
}

/**
 * @param {Page} page
 * @param {string} selector
 * @param {string} hasText
 */
const shows = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();

/**
 * @param {Page} page
 * @param {string} name
 */
const press = (page, name) => page.getByRole("button", { name, exact: true }).first().click();

/**
 * @param {Page} page
 * @param {string} form
 * @param {Record<string, string>} fields
 */
async function submit(page, form, fields) {
  for (const [name, value] of Object.entries(fields)) await page.fill(`#${form} [name=${name}]`, value);
  await page.locator(`#${form} button`).first().click();
}

/** @param {Page} page */
async function startTrain(page) {
  await press(page, "Power on");
  await press(page, "Drive");
  await page.fill("#speed", "60");
}

test("a newcomer sees a train move, and can stop and resume it", async (context) => {
  const station = await startStation(context, "[web]\nlisten = ANY");
  const page = await open(context, station.port("Web page"));
  await startTrain(page);
  await press(page, "Light");
  await page.getByText("F16 to F68").click();
  await press(page, "F68");
  await station.logs("loco 3: forward, step 60 of 126, functions on: F0 F68");

  const place = () => page.getAttribute('#virtual-locos [data-loco="3"]', "transform");
  const first = await eventually("the loco to appear", place);
  await eventually("it to move", async () => (await place()) !== first);

  await press(page, "STOP");
  await shows(page, "#power-state", "All stopped");
  await station.logs("loco 3: forward, emergency stop");
  await press(page, "Resume");
  await station.logs("loco 3: forward, step 60");
});

test("a lost connection is unmistakable, and stops the page's locos", async (context) => {
  const station = await startStation(context, "[web]\nlisten = ANY");
  const [driver, onlooker] = [await open(context, station.port("Web page")), await open(context, station.port("Web page"))];
  await startTrain(driver);
  await station.logs("loco 3: forward, step 60");
  await driver.close();
  await station.logs("loco 3: forward, stop");

  station.child.kill("SIGSTOP");
  await shows(onlooker, "#lost", "Connection lost");
  station.child.kill("SIGCONT");
  await onlooker.locator("#lost").waitFor({ state: "hidden" });
});

test("a failing save shows, and so does what waits for power", async (context) => {
  const station = await startStation(context, "[web]\nlisten = ANY");
  const page = await open(context, station.port("Web page"));
  await eventually("the first save", () => existsSync(join(station.folder, "state/state.json")));
  mkdirSync(join(station.folder, "state/state.json.new"));
  await page.getByRole("link", { name: "Layout" }).click();
  await submit(page, "link", { loco: "3", lead: "10" });
  await shows(page, "#not-saved", "cannot save the state");

  await page.evaluate(() => fetch("api/command", { method: "POST", body: '{"command":"turnout","number":5,"closed":true}' }));
  await shows(page, "#waiting", "turnout commands (1)");
  rmSync(join(station.folder, "state/state.json.new"), { recursive: true });
  await press(page, "Power on");
  for (const notice of ["#not-saved", "#waiting"]) await page.locator(notice).waitFor({ state: "hidden" });
});

test("a decoder is identified, and its address, options and CVs are changed", async (context) => {
  const station = await startStation(context, "[web]\nlisten = ANY");
  const page = await open(context, station.port("Web page"));
  await page.getByRole("link", { name: "Program" }).click();
  await press(page, "Identify");
  await shows(page, "#identity", "3 (short)");
  await submit(page, "set-address", { loco: "1234" });
  await station.logs("stores CV29 = 38");

  await page.click("#read-options");
  await shows(page, "#cvs", "CV29 = 38");
  await page.getByLabel("Runs on DC").uncheck();
  await page.click("#write-options");
  await station.logs("stores CV29 = 34");
  await submit(page, "read-cvs", { first: "17", last: "18" });
  await shows(page, "#cvs", "CV18 = 210");
});

test("a password guards all but the stop button", async (context) => {
  const station = await startStation(context, '[web]\nlisten = ANY\npassword = "open sesame"');
  const page = await open(context, station.port("Web page"));
  await page.locator("#login").waitFor();
  await press(page, "STOP");
  await shows(page, "#message", "All trains are stopped");
  await submit(page, "login", { password: "wrong" });
  await shows(page, "#message", "The password is wrong");
  await submit(page, "login", { password: "open sesame" });
  await shows(page, "#power-state", "Off");
});

test("every tab shows the other buses' doings, and fits a phone and a desktop", async (context) => {
  const station = await startStation(context, "[loconet]\nlisten = ANY\n[cbus]\nlisten = ANY\n[web]\nlisten = ANY");
  const page = await open(context, station.port("Web page"));
  const [loconet, cbus] = ["Loconet", "CBUS"].map((name) => connect(station.port(name), "127.0.0.1").on("error", () => {}).resume());
  context.after(() => [loconet, cbus].forEach((socket) => socket?.destroy()));
  await startTrain(page);
  await press(page, "Light");
  await page.getByText("Name and settings").click();
  await submit(page, "configure", { name: HOSTILE_NAME });
  await shows(page, "#locos", HOSTILE_NAME);
  await submit(page, "configure", { name: "Class 08 shunter" });
  await page.getByText("Name and settings").click();

  await page.getByRole("link", { name: "Monitor" }).click();
  await page.fill("#filter", "loconet");
  await eventually("the monitor", async () => loconet?.write("SEND B2 00 50 1D\n") && (await page.locator("#entries li").count()));
  loconet?.write("SEND BF 09 52 1B\nSEND BA 01 01 45\nSEND A0 01 40 1E\nSEND B0 04 10 5B\n");
  cbus?.write(":SB020N40D267;:SB020N470130;:SB020N60010111;");
  await shows(page, "#entries", "A0 01 40 1E");
  assert.equal(await page.locator("#entries li", { hasText: "cbus" }).count(), 0);
  await page.fill("#filter", "");

  await page.getByRole("link", { name: "Layout" }).click();
  await submit(page, "link", { loco: "1235", lead: "1234" });
  await submit(page, "clock", { time: "13:45" });
  await press(page, "5 thrown");
  await station.logs("turnout 5: closed");

  const tabs = { Drive: "loconet", Layout: "1235 follows 1234", Program: "CV29", Health: "1 connected", Monitor: "turnout" };
  for (const [size, viewport] of Object.entries(SIZES)) {
    await page.setViewportSize(viewport);
    for (const [tab, words] of Object.entries(tabs)) {
      await page.getByRole("link", { name: tab }).click();
      await shows(page, "section:not([hidden])", words);
      for (const colorScheme of process.env.SCREENSHOTS ? SCHEMES : []) {
        await page.emulateMedia({ colorScheme });
        await page.screenshot({ path: `${process.env.SCREENSHOTS}/${tab}-${size}-${colorScheme}.png` });
      }

      await page.evaluate("scrollTo(9999, 9999)");
      const stop = await page.locator("#stop").boundingBox();
      assert.ok(stop && stop.y >= 0 && stop.x + stop.width <= viewport.width, `the stop button on ${tab}, ${size}`);
      assert.equal(await page.evaluate("scrollX"), 0, `${tab} is wider than a ${size}`);
    }
  }
});

test("a new loco appears by RailCom, reports its speed, and is read and written on the main", async (context) => {
  const loco = "[[sim.locos]]\naddress = 3\nname = '<b>V60'\ncvs = { 8 = 13 }";
  const station = await startStation(context, `[web]\nlisten = ANY\n[railcom]\nlogon = true\n${loco}`);
  const page = await open(context, station.port("Web"), { viewport: SIZES.desktop });
  await press(page, "Power on");
  await shows(page, "#reports tr", "<b>V60");
  await press(page, "Drive");
  await page.fill("#speed", "63");
  await shows(page, "#reports tr", "70 km/h");
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, "railcom-drive.png"), fullPage: true });

  await page.goto(`${page.url().split("#")[0]}#program`);
  await submit(page, "main-access", { decoder: "3", cv: "1", last: "8" });
  await shows(page, "#main-cvs", "CV8 = 13");
  await page.fill("#main-access [name=cv]", "3");
  await page.fill("#main-access [name=value]", "42");
  await page.click("#main-access button[value=write]");
  await shows(page, "#main-cvs", "CV3 = 42");
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, "railcom-program.png"), fullPage: true });
  await submit(page, "main-access", { decoder: "9" });
  await shows(page, "#main-job", "nothing answers");
});

test("a newcomer starts the two trains of the example, watches them run, and ends one", async (context) => {
  const station = await startStation(context, "[sim]\npassing_loop = true\n[[track.districts]]\nname = 'Yard'\n[web]\nlisten = ANY");
  const port = station.port("Web page");
  const binary = process.env.RAILHEAD ?? "target/debug/railhead";
  execFileSync(binary, ["layout", "load", "config/examples/passing-loop.json", "--station", `127.0.0.1:${port}`]);
  execFileSync(binary, ["route", "edit", "9", "7c", "--name", HOSTILE_NAME, "--station", `127.0.0.1:${port}`]);
  const page = await open(context, port, { viewport: SIZES.desktop });

  await press(page, "Power on");
  await page.getByRole("link", { name: "Layout" }).click();
  await shows(page, "#routes button", HOSTILE_NAME);
  const before = await page.getAttribute("#loop-trains polyline", "points");
  await press(page, "Start both trains");
  await shows(page, "#sensors .active", "Single line active");
  await shows(page, "#automations", "waiting for section 1");
  assert.notEqual(await page.getAttribute("#loop-trains polyline", "points"), before);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, "passing-loop.png"), fullPage: true });

  await press(page, "End Goods, eastbound");
  await shows(page, "#automations", "ended: it was ended by hand");
  await shows(page, "#sections", "Free section 1 from loco 3");
  await press(page, "Yard: on");
  await station.logs("district 2: off");
});
