// Driving, on a phone and on a wide screen.

import assert from "node:assert/strict";
import { test } from "node:test";

import { eventually } from "../station.js";
import { PHONE, boxOf, buttonIn, choose, holdAtHalfSpeed, open, press, shows, startTrain, startWebStation } from "./browser.js";

test("a newcomer sees a train move, and can stop and resume it", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web);
  await press(page, "Power on");
  await page.getByText("the address of a new decoder").first().click();
  await holdAtHalfSpeed(page);
  await page.mouse.up();
  for (const key of ["Light", "All keys", "F68"]) await press(page, key);
  await station.logs("loco 3: forward, step 63 of 126, functions on: F0 F68");

  const place = () => page.getAttribute('#drive-simulator [data-loco="3"] polyline', "points");
  const first = await place();
  await eventually("the train to move", async () => (await place()) !== first);

  await press(page, "STOP");
  await shows(page, "#power-state", "All stopped");
  await station.logs("loco 3: forward, emergency stop");
  await press(page, "Resume");
  await station.logs("loco 3: forward, step 63");
  await press(page, "STOP");
  await press(page, "Set all to 0");
  await shows(page, ".speed", /^0\//);
});

test("a phone has the whole throttle in sight, and its steps are the decoder's own", async (context) => {
  const station = await startWebStation(context);
  await station.tell("configure", { loco: 1234, name: "Köf II", steps: 28 });
  await station.tell("configure", { loco: 5, name: "Mogul" });
  await station.tell("configure_function", { loco: 1234, number: 20, label: "Coupler" });
  await station.tell("drive", { loco: 5, speed: 20 });
  const page = await open(context, station.web, PHONE);
  await press(page, "Power on");
  await page.fill("#chooser input", "kof");
  await page.locator("#chooser li button", { hasText: "Köf II" }).tap();

  const [slider, lowest] = [await boxOf(page.locator(".slider")), await boxOf(buttonIn(page, "Emergency stop"))];
  assert.ok(slider.height > 200 && slider.width > 100, "the slider is large");
  assert.equal(await page.evaluate("scrollY"), 0);
  assert.ok(lowest.y + lowest.height <= (await boxOf(page.locator("nav"))).y);

  for (const key of ["One step faster", "One step faster", "One step faster", "One step slower", "Coupler"]) await buttonIn(page, key).tap();
  await station.logs("loco 1234: forward, step 2 of 28, functions on: F20");
  await buttonIn(page, "Emergency stop").tap();
  await station.logs("loco 1234: forward, emergency stop");
  assert.equal((await station.loco(5)).speed, 20);
});

test("two locos are driven side by side from the keyboard", async (context) => {
  const station = await startWebStation(context);
  await station.tell("configure", { loco: 4, name: "Mogul" });
  const page = await open(context, station.web);
  await startTrain(page, station);
  await page.fill("#chooser input", "");
  await press(page, "Add a throttle for 4");
  await shows(page, ".throttle.current", "Mogul");
  const [left, right] = [await boxOf(page.locator(".throttle").first()), await boxOf(page.locator(".throttle").last())];
  assert.ok(left.y === right.y && left.x + left.width < right.x);

  for (const key of ["ArrowLeft", "ArrowUp", "ArrowUp", "1"]) await page.keyboard.press(key);
  await station.logs("loco 4: reverse, step 2 of 126, functions on: F1");
  for (const key of ["n", "ArrowLeft"]) await page.keyboard.press(key);
  await station.logs("loco 3: reverse, stop");

  await page.locator("#chooser input").pressSequentially("n1e");
  await page.keyboard.press("Escape");
  await shows(page, "#power-state", "All stopped");
  assert.deepEqual([(await station.loco(3)).functions, (await station.loco(4)).speed], [[], 2]);
});

test("it comes back as it was after a reload, with nothing moving and nothing held", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web, PHONE);
  await startTrain(page, station);
  await startTrain(page, station, "1234");
  await page.reload();

  await shows(page, ".throttle.current", /Loco 1234.*because the page was closed/);
  await shows(page, "#throttle-bar button", "Loco 3");
  for (const { speed, holders } of [await station.loco(3), await station.loco(1234)]) assert.deepEqual([speed, holders], [0, []]);
});

test("a look at a loco that another drives leaves it alone, and new labels show at once", async (context) => {
  const station = await startWebStation(context);
  const [driver, onlooker] = [await open(context, station.web), await open(context, station.web)];
  await startTrain(driver, station);
  await choose(onlooker, "3");
  await shows(onlooker, ".throttle", /in use: Web63\//);
  await press(onlooker, "Close the throttle");

  await station.tell("configure_function", { loco: 3, number: 1, label: "Bell" });
  await press(driver, "Bell");
  await station.logs("loco 3: forward, step 63 of 126, functions on: F1");
});

test("a small phone, and one on its side, has the stop buttons in sight and a slider that is not touchy", async (context) => {
  const station = await startWebStation(context);
  const page = await open(context, station.web, PHONE);
  await choose(page, "3");
  for (const viewport of [{ width: 320, height: 553 }, { width: 667, height: 320 }, { width: 844, height: 390 }]) {
    await page.setViewportSize(viewport);
    const [slider, lowest] = [await boxOf(page.locator(".slider")), await boxOf(buttonIn(page, "Emergency stop"))];
    if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/drive-${viewport.width}.png` });
    assert.ok(slider.height > 130 && lowest.y + lowest.height <= (await boxOf(page.locator("nav"))).y, `${viewport.width}`);

    await page.mouse.move(slider.middle.x, slider.middle.y);
    await page.mouse.down();
    await page.mouse.move(slider.middle.x, slider.middle.y - 20);
    await page.mouse.up();
    assert.ok((await eventually("a speed", async () => (await station.loco(3)).speed)) <= 14);
    await press(page, "Halt");
    await eventually("the stop", async () => (await station.loco(3)).speed === 0);
  }
});
