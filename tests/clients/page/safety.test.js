// A train never runs on for a page that has gone, and STOP works whatever else does not.

import assert from "node:assert/strict";
import { existsSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { eventually } from "../station.js";
import { DESKTOP, PHONE, boxOf, buttonIn, choose, goTo, holdAtHalfSpeed, open, press, shows, startTrain, startWebStation } from "./browser.js";
import { startNetwork } from "./network.js";

test("a frozen tab's train stops although the browser answers pings, and its driver is told why", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web, PHONE);
  await startTrain(page, station);
  await sleep(5000);
  assert.equal((await station.loco(3)).speed, 63);

  const debugging = await page.context().newCDPSession(page);
  await debugging.send("Debugger.enable");
  await debugging.send("Debugger.pause");
  await station.logs("loco 3: forward, stop");
  await debugging.send("Debugger.resume");
  await shows(page, ".notice", "because this page was asleep");
  const { speed, holders } = await station.loco(3);
  assert.deepEqual([speed, holders], [0, []]);
});

test("a silent page's train stops after four seconds, and the page says so before and after", async (context) => {
  const station = await startWebStation(context);
  const network = await startNetwork(context, station.web);
  const page = await open(context, network.port, PHONE);
  await startTrain(page, station);

  network.isSilent = true;
  await eventually("the stop", async () => (await station.loco(3)).speed === 0);
  const seconds = (performance.now() - network.lastSentToStation) / 1000;
  context.diagnostic(`it lapsed ${seconds.toFixed(2)} s after the last byte`);
  assert.ok(seconds > 3 && seconds < 4.8, `${seconds} s`);
  await shows(page, "#lost", "are being stopped");

  network.isSilent = false;
  await shows(page, ".notice", "because the connection was lost");
});

test("the screen is kept awake while the page drives, and a driver is warned if it cannot be", async (context) => {
  const station = await startWebStation(context);
  const granting = `navigator.wakeLock.request = async () => (self.locks = (self.locks ?? 0) + 1, { release: () => self.locks-- })`;
  const page = await open(context, station.web, PHONE, (own) => own.addInitScript(granting));
  await startTrain(page, station);
  await eventually("the lock", async () => (await page.evaluate("self.locks")) === 1);
  await press(page, "Close the throttle");
  await station.logs("loco 3: forward, stop");
  await eventually("its release", async () => (await page.evaluate("self.locks")) === 0);

  const without = await open(context, station.web, PHONE, (own) => own.addInitScript("delete Navigator.prototype.wakeLock"));
  await startTrain(without, station);
  await shows(without, ".hint", "may let the screen lock");
});

test("a page that has gone on to another loco does not keep a lost driver's train running", async (context) => {
  const station = await startWebStation(context);
  const [first, second] = [await open(context, station.web, PHONE), await open(context, station.web, PHONE)];
  await startTrain(first, station);
  await press(first, "Halt");
  await choose(first, "4");
  await eventually("the release", async () => (await station.loco(3)).holders.length === 0);

  // A train that is under way keeps its throttle, but only until someone else drives it.
  await startTrain(first, station, "4");
  await choose(first, "5");
  await shows(first, "#throttle-bar button", "Loco 4 ▶ 50 %");
  await choose(second, "4");
  await press(second, "One step faster");
  await station.logs("loco 4: forward, step 64");
  await second.close();
  await station.logs("loco 4: forward, stop");
});

