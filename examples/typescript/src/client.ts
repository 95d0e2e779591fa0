import type { TypedDocumentString } from "./generated/graphql";

export const url: string = process.env.TICKMARK_URL ?? "http://127.0.0.1:8080/graphql";
export const headers: Record<string, string> = { Authorization: `Bearer ${process.env.TICKMARK_TOKEN ?? ""}` };

/** Sends one operation. A failure of the request is thrown; a refusal by the rules is in `userErrors`. */
export async function send<Result, Variables>(
  operation: TypedDocumentString<Result, Variables>,
  variables: Variables,
): Promise<Result> {
  const response = await fetch(url, {
    method: "POST",
    headers: { ...headers, "Content-Type": "application/json" },
    body: JSON.stringify({ query: operation.toString(), variables }),
  });
  const reply = (await response.json()) as { data: Result; errors?: { message: string }[] };
  if (reply.errors) throw new Error(reply.errors.map((error) => error.message).join(" "));
  return reply.data;
}

/** Sends mutations that must all be carried out. */
export async function change<Result extends Record<string, { userErrors: { message: string }[] }>, Variables>(
  operation: TypedDocumentString<Result, Variables>,
  variables: Variables,
): Promise<Result> {
  const result = await send(operation, variables);
  const refusals = Object.values(result).flatMap((payload) => payload.userErrors);
  if (refusals.length > 0) throw new Error(refusals.map((refusal) => refusal.message).join(" "));
  return result;
}
