//! Solve, yield, batch and sweep.

use crate::process::{Server, median};
use crate::solver::{PAIR, masked_pair};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

pub fn run() {
    let server = Server::znought(&[]);
    solve(&server);
    yields(&server);
    batch();
    for (name, method, sizes) in
        [("handbook", "handbook", [10_000, 100_000]), ("field solver", "precise", [1000, 10_000])]
    {
        let input = json!({"unit": "mm", "method": method, "height": 0.2, "thickness": 0.035, "er": 4.4});
        let sweep = |points| json!({"calculation": "microstrip", "input": input, "axes": [{"field": "width", "from": 0.1, "to": 1, "points": points}]});
        let [small, large] = sizes.map(|points| server.seconds("sweep", &sweep(points), 3));
        println!("sweep, {name}: {} points take {large:.3} s, {:.1} times a tenth as many", sizes[1], large / small);
    }
}

fn solve(server: &Server) {
    let (mut solves, mut worst) = (Vec::new(), 0.0f64);
    for target in (40..=120).step_by(2) {
        let mut input = masked_pair();
        input["width"] = Value::Null;
        let reply = server.post("solve", &json!({"calculation": PAIR, "input": input, "vary": "width", "target": {"differential_impedance": target}}));
        let achieved = reply.json()["result"]["differential_impedance"]["nominal"].as_f64().unwrap();
        worst = worst.max((achieved / f64::from(target) - 1.0).abs());
        solves.push(reply.solves);
    }
    let (mean, most) = (solves.iter().sum::<usize>() as f64 / solves.len() as f64, solves.iter().max().unwrap());
    println!(
        "solve, a pair from 40 to 120 ohm: {mean:.1} field solves on average, {most} at most, worst miss {worst:.0e}"
    );
}

/// Brute force draws its own independent samples, and solves every one.
fn yields(server: &Server) {
    const BATCHES: usize = 10;
    let tolerances = [("height", 0.015), ("width", 0.025), ("gap", 0.025), ("thickness", 0.01), ("er", 0.3)];
    let mut input = masked_pair();
    input["tolerance"] = tolerances.into_iter().collect();
    let study = |seed| json!({"calculation": PAIR, "input": input, "limits": {"differential_impedance": {"min": 85, "max": 93}}, "seed": seed});
    let replies: Vec<_> = (0..20).map(|seed| server.post("yield", &study(seed))).collect();

    let (mut random, mut passes, mut seconds) = (ChaCha8Rng::seed_from_u64(1), 0, 0.0);
    for _ in 0..BATCHES {
        let board = |_| {
            let mut board = masked_pair();
            for (field, tolerance) in tolerances {
                let deviate = distrs::Normal::ppf(random.random(), 0.0, tolerance / 3.0);
                board[field] = json!(board[field].as_f64().unwrap() + deviate);
            }
            json!({"calculation": PAIR, "input": board})
        };
        let reply = server.post("batch", &json!({"items": (0..10_000).map(board).collect::<Value>()}));
        let passing = |item: &&Value| {
            (85.0..=93.0).contains(&item["body"]["differential_impedance"]["nominal"].as_f64().unwrap())
        };
        passes += reply.json()["items"].as_array().unwrap().iter().filter(passing).count();
        seconds += reply.seconds / BATCHES as f64;
    }
    let (brute, first) = (passes as f64 / (100 * BATCHES) as f64, &replies[0]);
    let percents = replies.iter().map(|reply| 100.0 * reply.json()["yield"].as_f64().unwrap());
    let (least, most) = percents.fold((100.0, 0.0), |(least, most), percent| (percent.min(least), percent.max(most)));
    println!(
        "yield, five fields and 10,000 samples: {} solves, 1/{:.0} of the time of solving each",
        first.solves,
        seconds / first.seconds
    );
    println!(
        "  surface error {:.0e}; over 20 seeds {least:.2}% to {most:.2}%",
        first.json()["surface_error"].as_f64().unwrap()
    );
    let mut many = study(0);
    many["samples"] = json!(1_000_000);
    let [first, many] =
        [first, &server.post("yield", &many)].map(|reply| 100.0 * reply.json()["yield"].as_f64().unwrap());
    println!("  default seed {first:.2}%, and {many:.2}% with 1,000,000 samples");
    println!(
        "  brute force, {} solves: {brute:.2}% ± {:.2}",
        10_000 * BATCHES,
        1.96 * (brute * (100.0 - brute) / (10_000 * BATCHES) as f64).sqrt()
    );
}

fn batch() {
    let item = |index: i32| {
        let mut input = masked_pair();
        input["width"] = json!(0.1 + 1e-4 * f64::from(index));
        json!({"calculation": PAIR, "input": input})
    };
    let (body, servers) = (
        json!({"items": (0..2000).map(item).collect::<Value>()}),
        ["1", "2"].map(|cores| Server::znought(&["--cores", cores])),
    );
    let gain =
        median((0..7).map(|_| servers[0].post("batch", &body).seconds / servers[1].post("batch", &body).seconds));
    println!("batch, 2,000 field solves: two cores have {gain:.2} times the throughput of one");
}
