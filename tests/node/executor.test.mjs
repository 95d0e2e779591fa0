// Holds the executor against graphql-js: equal verdicts on validity, and equal replies over the same data.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { buildClientSchema, buildSchema, getIntrospectionQuery, lexicographicSortSchema, printSchema } from "graphql";
import { operation } from "./executor/operations.mjs";
import { reference } from "./executor/reference.mjs";
import { client, repository, serve } from "./server.mjs";

const ROUNDS = 3000 * Number(process.env.TICKMARK_TEST_ROUNDS ?? 1);
const sdl = await readFile(repository("schema.graphql"), "utf8");

/** An audit under way, and a viewer's way to it. */
async function scene(admin) {
  const make = async (name, input) => {
    const noun = name.replace(/[A-Z].*/, "");
    return (await admin.mutate(name, input, `${noun} { id }`))[noun].id;
  };
  const person = { email: "viewer@example.com", name: 'V. "Iewer" 😀', roles: ["VIEWER"] };
  const userId = (await admin.mutate("memberAdd", person, "member { user { id } }")).member.user.id;
  const standardId = await make("standardCreate", { code: "gates", name: "Gates", version: "1", metadata: { a: [1] } });
  const parentId = await make("clauseCreate", { standardId, code: "G", title: "All gates", isAuditable: false });
  const clauses = [];
  for (const code of ["G.1", "G.2", "G.3"]) {
    clauses.push(await make("clauseCreate", { standardId, parentId, code, title: `Gate\t${code}` }));
  }
  const auditId = await make("auditCreate", { name: "Spring", plannedStart: "2030-03-01" });
  await admin.mutate("auditScopeSet", { id: auditId, standardId, scopeType: "FULL" });
  await admin.mutate("auditStart", { id: auditId });
  await admin.mutate("clauseTestRecord", { auditId, clauseId: clauses[0], status: "TESTED", result: "NONCONFORMING" });
  for (const [at, severity] of ["HIGH", "LOW", "INFO", "CRITICAL", "MEDIUM"].entries()) {
    const some = at % 2 ? {} : { auditId, assigneeId: userId, description: "A\\B\n\u0001", evidence: { n: at + 0.5 } };
    const id = await make("findingCreate", { title: `Open ${at}`, severity, clauseIds: clauses.slice(at % 4), ...some });
    for (let n = 0; n < at; n++) await make("commentCreate", { findingId: id, body: `Comment ${n}` });
    if (at === 3) await admin.mutate("findingClose", { id, reason: "Twice" });
  }
  return client(admin.url, (await admin.mutate("tokenCreate", { name: "Reader", userId }, "secret")).secret);
}

/** As text, because the order of the keys counts too. */
function outline({ data, errors = [] }) {
  if (data === undefined) return "refused";
  const error = ({ path, locations, extensions }) => ({ path, locations, code: extensions.code });
  return JSON.stringify({ errors: errors.map(error), data }, null, 1);
}

test("random operations get the replies that graphql-js gives", async (t) => {
  const viewer = await scene(await serve(t));
  const schema = buildSchema(sdl);
  const world = await reference(schema, viewer);
  const seen = { refused: 0, failed: 0, clean: 0 };
  for (let seed = 1; seed <= ROUNDS; seed++) {
    const request = operation(schema, world, seed);
    const [expected, got] = [world.answer(request), await viewer.send(request.query, request.variables)];
    const context = `Seed ${seed}: ${request.query}\n${JSON.stringify(request.variables)}\n`;
    const code = got.errors?.[0].extensions.code;
    if (got.data === undefined && code === "LIMIT_EXCEEDED") continue;
    const causes = JSON.stringify([expected.errors?.[0].message, got.errors?.[0].message]);
    if (expected.errors?.some((error) => error.message === "UNJUDGED")) {
      assert.notEqual(got.data, undefined, context + causes);
      continue;
    }
    if (outline(got) !== outline(expected)) t.diagnostic(context + causes);
    assert.equal(outline(got), outline(expected));
    if (got.data === undefined) {
      const isSyntax = expected.errors[0].message.startsWith("Syntax Error");
      assert.equal(code, isSyntax ? "GRAPHQL_PARSE_FAILED" : "GRAPHQL_VALIDATION_FAILED", context + causes);
    }
    seen[got.data === undefined ? "refused" : got.errors ? "failed" : "clean"]++;
  }
  t.diagnostic(JSON.stringify(seen));
  for (const [kind, count] of Object.entries(seen)) assert.ok(count > ROUNDS / 10, `only ${count} were ${kind}`);
});

test("introspection gives the committed schema", async (t) => {
  const newest = { specifiedByUrl: true, directiveIsRepeatable: true, inputValueDeprecation: true, oneOf: true };
  const { data, errors } = await (await serve(t)).send(getIntrospectionQuery({ ...newest, schemaDescription: true }));
  assert.equal(errors, undefined);
  const print = (schema) => printSchema(lexicographicSortSchema(schema)).replace(/ @specifiedBy\(.*\)/, "");
  assert.equal(print(buildClientSchema(data)), print(buildSchema(sdl)));
});
