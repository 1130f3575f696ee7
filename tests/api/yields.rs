//! /v1/yield.

use crate::shapes::microstrip;
use crate::support::{Service, assert_near, list, number, with};
use serde_json::{Value, json};

/// Thickness is 0.00137 in for each ounce, so it is exactly as normal as the weight.
fn copper(tolerance: Value, limits: Value) -> Value {
    json!({"calculation": "copper-weight", "input": {"unit": "in", "weight": 1, "tolerance": {"weight": tolerance}}, "limits": {"thickness": limits}, "samples": 200_000})
}

fn five_tolerances() -> Value {
    let tolerance =
        json!({"etch_bias": 0.04, "height": "15%", "er": 0.3, "thickness": "30%", "solder_mask.thickness": "50%"});
    let input = with(&microstrip(), json!({"solder_mask": {"thickness": 0.02, "er": 3.8}, "tolerance": tolerance}));
    json!({"calculation": "microstrip", "input": input, "limits": {"impedance": {"min": 46, "max": 51}}})
}

#[test]
fn it_matches_the_normal_distribution_where_that_is_exact() {
    let service = Service::start();
    // The interval is from 0.8 to 1.4, so the mean is 1.1 and σ is 0.1. The limits are at −1σ and +2σ.
    let reply = service
        .ok("yield", &copper(json!({"plus": 0.4, "minus": 0.2}), json!({"min": 0.00137, "max": 0.00137 * 1.3})))
        .json;
    assert!((number(&reply["yield_interval"][0])..number(&reply["yield_interval"][1])).contains(&0.818_595), "{reply}");
    let spread = &reply["results"]["thickness"];
    assert_near(number(&spread["mean"]), 0.00137 * 1.1, 1e-3, "mean");
    assert_near(number(&spread["standard_deviation"]), 0.00137 * 0.1, 5e-3, "σ");
    assert_near(number(&spread["percentiles"]["p95"]), 0.00137 * (1.1 + 0.164_485), 2e-3, "p95");
    assert_eq!(list(&spread["histogram"]["counts"]).iter().map(number).sum::<f64>(), 200_000.0);
}

#[test]
fn a_sample_that_cannot_be_built_fails() {
    // Uniform from −1 to 3 ounces: a quarter are negative, and a quarter too thick.
    let body = with(&copper(json!(2), json!({"max": 0.00274})), json!({"distribution": "uniform"}));
    let reply = Service::start().ok("yield", &body);
    assert_near(number(&reply.json["yield"]), 0.5, 0.01, "uniform");
    assert_eq!(reply.each("warnings", "code"), ["unbuildable_samples"]);
}

#[test]
fn contributions_go_as_the_squares_of_the_relative_tolerances() {
    let input = json!({"unit": "mm", "width": 10, "length": 20, "separation": 0.1, "er": 4, "tolerance": {"width": "1%", "length": "2%", "er": "2%"}});
    let body = json!({"calculation": "plate-capacitance", "input": input, "limits": {"capacitance": {"min": "70 pF"}}, "samples": 100_000});
    let reply = Service::start().ok("yield", &body).json;
    for (field, ninths) in [("width", 1.0), ("length", 4.0), ("er", 4.0)] {
        assert_near(number(&reply["results"]["capacitance"]["contributions"][field]), ninths / 9.0, 0.02, field);
    }
}

#[test]
fn a_seed_gives_the_same_answer_on_any_number_of_cores() {
    let [one, five] = ["1", "5"].map(|cores| Service::with(&["--cores", cores]));
    let first = one.ok("yield", &five_tolerances());
    assert_eq!(first.text, five.ok("yield", &five_tolerances()).text);
    assert_ne!(first.json["results"], five.ok("yield", &with(&five_tolerances(), json!({"seed": 1}))).json["results"]);
}

#[test]
fn the_surface_costs_under_300_solves_and_agrees_with_true_ones() {
    let service = Service::start();
    let fitted = service.ok("yield", &five_tolerances());
    assert!(
        fitted.solves() < 300 && number(&fitted.json["surface_error"]) < 1e-3,
        "{} solves: {}",
        fitted.solves(),
        fitted.text
    );
    // So few samples are solved one by one. One more takes the surface, over the very same draws.
    let most = fitted.solves() - 1;
    let [direct, surface] = [most, most + 1]
        .map(|samples| service.ok("yield", &with(&five_tolerances(), json!({"samples": samples}))).json);
    assert!(direct.get("surface_error").is_none() && surface.get("surface_error").is_some());
    assert!((number(&direct["yield"]) - number(&surface["yield"])).abs() < 0.005);
    assert_near(
        number(&surface["results"]["impedance"]["mean"]),
        number(&direct["results"]["impedance"]["mean"]),
        4e-4,
        "mean",
    );
}

#[test]
fn faults_name_their_fields() {
    let changes = json!({"limits": {"impedance": {"min": 55, "max": 45}, "delay": {"max": 1}, "effective_er": {}}, "samples": 1_000_001, "distribution": "flat"});
    let fields = ["limits.impedance.max", "limits.delay", "limits.effective_er", "samples", "distribution"];
    Service::start().refuses("yield", &with(&five_tolerances(), changes), &fields);
}

#[test]
fn a_result_that_sits_at_its_limit_passes_limits_there() {
    let input = json!({"unit": "mm", "height": 0.1, "width": 0.17, "gap": 0.1, "thickness": 0.035, "er": 4.1, "length": 110, "rise_time": 5e-11, "tolerance": {"height": "20%", "gap": "30%", "er": 0.4}});
    let body = json!({"calculation": "differential-microstrip", "input": input, "limits": {"far_end_crosstalk": {"min": -0.5, "max": 0.5}}});
    let service = Service::start();
    assert_eq!(service.nominal("differential-microstrip", &input, "far_end_crosstalk"), -0.5);
    assert_eq!(service.ok("yield", &body).json["yield"], 1.0);
}
