import assert from "node:assert/strict";
import { readdir } from "node:fs/promises";
import test from "node:test";

import { repository, run } from "./server.mjs";

test("GraphQL Inspector finds no break of a released schema", async () => {
  const found = await readdir(repository("tests/released"), { withFileTypes: true });
  const releases = found.filter((item) => item.isDirectory());
  assert.notEqual(releases.length, 0);
  for (const { name } of releases) {
    const released = repository(`tests/released/${name}/schema.graphql`);
    await run("graphql-inspector", ["diff", released, repository("schema.graphql")]).catch((error) => {
      assert.fail(error.stdout.split("\n").filter((line) => line.includes("✖")).join("\n") + error.stderr);
    });
  }
});
