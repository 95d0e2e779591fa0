import assert from "node:assert/strict";
import { cp, mkdtemp, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test from "node:test";

import { ESLint } from "eslint";
import { parse, print } from "graphql";

import { repository, run } from "./server.mjs";

const schema = repository("schema.graphql");

async function folder(t) {
  const path = await mkdtemp(join(tmpdir(), "tickmark-"));
  t.after(() => rm(path, { recursive: true }));
  return path;
}

test("the Relay compiler accepts a paginated fragment, and the screens of the example", async (t) => {
  const cwd = await folder(t);
  await cp(repository("tests/node/relay"), join(cwd, "src"), { recursive: true });
  const screens = repository("examples/typescript/src/screens");
  for (const file of (await readdir(screens)).filter((name) => name.endsWith(".graphql"))) {
    for (const definition of parse(await readFile(join(screens, file), "utf8")).definitions) {
      await writeFile(join(cwd, "src", `${definition.name.value}.js`), `graphql\`${print(definition)}\`;`);
    }
  }
  await cp(schema, join(cwd, "schema.graphql"));
  await writeFile(join(cwd, "relay.config.json"), JSON.stringify({ src: "src", schema: "schema.graphql", language: "javascript" }));
  await run("relay-compiler", ["--noWatchman"], { cwd }).catch((error) => assert.fail(error.stdout + error.stderr));
  assert.match(await readFile(join(cwd, "src/__generated__/findingsPageQuery.graphql.js"), "utf8"), /hasNextPage/);
  assert.match(await readFile(join(cwd, "src/__generated__/ClauseTreeQuery.graphql.js"), "utf8"), /percentDone/);
});

test("graphql-eslint's recommended schema rules pass", async () => {
  const eslint = new ESLint({ cwd: repository("."), overrideConfigFile: repository("tests/node/eslint.config.mjs") });
  const [{ messages }] = await eslint.lintFiles([schema]);
  assert.deepEqual(messages.map(({ line, ruleId, message }) => `${line} ${ruleId}: ${message}`), []);
});

test("GraphQL Inspector fails on a removed field", async (t) => {
  const broken = join(await folder(t), "schema.graphql");
  await writeFile(broken, (await readFile(schema, "utf8")).replace("rootCause: String", "cause: String"));
  await assert.rejects(run("graphql-inspector", ["diff", schema, broken]), { code: 1, stdout: /rootCause/ });
});
