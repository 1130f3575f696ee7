//! How far a current warms a trace, in kelvin. Both are curve fits, and can differ by half in current.

use super::MIL;

/// Brooks and Adam's fit to IPC-2152's outer traces, of 5 to 200 mil and up to 20 A. Inner ones run no hotter.
pub fn temperature_rise(current: f64, width: f64, thickness: f64) -> f64 {
    215.3 * current * current * (width / MIL).powf(-1.15) / (thickness / MIL)
}

/// IPC-2221's chart, which reaches 400 mil, 35 A and 100 K.
pub fn ipc_2221_temperature_rise(current: f64, width: f64, thickness: f64, is_inner: bool) -> f64 {
    let k = if is_inner { 0.024 } else { 0.048 };
    (current / k / (width * thickness / (MIL * MIL)).powf(0.725)).powf(1.0 / 0.44)
}
