// Drawing and working a layout.

import assert from "node:assert/strict";
import { test } from "node:test";

import { eventually } from "../station.js";
import { HOSTILE_NAME, PHONE, boxOf, buttonIn, confirm, goTo, open, press, shows, startWebStation } from "./browser.js";

const SIDE = 40;

/**
 * Drags a finger through the middles of some squares.
 * @param {import("playwright-core").Page} page
 * @param {[number, number][]} squares
 */
async function stroke(page, ...squares) {
  await page.locator("#diagram .diagram").scrollIntoViewIfNeeded();
  const grid = await page.locator("#diagram svg").boundingBox();
  const touching = await page.context().newCDPSession(page);
  for (const [index, [x, y]] of squares.entries()) {
    const touchPoints = [{ x: (grid?.x ?? 0) + (x + 0.5) * SIDE, y: (grid?.y ?? 0) + (y + 0.5) * SIDE }];
    await touching.send("Input.dispatchTouchEvent", { type: index ? "touchMove" : "touchStart", touchPoints });
  }
  await touching.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
}

test("a siding is drawn on a phone, and another page switches it by touch", async (context) => {
  const station = await startWebStation(context);
  await station.tell("power", { on: true });
  await station.tell("configure_route", { number: 1, name: "Main", steps: [{ number: 5, closed: true }] });
  const [page, other] = [await open(context, station.web, PHONE), await open(context, station.web, PHONE)];
  await goTo(page, "Layout");
  await press(page, "Draw");
  const square = page.locator("#square");
  /** @param {string} label @param {string} value */
  const enter = async (label, value) => {
    await square.getByLabel(label, { exact: true }).fill(value);
    await page.keyboard.press("Tab");
  };

  await stroke(page, [0, 2], [5, 2]);
  await stroke(page, [2, 2], [3, 1], [5, 1]);
  await shows(page, "#square h3", "Column 3, row 3");
  await enter("Turnout", "5");
  await stroke(page, [4, 2]);
  await shows(page, "#square h3", "Column 5, row 3");
  await enter("Signal", "7");
  await enter("Label", HOSTILE_NAME);
  await stroke(page, [1, 4]);
  await shows(page, "#square h3", "Column 2, row 5");
  await enter("Route", "1");
  await press(page, "Sensor");
  await stroke(page, [4, 1], [5, 1]);
  await press(page, "Erase");
  await stroke(page, [2, 2]);
  await press(page, "Undo");
  await press(page, "Done");

  const turnout = { x: 2, y: 2, ends: [4, 0, 7], turnout: 5 };
  const tiles = /** @type {Tile[]} */ ((await station.tell("state")).tiles);
  assert.deepEqual([tiles.length, tiles.find((tile) => tile.turnout), tiles.filter((tile) => tile.sensor === 1).length], [10, turnout, 2]);

  await goTo(other, "Layout");
  const diagram = other.locator("#diagram");
  await shows(other, "#diagram text", HOSTILE_NAME);
  await buttonIn(diagram, "Main").tap();
  await station.logs("turnout 5: closed");
  await diagram.locator(".route.on").waitFor();
  await buttonIn(diagram, "Turnout 5: closed").tap();
  await station.logs("turnout 5: thrown");
  await buttonIn(diagram, "Signal 7: unknown").tap();
  await buttonIn(diagram, "Signal 7: danger").tap();
  await buttonIn(diagram, "Signal 7: aspect 1").waitFor();
  await station.tell("sensor", { number: 1, active: true });
  await eventually("the occupied track", async () => (await diagram.locator(".set.occupied").count()) === 2);
  assert.match(String(station.run("layout", "save")), /"configure_tile","ends":\[4,0,7\]/);
});

