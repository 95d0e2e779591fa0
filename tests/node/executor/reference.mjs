// graphql-js over a copy of a server's data. The copy is read one record at a time, with all its fields, so it shares
// neither the batches nor the choice of columns with the operations that it judges.

import assert from "node:assert/strict";
import { GraphQLError, getNamedType, getNullableType, graphqlSync, isLeafType, isListType, isNonNullType } from "graphql";
import { collectSubfields } from "graphql/execution/collectFields.js";

const ROOTS = ["findings", "audits", "standards", "members", "viewer"];
const LOOKUPS = { finding: "Finding", audit: "Audit", clause: "Clause", standard: "Standard", node: undefined };
const RECORDS = ["Audit", "Clause", "Comment", "Finding", "Member", "ScopedClause", "ScopedStandard", "Standard", "User"];
const PARTS = ["Viewer", "Progress", "ClauseLink"];
const PAGING = ["first", "last"];
const INPUTS = {
  "Query.findings": [...PAGING, "filter"],
  "Mutation.findingUpdate": ["input"],
  FindingFilter: ["statuses", "numbers", "dueBefore"],
  FindingUpdateInput: ["id", "title", "severity", "evidence", "expectedRevision"],
};
/** The reader is a viewer, who may not read this. It cannot be null, so its failure takes its parent with it. */
const FORBIDDEN = "history";

const failure = (code) => new GraphQLError(code, { extensions: { code } });
const itemOf = (type) => getNamedType(type.getFields().nodes.type);
const isConnection = (type) => type.name.endsWith("Connection");

/** Whether a field is in the copy. */
function isCopied(field) {
  const type = getNamedType(field.type);
  if (field.args.some((argument) => isNonNullType(argument.type))) return false;
  return isLeafType(type) || [...RECORDS, ...PARTS].includes((isConnection(type) ? itemOf(type) : type).name);
}

const copiedFields = (type) => Object.values(type.getFields()).filter(isCopied);

function selection(field) {
  const type = getNamedType(field.type);
  if (isLeafType(type)) return field.name;
  if (isConnection(type)) return `${field.name}(first: 500) { edges { cursor node { id } } }`;
  return `${field.name} { ${RECORDS.includes(type.name) ? "id" : copiedFields(type).map(selection).join(" ")} }`;
}

function page(edges, { first, last }) {
  if ((first ?? 0) < 0 || (last ?? 0) < 0 || (first != null && last != null)) throw failure("INVALID");
  const shown = last == null ? edges.slice(0, first ?? 50) : edges.slice(Math.max(edges.length - last, 0));
  const more = shown.length < edges.length;
  const pageInfo = {
    hasNextPage: last == null && more,
    hasPreviousPage: last != null && more,
    startCursor: shown[0]?.cursor,
    endCursor: shown.at(-1)?.cursor,
  };
  return { edges: shown, nodes: shown.map((edge) => edge.node), pageInfo, totalCount: edges.length };
}

function meets(finding, { statuses, numbers, dueBefore }) {
  const isDue = () => finding.status === "NEW" && finding.dueAt !== null && new Date(finding.dueAt) < dueBefore;
  const has = (list, value) => list == null || list.includes(value);
  return has(statuses, finding.status) && has(numbers, finding.number) && (dueBefore == null || isDue());
}

function checkTimes(type) {
  type.parseValue = (text) => {
    if (typeof text !== "string" || !/^\d{4}-\d\d-\d\dT/.test(text)) throw new TypeError("This is no time.");
    return new Date(text);
  };
  type.parseLiteral = (literal) => type.parseValue(literal.kind === "StringValue" && literal.value);
}

export async function reference(schema, viewer) {
  const read = async (query) => {
    const { data, errors } = await viewer.send(query);
    assert.equal(errors, undefined);
    return data;
  };
  const records = new Map();
  async function follow(value) {
    if (value === null || typeof value !== "object") return;
    const type = value.id?.split("_")[0];
    if (RECORDS.includes(type) && !records.has(value.id)) {
      const fields = copiedFields(schema.getType(type)).map(selection).join(" ");
      records.set(value.id, (await read(`{ node(id: "${value.id}") { ... on ${type} { ${fields} } } }`)).node);
      await follow(records.get(value.id));
    }
    for (const inner of Object.values(value)) await follow(inner);
  }
  const root = await read(`{ ${ROOTS.map((name) => selection(schema.getQueryType().getFields()[name])).join(" ")} }`);
  await follow(root);
  const ids = [...records.keys()];
  const finding = ids.find((id) => id.startsWith("Finding_"));
  // A viewer's change is refused whatever it says, so the data stays as it was copied.
  const refused = "{ finding { id } warnings changedRecords { id } userErrors { code message field } }";
  Object.assign(root, await read(`mutation { findingUpdate(input: { id: "${finding}" }) ${refused} }`));
  checkTimes(schema.getType("DateTime"));

  function lookUp(id, type) {
    const kind = /^([A-Za-z]+)_[0-9a-f]{32}$/.exec(id)?.[1];
    if (kind === undefined || kind !== (type ?? kind)) throw failure("INVALID");
    return records.get(id);
  }

  function fieldResolver(source, given, _, info) {
    const { fieldName, parentType, fragments, variableValues, fieldNodes } = info;
    if (parentType.name === "Query" && fieldName in LOOKUPS) return lookUp(given.id, LOOKUPS[fieldName]);
    if (fieldName === "findingUpdate" && !given.input.id.startsWith("Finding_")) throw failure("UNJUDGED");
    const value = (RECORDS.includes(parentType.name) ? records.get(source.id) : source)[fieldName];
    const type = getNullableType(info.returnType);
    if (isListType(type) || !isConnection(type)) return value;
    if (fieldName !== FORBIDDEN) {
      return page(value.edges.filter((edge) => meets(records.get(edge.node.id), given.filter ?? {})), given);
    }
    page([], given);
    const selected = [...collectSubfields(schema, fragments, variableValues, type, fieldNodes).values()];
    if (selected.some(([field]) => ["nodes", "edges", "pageInfo"].includes(field.name.value))) throw failure("FORBIDDEN");
    return { totalCount: failure("FORBIDDEN") };
  }

  const typeResolver = (record) => record.id.split("_")[0];
  const values = {
    ID: [...ids.filter((_, at) => at % 2), ...Array(12).fill(finding), `Finding_${"0".repeat(32)}`, "nonsense", 7],
    Int: [0, 1, 1, 2, 2, 3, 3, 4, 5, 7, 9, -1],
    Boolean: [true, false],
    String: ["text"],
    DateTime: ["2001-01-01T00:00:00Z", "2999-01-01T00:00:00+02:00"],
  };
  return {
    answer: ({ query: source, variables: variableValues }) =>
      graphqlSync({ schema, source, variableValues, rootValue: root, fieldResolver, typeResolver }),
    values: (type) => values[type],
    takes: (owner, name) => (INPUTS[owner] ?? [...PAGING, "id"]).includes(name),
    knows(type, name) {
      if (type === "Query") return ROOTS.includes(name) || name in LOOKUPS;
      if (type === "Mutation") return name === "findingUpdate";
      if (/(Connection|Edge|Payload)$|^(PageInfo|UserError|Node)$/.test(type)) return true;
      return [...RECORDS, ...PARTS].includes(type) && (name === FORBIDDEN || isCopied(schema.getType(type).getFields()[name]));
    },
  };
}