test("a momentary key ends when the focus leaves it, or the window", async (context) => {
  const station = await startWebStation(context);
  await station.tell("configure_function", { loco: 3, number: 2, label: "Horn", momentary: true });
  const page = await open(context, station.web);
  await choose(page, "3");
  /** @param {number[]} wanted */
  const functionsAre = (wanted) => eventually(`functions ${wanted}`, async () => String((await station.loco(3)).functions) === String(wanted));

  await buttonIn(page, "Horn").focus();
  await page.keyboard.down("Space");
  await functionsAre([2]);
  await page.focus("#chooser input");
  await functionsAre([]);
  await page.keyboard.up("Space");

  await page.focus(".slider");
  await page.keyboard.down("2");
  await functionsAre([2]);
  await page.evaluate("dispatchEvent(new Event('blur'))");
  await functionsAre([]);

  await buttonIn(page, "Horn").hover();
  await page.mouse.down();
  await functionsAre([2]);
  await page.mouse.move(0, 0);
  await page.mouse.up();
  await functionsAre([]);
});

test("a row keeps its click and its focus while its loco changes", async (context) => {
  const station = await startWebStation(context);
  await station.tell("configure", { loco: 7, name: "Mogul" });
  const page = await open(context, station.web);
  const row = page.locator("#chooser li button", { hasText: "Mogul" });
  await row.hover();
  await page.mouse.down();
  await station.tell("drive", { loco: 7, speed: 63 });
  await shows(page, "#chooser li", "50 %");
  assert.ok(await row.evaluate((element) => element.matches(":focus")));
  await page.mouse.up();
  await shows(page, ".throttle h2", "Mogul");
});

test("a finger or a key that stays down does not undo a stop, and a tap does not leap to full speed", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web);
  await choose(page, "3");
  await holdAtHalfSpeed(page);
  await eventually("the speed", async () => (await station.loco(3)).speed === 63);
  await station.tell("stop_all");
  await shows(page, ".notice", "Every train was stopped");
  const slider = await boxOf(page.locator(".slider"));
  await page.mouse.move(slider.middle.x, slider.y + 10);
  await page.mouse.up();

  await page.mouse.click(slider.middle.x, slider.y + 10);
  await shows(page, ".speed", /^11\//);
  await page.keyboard.down("ArrowUp");
  await shows(page, ".speed", /^12\//);
  await station.tell("drive", { loco: 3, emergency: true });
  await shows(page, ".notice", "stopped by someone else");
  await page.keyboard.down("ArrowUp");
  await press(page, "Light");
  await eventually("the light", async () => (await station.loco(3)).functions.length);
  assert.equal((await station.loco(3)).speed, 0);
});

test("STOP works before the rest of the page has come", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web, PHONE, (own) => own.route("**/main.js", () => {}));
  await page.tap("#stop");
  await eventually("the hold", async () => (await station.tell("state")).track.hold);
});

test("1024 labelled locos open at 2 Mbit/s, and a stop for all disconnects nobody", async (context) => {
  const station = await startWebStation(context);
  const labels = Array.from({ length: 29 }, (_, number) => `The function of number ${number}`).join("/");
  const roster = Array.from({ length: 1024 }, (_, index) => `ROSTER(${1000 + index},"Class ${index} goods engine","${labels}")`);
  assert.ok((await fetch(`http://127.0.0.1:${station.web}/api/import`, { method: "POST", body: roster.join("\n") })).ok);
  for (let loco = 1000; loco < 2024; loco += 1) await station.tell("drive", { loco, speed: 10 });

  const network = await startNetwork(context, station.web, 2_000_000);
  let began = 0;
  const page = await open(context, network.port, PHONE, () => (began = performance.now()));
  const since = () => `${((performance.now() - began) / 1000).toFixed(2)} s and ${network.bytesToBrowser} bytes`;
  await page.locator("#chooser li").first().waitFor();
  context.diagnostic(`the first locos can be chosen after ${since()}`);
  await page.fill("#chooser input", "class 1023 goods");
  await shows(page, "#chooser li", "Class 1023");
  context.diagnostic(`the last one after ${since()}`);
  // The time depends on this computer too, so the test is of what the network can carry in 1.6 s.
  assert.ok(network.bytesToBrowser < 400_000, since());
  await page.press("#chooser input", "Enter");
  await buttonIn(page, "The function of number 28").waitFor();

  await press(page, "One step faster");
  await station.tell("stop_all");
  await shows(page, ".speed", /^0\//);
  await station.tell("configure", { loco: 2023, name: "The last change" });
  await press(page, "Locos");
  await page.fill("#chooser input", "last change");
  await shows(page, "#chooser li", "The last change");
  assert.equal(network.webSockets, 1);
});

test("a password guards all but STOP", async (context) => {
  const station = await startWebStation(context, 'password = "open sesame"');
  const page = await open(context, station.web, PHONE);
  await page.locator("#login").waitFor();
  await press(page, "STOP");
  await shows(page, "#message", "All trains are stopped");
  await page.getByLabel("Password").fill("wrong");
  await press(page, "Log in");
  await shows(page, "#message", "The password is wrong");
  await page.getByLabel("Password").fill("open sesame");
  await press(page, "Log in");
  await shows(page, "#power-state", "Off");
});

test("a station that has stalled shows as lost, and a STOP that does not arrive says so", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web);
  await shows(page, "#power-state", "Off");
  station.child.kill("SIGSTOP");
  await shows(page, "#lost", "Connection lost");
  await press(page, "STOP");
  await shows(page, "#message", "did NOT reach");
  station.child.kill("SIGCONT");
  await page.locator("#lost").waitFor({ state: "hidden" });
});

