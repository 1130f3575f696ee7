//! The OpenAPI 3.1 spec. openapi/openapi.json is its snapshot.

mod fields;
mod replies;

use super::PROBLEM_TYPE;
use super::endpoints::{Endpoint, Operation};
use super::router::{CONSTANTS, IMPORT};
use crate::calculations::Calculation;
use crate::work::Format;
use fields::{Schemas, Scope, reference, typed};
use std::sync::LazyLock;
use utoipa::openapi::example::ExampleBuilder;
use utoipa::openapi::path::{OperationBuilder, ParameterBuilder, ParameterIn};
use utoipa::openapi::request_body::RequestBodyBuilder;
use utoipa::openapi::tag::TagBuilder;
use utoipa::openapi::{
    ComponentsBuilder, Content, ContentBuilder, HeaderBuilder, HttpMethod, InfoBuilder, KnownFormat, OpenApi,
    OpenApiBuilder, PathItem, PathsBuilder, Ref, Required, ResponseBuilder, SchemaFormat, Server, Type,
};

const TAGS: [(&str, &str); 5] = [
    ("Lines", "Traces and cables."),
    ("Lumped", "Resistance, capacitance, inductance and conversions."),
    ("Operations", "What can be asked of any calculation."),
    ("Boards", "From a KiCad board to its impedance table and rules."),
    ("Service", "For gateways and monitoring."),
];

/// Each status, the name of its response, and when it is sent.
const PROBLEMS: [(&str, &str, &str); 6] = [
    ("400", "Malformed", "The body is not JSON, or is nested too deeply."),
    ("408", "TooSlow", "The request did not arrive in time."),
    ("413", "TooLarge", "The body is over the limit."),
    ("415", "UnsupportedMediaType", "The body's type or encoding is not one that is read."),
    ("422", "Invalid", "The request is well-formed but wrong, or asks for too much. `errors` names each field."),
    (
        "503",
        "Unavailable",
        "The service is overloaded, or the answer took too long. Retry-After says when to try again.",
    ),
];

pub fn spec() -> &'static str {
    static SPEC: LazyLock<String> = LazyLock::new(|| {
        let mut spec = serde_json::json!(build());
        // utoipa sorts a body's media types. Swagger UI opens on the first, which must be the one with the example.
        if let Some(content) = spec["paths"][IMPORT]["post"]["requestBody"]["content"].as_object_mut() {
            *content = std::mem::take(content).into_iter().rev().collect();
        }
        format!("{spec:#}\n")
    });
    &SPEC
}

fn build() -> OpenApi {
    let (mut schemas, mut paths) = (Schemas::default(), PathsBuilder::new());
    schemas.add_shared();
    schemas.add_fixed_replies();
    for endpoint in Endpoint::all() {
        let operation = match endpoint {
            Endpoint::Calculation(calculation) => of_calculation(&mut schemas, calculation),
            Endpoint::Operation(operation) => of_operation(&mut schemas, operation),
        };
        paths = paths.path(endpoint.path(), PathItem::new(HttpMethod::Post, failing(operation, |_| true)));
    }
    let health = operation("health", "Service", "Health", "Answers as long as the service does.")
        .response("200", json_reply("Health"));
    let metrics = ok().content("application/openmetrics-text", text());
    let metrics = operation("metrics", "Service", "Metrics", "For Prometheus.").response("200", metrics);
    let paths = paths
        .path(IMPORT, PathItem::new(HttpMethod::Post, failing(import(), |_| true)))
        .path(
            CONSTANTS,
            PathItem::new(HttpMethod::Get, failing(constants(), |status| ["422", "503"].contains(&status))),
        )
        .path("/healthz", PathItem::new(HttpMethod::Get, failing(health, |status| status == "503")))
        .path("/metrics", PathItem::new(HttpMethod::Get, failing(metrics, |status| status == "503")));

    let problems = PROBLEMS.map(|(status, name, when)| {
        let response = ResponseBuilder::new()
            .description(when)
            .content(PROBLEM_TYPE, Content::new(Some(reference("Problem", ""))));
        let seconds =
            HeaderBuilder::new().schema(Some(typed([Type::Integer], ""))).description(Some("In seconds.")).build();
        (name, if status == "503" { response.header("Retry-After", seconds) } else { response })
    });
    let info = InfoBuilder::new()
        .title("znought")
        .version(env!("CARGO_PKG_VERSION"))
        .description(Some(include_str!("description.md")));
    OpenApiBuilder::new()
        .info(info)
        .servers(Some([Server::new(".")]))
        .tags(Some(TAGS.map(|(name, description)| TagBuilder::new().name(name).description(Some(description)).build())))
        .paths(paths)
        .components(Some(ComponentsBuilder::new().schemas_from_iter(schemas.0).responses_from_iter(problems).build()))
        .build()
}

