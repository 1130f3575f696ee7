//! /v1/sweep.

use crate::shapes::{Random, calculations, microstrip, positive_fields};
use crate::support::{Service, assert_near, list, number, send, with};
use serde_json::{Value, json};

fn over(axes: Value) -> Value {
    json!({"calculation": "microstrip", "input": microstrip(), "axes": axes})
}

#[test]
fn rows_equal_the_single_calls() {
    let (service, mut random) = (Service::start(), Random::new(50));
    for (route, input) in calculations(&service) {
        let fields = positive_fields(&input);
        let input = with(&input, json!({"tolerance": {*random.pick(&fields): "2%"}}));
        let axis = |field: &&String| json!({"field": field, "from": number(&input[field]) * 0.95, "to": number(&input[field]) * 1.05, "points": 3});
        let axes: Vec<Value> = fields.iter().take(2).map(axis).collect();
        let table = service.ok("sweep", &json!({"calculation": route, "input": input, "axes": axes})).json;
        let (names, rows) =
            (list(&table["columns"]).iter().map(|column| column["name"].as_str().unwrap()), list(&table["rows"]));
        assert!(rows.len() == 3usize.pow(axes.len() as u32) && rows[0][axes.len() - 1] != rows[1][axes.len() - 1]);
        for row in rows {
            let single =
                service.ok(route, &with(&input, names.clone().zip(list(row).to_vec()).take(axes.len()).collect())).json;
            for (name, cell) in names.clone().zip(list(row)).skip(axes.len()) {
                let (result, end) =
                    name.rsplit_once('_').filter(|(_, end)| ["min", "max"].contains(end)).unwrap_or((name, "nominal"));
                assert_eq!(*cell, single[result][end], "{name} of {input}");
            }
        }
    }
}

#[test]
fn it_holds_a_target_at_every_point() {
    let service = Service::start();
    let solve = json!({"vary": "width", "target": {"differential_impedance": 100}});
    let changes =
        json!({"calculation": "differential-microstrip", "solve": solve, "results": ["differential_impedance"]});
    let reply =
        service.ok("sweep", &with(&over(json!([{"field": "gap", "values": [0.001, "4 mil", 0.2, 0.4]}])), changes));
    let rows = list(&reply.json["rows"]);
    assert_eq!((&rows[0], reply.each("warnings", "code")), (&json!([0.001, null, null]), vec!["unreachable"]));
    for row in &rows[1..] {
        let input = with(&microstrip(), json!({"gap": row[0], "width": row[1]}));
        assert_near(service.nominal("differential-microstrip", &input, "differential_impedance"), 100.0, 1e-5, row);
    }
}

#[test]
fn csv_has_units_in_its_header_and_gaps_for_no_answer() {
    let service = Service::start();
    let body = with(
        &over(json!([{"field": "width", "from": -0.1, "to": 0.3, "points": 5}])),
        json!({"results": ["impedance", "effective_er"]}),
    );
    let reply = send(
        service
            .request("POST", "/v1/sweep")
            .header("accept", "application/json;q=0.5, text/csv")
            .body(body.to_string()),
    );
    assert!(
        reply.text.starts_with("\u{feff}width (mm),impedance (ohm),effective_er\r\n-0.1,,\r\n0,,\r\n0.1,"),
        "{}",
        reply.text
    );
    let last: Vec<f64> = reply.text.lines().last().unwrap().split(',').map(|cell| cell.parse().unwrap()).collect();
    assert_eq!(json!(last), service.ok("sweep", &body).json["rows"][4]);
    assert_eq!(reply.header("content-type"), "text/csv; charset=utf-8");
}

#[test]
fn a_plot_has_labelled_axes_and_a_curve_and_a_band_for_each_value_of_the_second_axis() {
    let axes = json!([{"field": "width", "from": 0.1, "to": 1, "points": 20}, {"field": "er", "values": [3, 4, 5]}]);
    let body = with(&over(axes), json!({"input": with(&microstrip(), json!({"tolerance": {"height": "10%"}}))}));
    let reply = Service::start().ok("sweep?format=svg", &body);
    let plot = roxmltree::Document::parse(&reply.text).unwrap();
    let texts: Vec<&str> =
        plot.descendants().filter(|node| node.is_text()).filter_map(|node| node.text()).map(str::trim).collect();
    assert!(["width (mm)", "impedance (Ω)", "er = 3", "er = 5"].iter().all(|label| texts.contains(label)), "{texts:?}");
    let long = |tag| {
        plot.descendants()
            .filter(|node| node.has_tag_name(tag) && node.attribute("points").unwrap().split(' ').count() >= 20)
            .count()
    };
    assert_eq!((long("polyline"), long("polygon")), (3, 3));
}

#[test]
fn too_much_work_is_refused_before_any_is_done() {
    let service = Service::start();
    let axis = |field: &str, points: usize| json!({"field": field, "from": 0.1, "to": 0.5, "points": points});
    let banded = with(&microstrip(), json!({"method": "precise", "tolerance": {"er": 0.1, "height": 0.01}}));
    for body in [
        over(json!([axis("width", 1000), axis("height", 1000)])),
        with(&over(json!([axis("width", 2001)])), json!({"input": banded})),
    ] {
        let reply = service.refuses("sweep", &body, &["axes"]);
        assert!(reply.json["code"] == "too_much_work" && reply.text.contains("Split"));
    }
    assert_eq!(service.metric("znought_field_solves_total"), 0.0);
    assert_eq!(
        list(&service.ok("sweep", &over(json!([axis("width", 100), axis("height", 100)]))).json["rows"]).len(),
        10_000
    );
}

#[test]
fn faults_name_their_fields() {
    let service = Service::start();
    for (axes, fields) in [
        (
            json!([{"field": "width", "from": 0, "to": 1, "points": 0, "scale": "log"}]),
            &["axes.0.from", "axes.0.points"][..],
        ),
        (
            json!([{"field": "er", "values": [4, "x"]}, {"field": "er", "values": [4], "to": 5}]),
            &["axes.0.values.1", "axes.1.field", "axes.1.to"],
        ),
        (json!([]), &["axes"]),
    ] {
        service.refuses("sweep", &over(axes), fields);
    }
}
