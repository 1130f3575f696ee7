//! /v1/drawing.

use crate::shapes::{ROUND_LINES, Random, TRACES, microstrip};
use crate::support::{Service, assert_near, with};
use roxmltree::{Document, Node};
use serde_json::json;

fn numbers(node: Node, attribute: &str) -> Vec<f64> {
    node.attribute(attribute).unwrap().split([' ', ',', 'M']).filter_map(|number| number.parse().ok()).collect()
}

fn of_class<'a>(drawing: &'a Document, class: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    drawing.descendants().filter(move |node| node.attribute("class") == Some(class))
}

#[test]
fn every_dimension_of_every_line_is_labelled() {
    let (service, mut random) = (Service::start(), Random::new(80));
    for line in TRACES.into_iter().chain(ROUND_LINES).cycle().take(36) {
        let input = random.line(line);
        let text = service.ok("drawing", &json!({"calculation": line, "input": input})).text;
        let drawing = Document::parse(&text).unwrap();
        let mut labelled = 0;
        for dimension in of_class(&drawing, "dimension") {
            let label: String = dimension.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect();
            let (name, value) = label.split_once(" = ").unwrap();
            let given = input.pointer(&format!("/{}", name.replace('.', "/"))).unwrap().as_f64().unwrap();
            assert_near(value.trim_end_matches(" mm").parse().unwrap(), given, 1e-4, &label);
            labelled += 1;
        }
        let given = input
            .as_object()
            .unwrap()
            .values()
            .map(|value| value.as_object().map_or(usize::from(value.is_number()), |nested| nested.len()));
        assert_eq!(labelled, given.sum::<usize>(), "{input}");
    }
}

#[test]
fn it_is_to_scale_and_of_one_size_at_any_proportions() {
    let service = Service::start();
    let draw = |changes| {
        service.ok("drawing", &json!({"calculation": "microstrip", "input": with(&microstrip(), changes)})).text
    };
    let text = draw(json!({"etch_taper": 0.05}));
    let drawing = Document::parse(&text).unwrap();
    let [trace, laminate] =
        ["copper", "dielectric"].map(|class| numbers(of_class(&drawing, class).next().unwrap(), "points"));
    let pixels = (laminate[1] - laminate[5]) / 0.2;
    for (drawn, length) in [(trace[2] - trace[0], 0.35), (trace[4] - trace[6], 0.3), (trace[1] - trace[5], 0.035)] {
        assert_near(drawn / pixels, length, 5e-3, "scale");
    }
    for changes in [json!({"width": 500}), json!({"height": 500}), json!({"thickness": 0})] {
        let view = numbers(Document::parse(&draw(changes)).unwrap().root_element(), "viewBox");
        assert!(view[2] == 560.0 && (100.0..500.0).contains(&view[3]), "{view:?}");
    }
}

#[test]
fn under_a_wide_trace_the_equipotentials_are_evenly_spaced() {
    let input = with(&microstrip(), json!({"width": 1.2}));
    let text = Service::start()
        .ok("drawing", &json!({"calculation": "microstrip", "input": input, "equipotentials": true}))
        .text;
    let drawing = Document::parse(&text).unwrap();
    let laminate = numbers(of_class(&drawing, "dielectric").next().unwrap(), "points");
    assert_eq!(of_class(&drawing, "equipotential").count(), 9);
    for curve in of_class(&drawing, "equipotential") {
        let lowest = numbers(curve, "d")
            .chunks(2)
            .filter(|point| (point[0] - 280.0).abs() < 8.0)
            .map(|point| point[1])
            .fold(0.0, f64::max);
        assert!(((laminate[1] - lowest) / (laminate[1] - laminate[5]) - numbers(curve, "data-volts")[0]).abs() < 0.005);
    }
}
