import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import test from "node:test";

import { chromium } from "playwright-core";

import { repository, serve } from "./server.mjs";

const modules = repository("tests/node/node_modules");
const executablePath = process.env.CHROMIUM ?? process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);

test("the page pins the versions that this test runs", () => {
  const pins = [...readFileSync(repository("crates/server/assets/graphiql.html"), "utf8").matchAll(/npm\/([\w-]+)@([\d.]+)/g)];
  assert.equal(pins.length, 4);
  for (const [, name, version] of pins) assert.equal(JSON.parse(readFileSync(join(modules, name, "package.json"))).version, version);
});

test("GraphiQL tells the main job's story, tab by tab, with no other host", async (t) => {
  const server = await serve(t, ["--demo", "--graphiql-assets", modules]);
  const browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
  t.after(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1400, height: 800 } });
  const [{ origin }, problems] = [new URL(server.url), []];
  page.on("pageerror", (error) => problems.push(error.message));
  await page.route((url) => url.origin !== origin, (route) => {
    problems.push(route.request().url());
    return route.abort();
  });
  await page.goto(origin);
  await page.getByLabel("Token").fill(server.token);
  await page.getByRole("status").filter({ hasText: " in " }).waitFor();

  const play = async (tab) => {
    await page.getByRole("tab").filter({ hasText: tab }).click();
    await page.locator(".graphiql-query-editor").getByText(tab, { exact: true }).waitFor();
    // GraphiQL parses the new tab on a timer. One that is set later in the same page runs after it.
    await page.evaluate(() => new Promise((resolve) => setTimeout(resolve, 500)));
    await page.locator(".graphiql-execute-button").click();
  };
  const story = {
    Overview: "Leavers keep", Plan: "PLANNED", Apply: "PARTLY_IMPLEMENTED", Start: "IN_PROGRESS", Answer: "ACCEPTED", Test: "TRIAGED",
    Finish: "COMPLETED", Verify: "new programme", Next: "Guest", Prove: "covers both sites",
  };
  for (const [tab, sign] of Object.entries(story)) {
    await play(tab);
    await page.locator(".result-window").getByText(sign).first().waitFor().catch(async () => assert.fail(await page.locator("main").innerText()));
    assert.doesNotMatch(await page.locator(".result-window").innerText(), /"message"/, tab);
    if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${tab}.png`) });
  }
  await play("Follow");
  const writer = setInterval(() => server.raise("Seen live").catch(() => {}), 200);
  await page.locator(".result-window").getByText("Seen live").waitFor().finally(() => clearInterval(writer));
  assert.deepEqual(problems, []);
});