fn operation(id: &str, tag: &str, summary: &str, description: &str) -> OperationBuilder {
    OperationBuilder::new().operation_id(Some(id)).tag(tag).summary(Some(summary)).description(Some(description))
}

fn failing(operation: OperationBuilder, can_send: impl Fn(&str) -> bool) -> OperationBuilder {
    let problems = PROBLEMS.into_iter().filter(|(status, ..)| can_send(status));
    problems.fold(operation, |operation, (status, name, _)| operation.response(status, Ref::from_response_name(name)))
}

fn ok() -> ResponseBuilder {
    ResponseBuilder::new().description("The answer.")
}

fn text() -> Content {
    Content::new(Some(typed([Type::String], "")))
}

fn json_reply(schema: &str) -> ResponseBuilder {
    ok().content(Format::Json.media_type(), Content::new(Some(reference(schema, ""))))
}

fn taking(operation: OperationBuilder, schema: &str, examples: &[(&str, &str)]) -> OperationBuilder {
    let value = |body: &str| serde_json::from_str(body).ok();
    let content = ContentBuilder::new().schema(Some(reference(schema, "")));
    let content = match examples {
        [(_, only)] => content.example(value(only)),
        _ => content.examples_from_iter(
            examples.iter().map(|(title, body)| (*title, ExampleBuilder::new().value(value(body)))),
        ),
    };
    let body =
        RequestBodyBuilder::new().required(Some(Required::True)).content(Format::Json.media_type(), content.build());
    operation.request_body(Some(body.build()))
}

fn of_calculation(schemas: &mut Schemas, calculation: &'static Calculation) -> OperationBuilder {
    let Calculation { name, title, description, example, line, .. } = calculation;
    let operation =
        operation(&name.replace('-', "_"), if line.is_some() { "Lines" } else { "Lumped" }, title, description);
    taking(operation, &schemas.input(calculation, false), &[("", example)])
        .response("200", json_reply(&schemas.reply(calculation)))
}

fn of_operation(schemas: &mut Schemas, declared: &Operation) -> OperationBuilder {
    let Operation { id, tag, summary, description, formats, lines_only, .. } = *declared;
    let request = schemas.record(declared.request, Scope { lines_only, ..Scope::default() });
    let reply = formats.iter().fold(
        if declared.reply.is_empty() { ok() } else { json_reply(declared.reply) },
        |reply, (_, format)| {
            if *format == Format::Json { reply } else { reply.content(format.essence(), text()) }
        },
    );
    let operation =
        taking(operation(id, tag, summary, description), &request, declared.examples).response("200", reply);
    if formats.len() == 1 {
        return operation;
    }
    let names = typed([Type::String], "").enum_values(Some(formats.iter().map(|(name, _)| *name)));
    operation.parameter(
        query("format", "The reply's format. When absent, the Accept header decides.", Required::False)
            .schema(Some(names)),
    )
}

fn query(name: &str, description: &str, required: Required) -> ParameterBuilder {
    ParameterBuilder::new()
        .name(name)
        .parameter_in(ParameterIn::Query)
        .required(required)
        .description(Some(description))
}

fn import() -> OperationBuilder {
    let file = typed([Type::String], "").format(Some(SchemaFormat::KnownFormat(KnownFormat::Binary)));
    let pasted = ContentBuilder::new()
        .schema(Some(typed([Type::String], "")))
        .example(Some(include_str!("examples/board.kicad_pcb").into()));
    let body = RequestBodyBuilder::new()
        .description(Some("A .kicad_pcb file, of up to 256 MiB."))
        .required(Some(Required::True))
        .content("text/plain", pasted.build())
        .content("application/octet-stream", Content::new(Some(file)));
    let description =
        "The stackup of a board that KiCad 5 to 10 saved. Each value that had to be assumed has a warning.";
    operation("import_stackup", "Boards", "Import a KiCad board", description)
        .request_body(Some(body.build()))
        .response("200", json_reply("ImportReply"))
}

fn constants() -> OperationBuilder {
    let unit = query("unit", "The unit of length.", Required::True)
        .schema(Some(reference("LengthUnit", "")))
        .example(Some("in".into()));
    operation("constants", "Lumped", "Constants", "The handbook's physical constants.")
        .parameter(unit)
        .response("200", json_reply("Constants"))
}
