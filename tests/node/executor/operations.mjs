// Seeded random operations over the schema. About half have a fault somewhere; graphql-js says which.

import { getNamedType, getNullableType, isEnumType, isInputObjectType, isLeafType, isListType, isNonNullType } from "graphql";

function generator(seed) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x45d9f3b);
    return ((Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d) ^ (mixed >>> 12)) >>> 0) / 2 ** 32;
  };
}

/** A word that is written without quotes. */
class Word {
  constructor(word) {
    this.word = word;
  }
  toJSON() {
    return this.word;
  }
}

const MISFITS = [1.5, "text", true, 2 ** 31, null, new Word("NOPE"), { nope: 1 }, [[1]], []];
const TEXTS = ['"plain"', '"\\uD83D\\uDE00"', '"\\u{1F600}"', '"tab\\t\\"é\\""', '"""\n  block "x"\n"""'];
const BROKEN_TEXTS = ['"\\uD83D"', '"\\u{110000}"', '"\\q"'];
const JSONS = [{ a: [1, null, { b: "c" }] }, [null, 2.5], "text", { n: -0.5e3 }];

/** `world` says which fields and arguments the reference knows, and has values that make sense for them. */
export function operation(schema, world, seed) {
  const random = generator(Math.imul(seed, 0x9e3779b1));
  const pick = (items) => items[Math.floor(random() * items.length)];
  const chance = (share) => random() < share;
  const faultRate = pick([0, 0, 0.004, 0.02]);
  const fault = (weight = 1) => chance(faultRate * weight);
  const [definitions, variables, fragments] = [[], {}, []];

  function constant(type) {
    const nullable = getNullableType(type);
    if (fault(2)) return pick(MISFITS);
    if (!isNonNullType(type) && chance(0.1)) return null;
    if (isListType(nullable)) {
      const item = () => constant(nullable.ofType);
      return chance(0.2) ? item() : [item(), item()];
    }
    if (isEnumType(nullable)) return new Word(pick(nullable.getValues()).name);
    if (!isInputObjectType(nullable)) return pick(nullable.name === "JSON" ? JSONS : world.values(nullable.name));
    const fields = chosen(Object.values(nullable.getFields()), nullable.name);
    return Object.fromEntries(fields.map((field) => [field.name, constant(field.type)]));
  }

  function chosen(inputs, owner) {
    const known = inputs.filter((input) => world.takes(owner, input.name));
    const some = known.filter((input) => (isNonNullType(input.type) ? !fault() : chance(0.3)));
    return fault() && some.length > 0 ? [...some, pick([some[0], { ...some[0], name: "typo" }])] : some;
  }

  function spell(value) {
    if (value instanceof Word) return value.word;
    if (Array.isArray(value)) return `[${value.map(spell).join(", ")}]`;
    if (value === null || typeof value !== "object") return JSON.stringify(value);
    return `{${Object.entries(value).map(([name, field]) => `${name}: ${spell(field)}`).join(", ")}}`;
  }

  function variable(type) {
    const key = `v${definitions.length}`;
    const hasDefault = chance(0.25);
    let declared = String(hasDefault ? getNullableType(type) : type);
    if (!hasDefault && !declared.endsWith("!") && chance(0.2)) declared += "!";
    if (fault(4)) declared = pick([declared.replaceAll("!", ""), `[${declared}]`, "String", "Int!", "Finding", "Nope"]);
    definitions.push(`$${key}: ${declared}${hasDefault ? ` = ${spell(constant(type))}` : ""}`);
    if (declared.endsWith("!") ? !fault() : chance(0.6)) {
      const value = constant(type);
      // With a default, null is valid for a variable and fails only where it is used. The manual has that case.
      if (value !== null || !isNonNullType(type)) variables[key] = value;
    }
    return fault() ? "$nope" : `$${key}`;
  }

  function value(type, name) {
    const nullable = getNullableType(type);
    if (chance(0.3)) return variable(type);
    if (isListType(nullable) && chance(0.5)) return `[${value(nullable.ofType, name)}]`;
    if (isInputObjectType(nullable)) return `{${given(Object.values(nullable.getFields()), nullable.name)}}`;
    if (nullable.name === "JSON" && chance(0.4)) {
      const inner = variable(schema.getType("Int"));
      return pick([`{a: ${inner}}`, `[${inner}, null]`, `{a: [{b: ${inner}}]${fault(20) ? ", a: 1" : ""}}`]);
    }
    if (name === "title") return pick(fault(10) ? BROKEN_TEXTS : TEXTS);
    return spell(constant(type));
  }

  const given = (inputs, owner) =>
    chosen(inputs, owner).map((input) => `${input.name}: ${value(input.type, input.name)}`).join(", ");

  function directives() {
    const condition = schema.getDirective("skip").args[0].type;
    const names = ["skip", "include"].filter(() => chance(0.08));
    if (fault(0.3)) names.push(pick(["skip", "nope", "deprecated"]));
    return names.map((name) => ` @${name}(if: ${value(condition, "if")})`).join("");
  }

  function field(type, depth, before) {
    const all = Object.values(type.getFields()).filter((field) => world.knows(type.name, field.name));
    const [leaves, relations] = [true, false].map((is) => all.filter((it) => isLeafType(getNamedType(it.type)) === is));
    const kinds = relations.length > 0 && (leaves.length === 0 || chance(depth < 5 ? 0.45 : 0)) ? relations : leaves;
    if (kinds.length === 0 || chance(0.06) || (depth >= 7 && kinds === relations)) return "__typename";
    if (fault(0.3)) return "nope";
    // The same field again, with the same arguments, has to be merged.
    let [definition, head] = before.length > 0 && chance(0.25) ? pick(before) : [pick(kinds)];
    if (head === undefined) {
      const list = given(definition.args, `${type.name}.${definition.name}`);
      const mayClash = fault(10);
      const alias = mayClash ? pick(["", "same: "]) : list || chance(0.1) ? `a${Math.floor(random() * 1e6)}: ` : "";
      head = `${alias}${definition.name}${list && `(${list})`}`;
      before.push([definition, head]);
    }
    const inner = getNamedType(definition.type);
    if (fault(0.3)) return isLeafType(inner) ? `${head} { id }` : head;
    return `${head}${directives()}${isLeafType(inner) ? "" : ` ${selection(inner, depth + 1, [])}`}`;
  }

  function fragment(type, depth, before) {
    const node = schema.getType("Node");
    const implementers = schema.getPossibleTypes(node).filter((possible) => world.knows(possible.name, "id"));
    let on = type === node ? pick(implementers) : implementers.includes(type) && chance(0.2) ? node : type;
    if (fault()) on = pick(implementers);
    const known = fragments.filter((fragment) => fragment.on === on && fragment.depth >= depth);
    if (known.length > 0 && chance(0.3)) return `...${pick(known).name}${directives()}`;
    const body = selection(on, depth + 0.5, on === type ? before : []);
    if (chance(0.5)) return `...${on === type && chance(0.3) ? "" : ` on ${on.name}`}${directives()} ${body}`;
    fragments.push({ name: `F${fragments.length}`, on, body, depth });
    return `...${fault() ? "Nope" : fragments.at(-1).name}${directives()}`;
  }

  function selection(type, depth, before) {
    const item = () => (depth < 6 && chance(type.name === "Node" ? 0.7 : 0.15) ? fragment : field)(type, depth, before);
    return `{ ${Array.from({ length: pick([1, 2, 2, 3]) }, item).join(pick([" ", ",\n", " # note\r\n"]))} }`;
  }

  const kind = chance(0.15) ? "mutation" : "query";
  const body = selection(schema.getRootType(kind), 1, []);
  if (fault(3)) definitions.push(pick(["$unused: Int", definitions[0] ?? "$v: Int, $v: Int"]));
  const head = `${kind} Random${definitions.length > 0 ? `(${definitions.join(", ")})` : ""}`;
  const query = [`${head} ${body}`, ...fragments.map(({ name, on, body }) => `fragment ${name} on ${on.name} ${body}`)];
  return { query: query.join("\n"), variables: JSON.parse(JSON.stringify(variables)) };
}
