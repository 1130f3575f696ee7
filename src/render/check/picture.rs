//! A checked board as SVG. Every style is an attribute, so that it can be put inline under any policy.

use super::{causes, wording};
use crate::check::{Net, Report, Sample, Signal, Stretch};
use crate::layout::geometry::bounds;
use crate::layout::path::Path;
use crate::layout::{Layout, Piece, Source};
use crate::stackup::MM;
use crate::text::escaped;
use kurbo::Point;
use std::fmt::Write;

/// In pixels.
const WIDTH: f64 = 900.0;
const TALLEST: f64 = 640.0;
/// The board's other pads and tracks are only a background, and more than this many would swell the file.
const MOST_BACKGROUND: usize = 30_000;

/// From too low to too high, in colours that colour-blind readers can tell apart; and then what is not judged.
const LEGEND: [(&str, &str); 7] = [
    ("#1f4fd0", "too low"),
    ("#56b4e9", "low"),
    ("#009e73", "on target"),
    ("#e69f00", "high"),
    ("#d5281b", "too high"),
    ("#8e5fc2", "no target"),
    ("#8a93a0", "no impedance"),
];

fn colour(net: &Net, stretch: &Stretch) -> &'static str {
    let place = |(value, [low, high]): (f64, [f64; 2])| {
        [0.0, 0.25, 0.75, 1.0].iter().filter(|&&edge| (value - low) / (high - low) > edge).count()
    };
    LEGEND[stretch.judged.map_or(6, |ohms| net.allowed.map_or(5, |allowed| place((ohms, allowed))))].0
}

fn path(points: impl IntoIterator<Item = Point>) -> String {
    let points: Vec<String> =
        points.into_iter().map(|point| format!("{:.3},{:.3}", point.x / MM, point.y / MM)).collect();
    format!("M{}{}", points.join(" "), if points.len() == 1 { "h0" } else { "" })
}

fn point([x, y]: [f64; 2]) -> Point {
    Point::new(x, y)
}