test("a turnout is named, and a route and an automation are made, refused, run and deleted", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web);
  await press(page, "Power on");
  await goTo(page, "Layout");
  const [turnouts, routes, automations] = [page.locator("#turnouts"), page.locator("#routes"), page.locator("#automations")];
  await press(turnouts, "Edit");
  await turnouts.getByLabel("Name or number").fill("12");
  await press(turnouts, "Turnout 12 unknown");
  await turnouts.getByLabel("Name", { exact: true }).fill("Yard throat");
  await press(turnouts, "Save");

  await press(routes, "New");
  await routes.getByLabel("Name", { exact: true }).fill(HOSTILE_NAME);
  await press(routes, "Add step");
  await routes.locator(".step [name=number]").fill("12");
  await shows(page, ".step", "Yard throat");
  await routes.getByLabel("Position").selectOption("thrown");
  await press(routes, "Save");
  await press(routes, HOSTILE_NAME);
  await station.logs("turnout 12: thrown");

  await press(automations, "New");
  for (const kind of ["Wait for sensor", "Drive", "Route"]) {
    await automations.getByLabel("Kind of step").selectOption(kind);
    await press(automations, "Add step");
  }
  await automations.locator("[name=speed]").fill("40");
  await press(automations, "Move step 2 up");
  await automations.getByLabel("Also started by").selectOption("Fast clock");
  await press(automations, "Save");
  await shows(page, "#automations .bad", "step 1: it needs a loco");
  await automations.getByLabel("Loco").fill("3");
  await press(automations, "Save");

  await press(automations, "Start");
  await station.logs("loco 3: forward, step 40");
  await shows(page, "#automations li", "Loco 3, step 2, waiting for Sensor 1");
  await press(automations, "Steps");
  await shows(page, ".step[aria-current]", "2. Wait for sensor");
  await station.tell("sensor", { number: 1, active: true });
  await shows(page, "#automations li", "ended: it has finished");
  await confirm(automations, "Delete");
  await eventually("its deletion", async () => (await station.tell("state")).automations.length === 0);
});

test("the example's two trains run on the simulated track, and its lists survive the editor", async (context) => {
  const station = await startWebStation(context, "[sim]\npassing_loop = true\n[[track.districts]]\nname = 'Yard'");
  station.run("layout", "load", "config/examples/passing-loop.json");
  const page = await open(context, station.web);
  await press(page, "Power on");
  await goTo(page, "Layout");

  const saved = String(station.run("layout", "save"));
  await press(page, "Steps");
  await press(page, "Save");
  await page.locator("#automations form").waitFor({ state: "hidden" });
  assert.equal(String(station.run("layout", "save")), saved);

  const train = page.locator('#simulator [data-loco="3"] text');
  const before = await boxOf(train);
  await press(page, "Start both trains");
  await shows(page, "#sensors .on", "Single line occupied");
  await shows(page, "#automations", "waiting for section 1");
  await buttonIn(page.locator("#simulator"), "West: closed").waitFor();
  await eventually("the train to move", async () => (await boxOf(train)).x > before.x);

  await press(page, "End");
  await shows(page, "#automations", "ended: it was ended by hand");
  await shows(page, "#sections", "Free section 1 from Loco 3");
  await press(page, "Yard: On");
  await station.logs("district 2: off");
  await page.getByLabel("Time", { exact: true }).fill("13:45");
  await press(page, "Set");
  await shows(page, "#clock strong", "13:45");
});

test("undo spares another's work, and what has been typed is never dropped", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web, PHONE);
  await goTo(page, "Layout");
  await press(page, "Draw");
  await stroke(page, [0, 0], [1, 0]);
  await shows(page, "#square h3", "Column 2, row 1");
  await page.fill("#square [name=signal]", "7");
  await stroke(page, [0, 2], [1, 2]);
  await shows(page, "#square h3", "Column 2, row 3");

  const theirs = { x: 1, y: 2, ends: [4], label: "Theirs" };
  await station.tell("configure_tile", theirs);
  await shows(page, "#diagram text", "Theirs");
  await press(page, "Undo");
  await eventually("the undo", async () => (await station.tell("state")).tiles.length === 3);
  assert.deepEqual((await station.tell("state")).tiles.slice(1), [{ x: 1, y: 0, ends: [4], signal: 7 }, theirs]);

  for (const name of ["New", "Add step", "New"]) await press(page.locator("#routes"), name);
  await shows(page, "#message", "Save or cancel");
});
