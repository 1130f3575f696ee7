// A web tool's use of the service, through a client that openapi-typescript has typed.

import createClient from "openapi-fetch";
import type { paths } from "./generated/schema.js";

type Body = paths["/v1/microstrip"]["post"]["requestBody"]["content"]["application/json"];

const client = createClient<paths>({ baseUrl: process.argv[2] });
const board = { unit: "mil", height: 7, thickness: 2.2, er: "4,5" } as const;

const line = await client.POST("/v1/microstrip", { body: { ...board, width: 11, tolerance: { er: { plus: 0.1 } } } });
console.log(line.data?.impedance.nominal.toFixed(4));

const solved = await client.POST("/v1/solve", {
  body: { calculation: "microstrip", input: board, vary: "width", target: { impedance: 50 } },
});
console.log(solved.data && "impedance" in solved.data.result && solved.data.result.impedance?.nominal.toFixed(2));

// @ts-expect-error: a length is a number or text.
export const oops: Body = { ...board, width: { oops: 1 } };

// @ts-expect-error: the types know that a microstrip needs its height.
const refused = await client.POST("/v1/microstrip", { body: { unit: "mm", width: 1, thickness: 0, er: 4 } });
console.log(refused.error?.errors[0].field);
