//! The cases of tests/reference.

use crate::support::{Service, assert_near, list, number, project_file};
use serde_json::{Value, json};

fn check(file: &str) {
    let (service, cases) =
        (Service::start(), serde_json::from_str(&project_file(&format!("tests/reference/{file}.json"))).unwrap());
    assert!(!list(&cases).is_empty());
    let mut worst = std::collections::BTreeMap::new();
    for case in list(&cases) {
        let reply = service.post(case["route"].as_str().unwrap(), &case["input"]);
        assert_eq!(reply.status, case["status"].as_u64().unwrap_or(200) as u16, "{case}\n{}", reply.text);
        for (key, notes, member) in [("errors_on", "errors", "field"), ("warns", "warnings", "code")] {
            let Some(mut wanted) =
                case[key].as_array().map(|wanted| wanted.iter().filter_map(Value::as_str).collect::<Vec<_>>())
            else {
                continue;
            };
            wanted.sort();
            assert_eq!(reply.each(notes, member), wanted, "{case}");
        }
        for code in case["warns_of"].as_array().into_iter().flatten() {
            assert!(reply.each("warnings", "code").contains(&code.as_str().unwrap()), "{case}\n{}", reply.text);
        }
        for (result, wanted) in case["expect"].as_object().into_iter().flatten() {
            let within = number(case["within"].get(result).unwrap_or(&case["within"]));
            let ends = if wanted.is_object() { wanted.clone() } else { json!({"nominal": wanted}) };
            for (end, wanted) in ends.as_object().unwrap() {
                let got = &reply.json[result][end];
                if wanted.is_string() {
                    assert_eq!(got, wanted, "{case}");
                } else {
                    assert_near(number(got), number(wanted), within, format!("{result}.{end} of {case}"));
                    let kind = (
                        case["source"].as_str().unwrap_or(""),
                        result.trim_start_matches("odd_").trim_start_matches("even_"),
                    );
                    let error: &mut f64 =
                        worst.entry(if file.ends_with("loss") { kind } else { ("any", "result") }).or_default();
                    *error = error.max((number(got) / number(wanted) - 1.0).abs());
                }
            }
        }
    }
    for ((source, result), error) in worst {
        println!("{file}, {source} {result}: worst error {:.4}%", 100.0 * error);
    }
}

macro_rules! files {
    ($($file:ident),*) => {$(
        #[test]
        fn $file() {
            check(stringify!($file));
        }
    )*};
}

files!(handbook, typed, exact, field_fem, polar_si9000, pitfalls, loss, copper_loss, crosstalk, slips);
