//! What utoipa cannot say, and the spec in OpenAPI 3.0.

use super::fields::AMOUNT;
use serde_json::{Map, Value, json};

pub fn finish(spec: &mut Value, is_3_0: bool) {
    each_schema(spec, &mut |schema| {
        if schema.shift_remove(AMOUNT).is_some() {
            schema.insert("not".into(), json!({"$ref": "#/components/schemas/NotAnAmount"}));
        }
    });
    let others = [json!({"type": "boolean"}), json!({"type": "object"}), json!({"type": "array", "items": {}})];
    spec["components"]["schemas"]["NotAnAmount"] =
        json!({"description": "Anything but a number or text.", "anyOf": others});
    if is_3_0 {
        spec["openapi"] = "3.0.3".into();
        each_schema(spec, &mut downgrade);
    }
}

/// Visits every object but the examples, children first.
fn each_schema(value: &mut Value, change: &mut impl FnMut(&mut Map<String, Value>)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| each_schema(item, change)),
        Value::Object(members) => {
            members
                .iter_mut()
                .filter(|(name, _)| !name.starts_with("example"))
                .for_each(|(_, member)| each_schema(member, change));
            change(members);
        }
        _ => {}
    }
}

/// 3.0 has no list of types, no type of null, and nothing beside a reference.
fn downgrade(schema: &mut Map<String, Value>) {
    if let Some(Value::Array(types)) = schema.get("type").cloned() {
        let (nulls, types): (Vec<_>, Vec<_>) = types.into_iter().partition(|name| name == "null");
        schema.shift_remove("type");
        match &types[..] {
            [only] => schema.insert("type".into(), only.clone()),
            _ => schema.insert("anyOf".into(), types.iter().map(|name| json!({"type": name})).collect()),
        };
        if !nulls.is_empty() {
            schema.insert("nullable".into(), true.into());
        }
    }
    if schema.contains_key("$ref") {
        schema.retain(|name, _| name == "$ref");
    }
    schema.shift_remove("propertyNames");
}
