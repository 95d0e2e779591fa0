// Draws each screen from the demo with one request, and shows that changes reach the screens without another.

import assert from "node:assert/strict";

import type { OperationVariables, TypedDocumentNode } from "@apollo/client";
import { firstValueFrom } from "rxjs";

import { url } from "../client";
import * as api from "../generated/screens/graphql";
import { apollo, sent, socket } from "./apollo";

/** Reads a screen. `requests` is how many that may take: none where the cache is to have it. */
async function draw<Data, Variables extends OperationVariables>(
  query: TypedDocumentNode<Data, Variables>,
  variables: Variables,
  requests: 0 | 1 = 1,
): Promise<Data> {
  const before = sent.length;
  const { data } = await apollo.query({ query, variables });
  // The first time that a server meets an operation, it asks for its text.
  assert.equal(sent.slice(before).filter((request) => !request.hasText).length, requests);
  assert(data);
  return data as Data;
}

async function change<Data, Variables extends OperationVariables>(
  mutation: TypedDocumentNode<Data, Variables>,
  variables: Variables,
): Promise<void> {
  const { data } = await apollo.mutate({ mutation, variables });
  const payloads = Object.values(data as Record<string, { userErrors: unknown[] }>);
  assert.deepEqual(payloads.flatMap((payload) => payload.userErrors), []);
}

async function firstEvent<Data, Variables extends OperationVariables>(
  query: TypedDocumentNode<Data, Variables>,
  variables: Variables,
): Promise<Data> {
  const { data, error } = await firstValueFrom(apollo.subscribe({ query, variables }));
  assert(data, error?.message);
  return data as Data;
}

// Tables and the search box.
const { audits } = await draw(api.AuditTableQueryDocument, { filter: { statuses: ["IN_PROGRESS"] } });
const [running] = audits.nodes;
assert(running, "The server has no demo. Start it with --demo.");
const audit = running.id;

const open: api.FindingTableQueryQueryVariables = { filter: { isOpen: true }, order: { field: "GRADE", direction: "DESC" } };
const table = await draw(api.FindingTableQueryDocument, open);
for (const row of table.findings.nodes) console.log(row.reference, row.grade ?? "", row.status, row.title);
for (const { user, count } of table.dashboard.byAssignee) console.log(`${user?.name ?? "Nobody"} has ${count}`);

const [auditor] = (await draw(api.PickersQueryDocument, { text: "démo auditor" })).members.nodes;
const [first] = (await draw(api.SearchQueryDocument, { text: "F-1" })).search;
const [named] = (await draw(api.SearchQueryDocument, { text: "A.5.18" })).search;
assert(auditor && first?.__typename === "Finding" && named?.__typename === "Clause");
assert.equal(sent.at(-1)?.hasText, false, "The second search needs only the digest.");
console.log(`Found ${first.reference} and ${named.code} ${named.title}`);

// A finding, with its timeline and a file that a browser could fetch.
const { finding } = await draw(api.FindingPageQueryDocument, { finding: first.id });
const link = finding?.evidenceFiles.nodes[0]?.signedLink;
assert(finding && link);
for (const { actor, action, kind, changes } of finding.timeline.nodes) {
  console.log(actor?.name, action, kind, changes.map((it) => `${it.field} ${it.newValue?.enumValue ?? ""}`.trim()).join(", "));
}
console.log(`Why not reopen it? ${finding.viewerCannot.find((it) => it.mutation === "findingReopen")?.message}`);
console.log(`Its evidence, without a token: ${(await fetch(new URL(link.path, url))).status}`);

const page = (await draw(api.AuditPageQueryDocument, { audit })).audit;
const last = page?.timeline.nodes.at(-1);
assert(page && last);
console.log(`Its report, without a token: ${(await fetch(new URL(page.reportLink.path, url))).status}`);

// The clause tree. A test's payload brings the counts of the clauses above it into the cache.
async function tops(requests: 0 | 1): Promise<api.TreeNodeFragment[]> {
  const { audit: tree } = await draw(api.ClauseTreeQueryDocument, { audit }, requests);
  return tree?.scope.flatMap((it) => it.standard.clauses.nodes).filter((clause) => clause.level === 1) ?? [];
}
const done = (clauses: api.TreeNodeFragment[]): number => clauses.reduce((sum, it) => sum + (it.progress?.done ?? 0), 0);
const before = await tops(1);
const annex = before.find((clause) => clause.code === "A");
assert(annex);
const panel = { audit, clause: annex.id };
const next = (await draw(api.ClausePanelQueryDocument, panel)).audit?.nextUntestedClause;
assert(next?.viewerCan.includes("clauseTestRecord") && next);

await change(api.AssignClausesMutationDocument, { input: { id: audit, clauseIds: [next.clause.id], assigneeId: auditor.user.id } });
await change(api.RecordTestMutationDocument, { audit, clause: next.clause.id, result: "CONFORMING" });
const tested = (await draw(api.ClausePanelQueryDocument, panel, 0)).audit?.clauses.nodes.find((it) => it.id === next.id);
assert.deepEqual([tested?.status, tested?.assignee?.name], ["TESTED", auditor.user.name]);
assert.equal(done(await tops(0)), done(before) + 1);
console.log(`Tested ${next.clause.code}: ${done(before) + 1} are done, and the tree was not read again`);

// The buttons follow the record.
const fresh = table.findings.nodes.find((row) => row.viewerCan.includes("findingTriage"));
assert(fresh);
await change(api.TriageMutationDocument, { finding: fresh.id });
const triaged = (await draw(api.FindingTableQueryDocument, open, 0)).findings.nodes.find((row) => row.id === fresh.id);
assert(triaged?.viewerCan.includes("findingStart") && !triaged.viewerCan.includes("findingTriage"));
assert.equal((await draw(api.RefreshQueryDocument, { ids: [fresh.id] })).nodes[0]?.id, fresh.id);

// Live views, which go on from an index.
const { testChanged } = await firstEvent(api.TestsSubscriptionDocument, { audit, from: last.index + 1 });
assert.deepEqual(testChanged.scopedClauses.map((test) => test.id), [next.id]);
const { evidenceRequestChanged } = await firstEvent(api.RequestsSubscriptionDocument, { audit, from: 0 });
const { waitingForMe } = await draw(api.WaitingQueryDocument, {});
const { waitingForMeChanged } = await firstEvent(api.WaitingSubscriptionDocument, { from: 0 });
assert.deepEqual(waitingForMeChanged.waitingForMe, waitingForMe);
console.log(`Heard of ${evidenceRequestChanged.evidenceRequests.length} requests`);

apollo.stop();
await socket.dispose();