pub fn board(report: &Report, layout: &Layout) -> String {
    let stretches = || report.nets.iter().flat_map(|net| net.stretches.iter().map(move |stretch| (net, stretch)));
    let corners = stretches()
        .flat_map(|(_, stretch)| [stretch.from, stretch.to].map(point))
        .chain(layout.edge.iter().flatten().copied());
    let area = bounds(corners).unwrap_or_default().inflate(2.0 * MM, 2.0 * MM);
    let scale = (WIDTH / area.width()).min(TALLEST / area.height()) * MM;
    let (left, height) = ((WIDTH - area.width() / MM * scale) / 2.0, area.height() / MM * scale);

    let edge: String = layout.edge.iter().map(|points| path(points.iter().copied())).collect();
    let mut copper = format!(r##"<path d="{edge}" stroke="#5a6472" stroke-width="{:.4}"/>"##, 1.0 / scale);
    let others =
        layout.pieces.iter().filter(|piece| matches!(piece.source, Source::Pad(_) | Source::Via(_) | Source::Track(_)));
    for Piece { shape, source, .. } in others.take(MOST_BACKGROUND) {
        let pin = if let Source::Pad(pad) = *source {
            format!("<title>{}</title>", escaped(&layout.pin(pad)))
        } else {
            String::new()
        };
        let fill = if shape.is_filled() { r##" fill="#e2e5ea""## } else { "" };
        let _ = write!(
            copper,
            r#"<path d="{}" stroke-width="{:.3}"{fill}>{pin}</path>"#,
            String::from_iter(
                shape.rings().map(|ring| path(ring.iter().copied()) + if shape.is_filled() { "z" } else { "" })
            ),
            2.0 * shape.radius() / MM
        );
    }
    for (net, stretch) in stretches() {
        let (from, to) = (point(stretch.from), point(stretch.to));
        let points = stretch.mid.map_or(vec![from, to], |mid| Path::through(from, point(mid), to).flattened());
        let ohms = stretch.judged.map_or(String::new(), |ohms| format!(": {ohms:.1} Ω"));
        let (width, title) =
            ((stretch.width / MM).max(1.2 / scale), escaped(&format!("{} on {}{ohms}", net.name, stretch.layer)));
        let _ = write!(
            copper,
            r#"<path class="stretch" d="{}" stroke="{}" stroke-width="{width:.3}"><title>{title}</title></path>"#,
            path(points),
            colour(net, stretch)
        );
    }
    let (mut marks, mut places) = (String::new(), Vec::<Point>::new());
    for (name, finding) in causes(report) {
        let Some(Point { x, y }) = finding.place.as_ref().map(|place| place.at) else { continue };
        let (x, y, ink) = (
            left + (x - area.x0) / MM * scale,
            (y - area.y0) / MM * scale,
            if finding.fails() { "#b3261e" } else { "#8a5a00" },
        );
        // The numbers of findings at one place stand side by side.
        let crowd = places.iter().rev().take(50).filter(|place| place.distance(Point::new(x, y)) < 12.0).count();
        places.push(Point::new(x, y));
        let _ = write!(
            marks,
            r#"<g class="finding" data-number="{0}"><title>{1}</title><circle cx="{x:.1}" cy="{y:.1}" r="9" fill="none" stroke="{ink}" stroke-width="1.5" pointer-events="all"/><text x="{2:.1}" y="{3:.1}" fill="{ink}" font-weight="bold">{0}</text></g>"#,
            finding.cause,
            escaped(&format!("{name}: {}", wording::message(finding))),
            x + 9.0 + 16.0 * crowd as f64,
            y - 8.0
        );
    }
    for (index, (colour, meaning)) in LEGEND.iter().enumerate() {
        let (x, y) = (50.0 + 120.0 * index as f64, height + 16.0);
        let _ = write!(
            marks,
            r##"<path d="M{x},{:.1}h18" stroke="{colour}" stroke-width="5"/><text x="{}" y="{y:.1}" fill="#1c2430">{meaning}</text>"##,
            y - 4.0,
            x + 24.0
        );
    }
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {0:.0}" width="{WIDTH}" height="{0:.0}" role="img" font-family="sans-serif" font-size="12"><title>The board from above, with its tracks coloured by impedance</title><rect width="{WIDTH}" height="{0:.0}" fill="#fff"/><g transform="translate({left:.2}) scale({scale:.5}) translate({1:.3} {2:.3})" fill="none" stroke="#e2e5ea" stroke-linecap="round" stroke-linejoin="round">{copper}</g>{marks}</svg>"##,
        height + 28.0,
        -area.x0 / MM,
        -area.y0 / MM
    )
}

/// The TDR of a signal, or of both halves of a pair, over the band that its target allows.
pub fn tdr(signals: &[Signal]) -> Option<String> {
    let (samples, allowed) = (signals.iter().flat_map(|signal| &signal.trace), signals[0].allowed);
    let range = |values: &mut dyn Iterator<Item = f64>| {
        values.map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    };
    let [start, end] = range(&mut samples.clone().map(|sample| sample.time))?;
    let [least, most] = range(&mut samples.map(|sample| sample.impedance))?;
    let [low, high] = allowed.unwrap_or([least.min(0.95 * most), most.max(1.05 * least)]);
    let [bottom, top] = [least.min(low), most.max(high)];
    let y = |ohms: f64| 8.0 + 64.0 * (top - ohms) / (top - bottom).max(f64::MIN_POSITIVE);
    let line = |signal: &Signal| {
        let point = |sample: &Sample| {
            format!("{:.1},{:.1} ", 40.0 + 196.0 * (sample.time - start) / (end - start), y(sample.impedance))
        };
        format!(r#"<polyline points="{}"/>"#, String::from_iter(signal.trace.iter().map(point)))
    };
    // The extremes are labelled too, where they are clear of the band's labels.
    let outside = [bottom, top].into_iter().filter(|&ohms| (y(ohms) - y(ohms.clamp(low, high))).abs() > 9.0);
    let inside = [low, high].into_iter().take(if y(low) - y(high) > 9.0 { 2 } else { 1 });
    let labels =
        inside.chain(outside).map(|ohms| format!(r#"<text x="36" y="{:.1}">{ohms:.0} Ω</text>"#, y(ohms) + 3.0));
    Some(format!(
        r##"<svg class="tdr" viewBox="0 0 240 88" role="img" font-size="9" text-anchor="end" fill="#1c2430"><title>{least:.1} to {most:.1} Ω</title><rect x="40" y="{:.1}" width="196" height="{:.1}" fill="{}"/><g fill="none" stroke="#0a66c2">{}</g>{}<text x="236" y="85">{:.0} ps one way</text></svg>"##,
        y(high),
        y(low) - y(high),
        allowed.map_or("none", |_| "#d9efe6"),
        String::from_iter(signals.iter().map(line)),
        String::from_iter(labels),
        signals[0].delay * 1e12
    ))
}
