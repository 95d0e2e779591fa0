import assert from "node:assert/strict";
import test, { before } from "node:test";

import { repository, run, serve } from "./server.mjs";

function npm(script, server) {
  const env = { ...process.env, TICKMARK_URL: server?.url, TICKMARK_TOKEN: server?.token };
  return run("npm", ["run", script], { cwd: repository("examples/typescript"), env }).catch((error) => assert.fail(error.stdout + error.stderr));
}

before(async () => {
  for (const script of ["generate", "typecheck", "lint"]) await npm(script);
});

test("the plain client runs an audit", async (t) => {
  const server = await serve(t);
  assert.match((await npm("start", server)).stdout, /SCOPE_LOCKED[^]*RESOLVE/);
  const { data } = await server.send("{ audits { nodes { status findings { nodes { status } } } } }");
  assert.deepEqual(data.audits.nodes, [{ status: "COMPLETED", findings: { nodes: [{ status: "RESOLVED" }] } }]);
});

test("Apollo Client draws the demo's screens, and its cache has nothing to complain of", async (t) => {
  const { stdout, stderr } = await npm("screens", await serve(t, ["--demo"]));
  assert.match(stdout, /Found F-1 and A\.5\.18[^]*evidence, without a token: 200[^]*report, without a token: 200[^]*Heard of 3 requests/);
  assert.equal(stderr, "");
});
