import type { CodegenConfig } from "@graphql-codegen/cli";

const types = {
  enumsAsTypes: true,
  useTypeImports: true,
  strictScalars: true,
  scalars: { Date: "string", DateTime: "string", JSON: "unknown", Upload: "Blob" },
};
const client = { preset: "client", presetConfig: { fragmentMasking: false } } as const;

const config: CodegenConfig = {
  schema: "../../schema.graphql",
  generates: {
    "src/generated/": { ...client, documents: "src/*.graphql", config: { ...types, documentMode: "string" } },
    "src/generated/screens/": { ...client, documents: "src/screens/*.graphql", config: types },
    // Apollo's cache needs to know what is a `Node`, and what a search can find.
    "src/generated/possible-types.ts": { plugins: ["fragment-matcher"] },
  },
};

export default config;