test("a failing save shows, and so does what waits for power", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web, DESKTOP);
  await eventually("the first save", () => existsSync(join(station.folder, "state/state.json")));
  mkdirSync(join(station.folder, "state/state.json.new"));
  await station.tell("turnout", { number: 5, closed: true });
  await shows(page, "#not-saved", "cannot save the state");
  await shows(page, "#waiting", "turnout commands (1)");
  await goTo(page, "Health");
  await shows(page, "#station dd", "cannot save the state");

  rmSync(join(station.folder, "state/state.json.new"), { recursive: true });
  await press(page, "Power on");
  for (const notice of ["#not-saved", "#waiting"]) await page.locator(notice).waitFor({ state: "hidden" });
  await shows(page, "#station dd", "works");
});

test("a finger on the slider of a train that the page only watches does not undo its stop", async (context) => {
  const station = await startWebStation(context);
  await station.tell("drive", { loco: 3, speed: 63 });
  const page = await open(context, station.web);
  await choose(page, "3");
  const { middle } = await boxOf(page.locator(".slider"));
  await page.mouse.move(middle.x, middle.y);
  await page.mouse.down();
  await station.tell("drive", { loco: 3, speed: 0 });
  await shows(page, ".speed", /^0\//);
  await page.mouse.move(middle.x, middle.y + 10);
  await page.mouse.up();

  await buttonIn(page, "One step faster").focus();
  for (let repeats = 0; repeats < 4; repeats += 1) await page.keyboard.down("Enter");
  await press(page, "Light");
  await eventually("the light", async () => (await station.loco(3)).functions.length);
  assert.equal((await station.loco(3)).speed, 1);
});

test("the second half of a double tap does not switch the power on again", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web);
  await press(page, "Power on");
  await shows(page, "#power", "Power off");
  await page.evaluate(`new MutationObserver(() => power.click()).observe(power, { childList: true })`);
  await press(page, "Power off");
  await shows(page, "#power", "Power on");
  await page.locator("#power:not([aria-disabled])").waitFor();
  assert.equal((await station.tell("state")).track.power, "off");
});

test("a train whose speed comes back without its driver is stopped when the page returns", async (context) => {
  const station = await startWebStation(context);
  const network = await startNetwork(context, station.web);
  const page = await open(context, network.port);
  await startTrain(page, station);
  network.isSilent = true;
  await station.logs("loco 3: forward, stop");
  await station.tell("drive", { loco: 3, speed: 63 });
  await station.logs("loco 3: forward, step 63");
  network.isSilent = false;
  await station.logs("loco 3: forward, stop");
});
