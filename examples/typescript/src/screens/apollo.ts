// Apollo Client with a normalised cache, persisted queries over HTTP, and subscriptions over a WebSocket.

import { createHash } from "node:crypto";

import { ApolloClient, ApolloLink, HttpLink, InMemoryCache } from "@apollo/client";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { GraphQLWsLink } from "@apollo/client/link/subscriptions";
import { OperationTypeNode } from "graphql";
import { type Client, createClient } from "graphql-ws";

import { headers, url } from "../client";
import schema from "../generated/possible-types";

/** The name of each operation that has gone to the server, and whether its text went with it. */
export const sent: { name: string; hasText: boolean }[] = [];

function noteAndFetch(input: RequestInfo | URL, init?: RequestInit): Promise<Response> {
  const body = JSON.parse(init?.body as string) as { operationName: string; query?: string };
  sent.push({ name: body.operationName, hasText: body.query !== undefined });
  return fetch(input, init);
}

export const socket: Client = createClient({ url: url.replace(/^http/, "ws"), connectionParams: headers });

const sha256 = (text: string): string => createHash("sha256").update(text).digest("hex");
const http: ApolloLink = new PersistedQueryLink({ sha256 }).concat(new HttpLink({ uri: url, headers, fetch: noteAndFetch }));

export const apollo: ApolloClient = new ApolloClient({
  cache: new InMemoryCache({ possibleTypes: schema.possibleTypes }),
  link: ApolloLink.split((it) => it.operationType === OperationTypeNode.SUBSCRIPTION, new GraphQLWsLink(socket), http),
});
