// Every tab, at both sizes, in both colour schemes and both languages. With SCREENSHOTS set to a folder, it leaves
// pictures of them there.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { connect } from "node:net";
import { test } from "node:test";

import axe from "axe-core";
import jsQR from "jsqr";

import * as german from "../../../bus-frontends/src/web/page/common/german.js";
import { eventually } from "../station.js";
import { DESKTOP, PHONE, goTo, open, press, shows, startWebStation } from "./browser.js";

/** @typedef {import("playwright-core").Page} Page */

const PAGE = "bus-frontends/src/web/page";
const ROSTER = `ROSTER(218,"BR 218 Diesel","Lights/Engine/*Horn/Cab light/Shunting/*Coupler/Fan")
  ROSTER(4472,"Pacific express","Lights/Sound/*Whistle/Smoke/Firebox/*Coal")
  ROSTER(8,"Class 08 shunter","Lights/Engine/*Horn")
  ROSTER(103,"A loco with a very long name that has to be cut off somewhere","Lights")`;

/** @param {import("node:test").TestContext} context */
async function busyStation(context) {
  const station = await startWebStation(context, "[sim]\npassing_loop = true\n[railcom]\n[[track.districts]]\nname = 'Yard'\n[loconet]\nlisten = ANY");
  station.run("layout", "load", "config/examples/passing-loop.json");
  await fetch(`http://127.0.0.1:${station.web}/api/import`, { method: "POST", body: ROSTER });
  await station.tell("configure_tile", { x: 1, y: 1, ends: [4, 0, 7], turnout: 1, label: "West" });
  await station.tell("power", { on: true });
  await station.tell("route", { number: 3 });
  return station;
}

/**
 * What to do on each tab so that it shows its editors too. It is free of words, so it works in either language.
 * @type {Record<string, (page: Page) => Promise<unknown>>}
 */
const TABS = {
  drive: async (page) => {
    await page.locator("#chooser li button", { hasText: "BR 218" }).click();
    await page.locator(".slider").click();
    await page.locator(".keys button").first().click();
  },
  layout: async (page) => {
    await page.locator("#automations .lines button").last().click();
    await page.locator("#diagram .actions > button").click();
    await page.locator(".step[aria-current]").waitFor();
  },
  roster: async (page) => {
    await page.setInputFiles("#import [type=file]", { name: "myRoster.h", mimeType: "text/plain", buffer: Buffer.from('ROSTER(55,"Railcar","Lights")') });
    await page.locator("#roster li button", { hasText: "BR 218" }).click();
    await page.locator("#preview table").waitFor();
  },
  program: async (page) => {
    await page.locator("#curve button").nth(1).click();
    await page.locator("#identity .primary").click();
    await page.locator("#identity dd").first().waitFor();
  },
  health: (page) => page.locator(".qr").waitFor(),
  monitor: async (page) => {
    await page.locator("#entries li").first().waitFor();
    await page.locator(".monitor [type=checkbox]").last().check();
  },
};

/** @param {Page} page */
async function seriousFindings(page) {
  /** @type {import("axe-core").AxeResults} */
  const { violations } = await page.evaluate("axe.run({ resultTypes: ['violations'] })");
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  return serious.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}`));
}

for (const [name, options] of Object.entries({ phone: PHONE, desktop: DESKTOP, "german-phone": { ...PHONE, locale: "de-AT" } })) {
  test(`every tab fits, has STOP in sight and passes axe-core: ${name}`, async (context) => {
    const page = await open(context, (await busyStation(context)).web, options);
    await page.locator("#power").waitFor();
    await page.evaluate(axe.source);

    for (const [tab, use] of Object.entries(TABS)) {
      await page.click(`nav [href="#${tab}"]`);
      await use(page);
      await page.evaluate("scrollTo(0, 0)");
      for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
        await page.emulateMedia({ colorScheme });
        if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/${tab}-${name}-${colorScheme}.png`, fullPage: tab !== "monitor" });
        assert.deepEqual(await seriousFindings(page), [], `${tab}, ${colorScheme}`);
      }

      await page.evaluate("scrollTo(9999, 9999)");
      const stop = await page.locator("#stop").boundingBox();
      assert.ok(stop && stop.y >= 0 && stop.x + stop.width <= options.viewport.width, `STOP on ${tab}`);
      assert.equal(await page.evaluate("document.querySelector('main').scrollWidth"), options.viewport.width, `the width of ${tab}`);
    }
  });
}

