//! Changes to the whole spec, once it is JSON.

use serde_json::{Map, Value, json};

/// A member of a reply that is not required is left out when it has no value, and so is never null.
fn drop_null(member: &mut Map<String, Value>) {
    if let Some(Value::Array(types)) = member.get("type").filter(|types| types[1] == "null") {
        member["type"] = types[0].clone();
    } else if let Some(Value::Array(choices)) = member.get_mut("oneOf")
        && choices.extract_if(.., |choice| choice["type"] == "null").count() > 0
        && let Some(Value::Object(only)) = choices.pop()
    {
        *member = only;
    }
}

pub fn settle(spec: &mut Value) {
    each_schema(spec, &mut |schema| {
        let required = schema.get("required").and_then(Value::as_array).cloned().unwrap_or_default();
        let members = schema.get_mut("properties").and_then(Value::as_object_mut).into_iter().flatten();
        members
            .filter(|(name, _)| !required.contains(&json!(name)))
            .filter_map(|(_, member)| member.as_object_mut())
            .for_each(drop_null);
        // utoipa writes a schema's extensions in an order that changes from run to run.
        for name in ["if", "else", "allOf", "x-form"] {
            if let Some(value) = schema.shift_remove(name) {
                schema.insert(name.into(), value);
            }
        }
    });
}

pub fn to_3_0(spec: &mut Value) {
    spec["openapi"] = "3.0.3".into();
    each_schema(spec, &mut |schema| {
        schema.retain(|name, value| name != "allOf" || value[0].get("if").is_none());
    });
    each_schema(spec, &mut downgrade);
}

/// As [`to_3_0`], for a reader: a reference keeps its description, and a number that may be text is shown as a number.
pub fn to_readable_3_0(spec: &mut Value) {
    each_schema(spec, &mut |schema| {
        schema.shift_remove("x-form");
        if schema.get("type") == Some(&json!(["number", "string"])) && schema.shift_remove("allOf").is_some() {
            schema.insert("type".into(), "number".into());
        }
        if schema.contains_key("description")
            && let Some(name) = schema.shift_remove("$ref")
        {
            schema.insert("allOf".into(), json!([{"$ref": name}]));
        }
    });
    to_3_0(spec);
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

/// 3.0 has no condition, no list of types or of examples, no type of null, and nothing beside a reference.
fn downgrade(schema: &mut Map<String, Value>) {
    if let Some(mut either) = schema.shift_remove("if") {
        let otherwise = schema.shift_remove("else").filter(Value::is_object);
        if let Value::Array(choices) = &mut either["anyOf"] {
            choices.extend(otherwise);
        }
        schema.insert("anyOf".into(), either["anyOf"].take());
    }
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
    if let Some(first) = schema.get("examples").and_then(|list| list.get(0)).cloned() {
        schema.shift_remove("examples");
        schema.insert("example".into(), first);
    }
    schema.shift_remove("propertyNames");
}
