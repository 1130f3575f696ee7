// The calculations and their fields, as the OpenAPI spec describes them.

/**
 * @typedef {object} Field
 * @property {string} name Dotted when nested.
 * @property {string} description
 * @property {string} unit "length", "area", or a symbol.
 * @property {string} group
 * @property {string} fallback What applies when it is left empty.
 * @property {boolean} isFlag
 */

/**
 * @typedef {object} Calculation
 * @property {string} name
 * @property {string} title
 * @property {string} description
 * @property {boolean} isLine
 * @property {string[]} methods
 * @property {Field[]} fields
 * @property {string[]} results
 * @property {Record<string, any>} example
 */

/** @typedef {{calculations: Calculation[], units: string[], sampleBoard: string}} Spec */

/** @returns {Promise<Spec>} */
export async function loadSpec() {
  const spec = await (await fetch("openapi.json")).json();
  /** @param {any} schema */
  const resolve = (schema) => (schema?.$ref ? spec.components.schemas[schema.$ref.split("/").pop()] : schema);

  /** @type {(schema: any, prefix: string) => Field[]} */
  const fieldsOf = (schema, prefix) =>
    Object.entries(resolve(schema).properties ?? {}).flatMap(([name, property]) => {
      if (!property["x-form"]) return fieldsOf(property, `${prefix}${name}.`);
      const description = property.description.split(/ (?:In `unit`|In \S+;|No unit;)/)[0].replaceAll("`", "");
      const { unit, group, default: fallback } = property["x-form"];
      return [{ name: prefix + name, description, unit, group, fallback, isFlag: property.type === "boolean" }];
    });

  const calculations = Object.entries(spec.paths).flatMap(([path, { post }]) => {
    const body = post?.requestBody.content["application/json"];
    const methods = resolve(body?.schema)?.properties?.method?.enum;
    if (!methods) return [];
    const reply = resolve(post.responses["200"].content["application/json"].schema);
    return {
      name: path.replace("/v1/", ""),
      title: post.summary,
      description: post.description,
      isLine: post.tags.includes("Lines"),
      methods,
      fields: fieldsOf(body.schema, ""),
      results: Object.keys(reply.properties).filter((name) => reply.properties[name].$ref?.endsWith("/Band")),
      example: body.example,
    };
  });
  const sampleBoard = spec.paths["/v1/stackup/import"].post.requestBody.content["text/plain"].example;
  return { calculations, units: spec.components.schemas.LengthUnit.enum, sampleBoard };
}