test("the German has every text of the page, with the same values in it, and no other", () => {
  const sources = readdirSync(PAGE, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".js"));
  const calls = sources.flatMap((name) => [...readFileSync(`${PAGE}/${name}`, "utf8").matchAll(/\bt\(("(?:[^"\\]|\\.)*")/g)]);
  assert.deepEqual(new Set(Object.keys(german.page)), new Set(calls.map(([, text = ""]) => JSON.parse(text))));

  /** @param {string} text */
  const valuesOf = (text) => new Set(text.match(/\{\d\}/g));
  for (const [english, translated] of Object.entries({ ...german.page, ...german.station })) assert.deepEqual(valuesOf(translated), valuesOf(english), english);
});

test("the language can be changed, and the station's refusals and CV names are translated too", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web);
  await page.getByLabel("Language").selectOption("Deutsch");
  await goTo(page, "Loks");
  for (const name of ["loco", "lead"]) await page.fill(`#consists [name=${name}]`, "3");
  await press(page, "Kuppeln");
  await shows(page, "#message", "Diese Traktion ist nicht möglich");
  await goTo(page, "Decoder");
  await page.fill("#cvs [type=search]", "70");
  await shows(page, "#cvs li", "Fahrstufentabelle, Stufe 4");
  assert.equal(await page.getAttribute("html", "lang"), "de");
});

test("Chromium can add it to a home screen, and a scanner reads its QR code", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web, PHONE);
  await goTo(page, "Health");
  const session = await page.context().newCDPSession(page);
  const { errors, data = "" } = await session.send("Page.getAppManifest");
  assert.deepEqual([errors, JSON.parse(data).display], [[], "standalone"]);
  for (const { src, sizes } of JSON.parse(data).icons) {
    const width = await page.evaluate(`fetch("${src}").then((response) => response.blob()).then(createImageBitmap).then((image) => image.width)`);
    assert.equal(`${width}x${width}`, sizes);
  }

  await page.emulateMedia({ colorScheme: "dark" });
  await page.locator(".qr").scrollIntoViewIfNeeded();
  const picture = (await page.locator(".qr").screenshot()).toString("base64");
  /** @type {{width: number, height: number, pixels: number[]}} */
  const { width, height, pixels } = await page.evaluate(`(async () => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(atob("${picture}"), (letter) => letter.charCodeAt(0))]));
    const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
    canvas.drawImage(image, 0, 0);
    return { width: image.width, height: image.height, pixels: [...canvas.getImageData(0, 0, image.width, image.height).data] };
  })()`);
  assert.equal(jsQR.default(Uint8ClampedArray.from(pixels), width, height)?.data, `http://127.0.0.1:${station.web}/`);
  await shows(page, "#invitation", "Only this computer can open it");
});

test("Health and Monitor show another bus's doings", async (context) => {
  const station = await busyStation(context);
  const page = await open(context, station.web);
  const loconet = connect(station.port("Loconet"), "127.0.0.1").on("error", () => {}).resume();
  context.after(() => loconet.destroy());
  await goTo(page, "Health");
  await shows(page, "#buses tr", /LocoNet[^]*1 connected/);
  await shows(page, "#currents li", /Yard: On\d+ mA/);

  await goTo(page, "Monitor");
  await page.fill("#filter", "loconet");
  await eventually("the monitor", async () => loconet.write("SEND B2 20 50 3D\n") && page.locator("#entries li", { hasText: "B2 20 50 3D" }).count());
  assert.equal(await page.locator("#entries li", { hasText: "dcc" }).count(), 0);
});
