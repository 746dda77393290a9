//! What nextpnr says about a routed design.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{FlowError, Size, io_error};

/// Timing and area. Timing is nextpnr's estimate, for the clock with the least margin.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The fastest that the clock may run.
    pub fmax_mhz: f64,
    /// The clock's target.
    pub clock_mhz: f64,
    /// LUT4s, including those that serve as carry chains and distributed RAM.
    pub lut: u32,
    /// Flip-flops.
    pub ff: u32,
    /// 18×18 multipliers.
    pub dsp: u32,
    /// 18-kbit block RAMs.
    pub bram: u32,
    /// The slowest path between that clock's registers.
    pub critical_path: Vec<Hop>,
}

/// One net on a timing path.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Hop {
    /// The net's name.
    pub net: String,
    /// The delay of the cell that drives it.
    pub logic_ns: f64,
    /// The delay of its wires.
    pub routing_ns: f64,
}

#[derive(Deserialize)]
struct Raw {
    fmax: BTreeMap<String, Clock>,
    utilization: BTreeMap<String, Usage>,
    critical_paths: Vec<RawPath>,
}

#[derive(Deserialize)]
struct Clock {
    achieved: f64,
    constraint: f64,
}

#[derive(Deserialize)]
struct Usage {
    used: u32,
}

#[derive(Deserialize)]
struct RawPath {
    from: String,
    to: String,
    path: Vec<Segment>,
}

#[derive(Deserialize)]
struct Segment {
    delay: f64,
    #[serde(rename = "type")]
    kind: String,
    net: Option<String>,
}

impl Report {
    /// Whether the design runs at its target.
    pub fn meets_timing(&self) -> bool {
        self.fmax_mhz >= self.clock_mhz
    }

    pub(super) fn read(path: &Path) -> Result<Report, FlowError> {
        let text = std::fs::read(path).map_err(io_error(path))?;
        let invalid = |reason: String| io_error(path)(std::io::Error::other(reason));
        let raw: Raw = serde_json::from_slice(&text).map_err(|e| invalid(e.to_string()))?;

        let margin = |clock: &Clock| clock.achieved / clock.constraint;
        let (name, clock) = (raw.fmax.iter())
            .min_by(|a, b| margin(a.1).total_cmp(&margin(b.1)))
            .ok_or_else(|| invalid("the design has no path between registers".into()))?;
        let used = |cell: &str| match raw.utilization.get(cell) {
            Some(usage) => Ok(usage.used),
            None => Err(invalid(format!("no count of {cell}; use a newer nextpnr"))),
        };
        let path = (raw.critical_paths.iter())
            .find(|path| path.from.ends_with(name) && path.to.ends_with(name));
        Ok(Report {
            fmax_mhz: to_hundredths(clock.achieved),
            clock_mhz: to_hundredths(clock.constraint),
            lut: used("TRELLIS_COMB")?,
            ff: used("TRELLIS_FF")?,
            dsp: used("MULT18X18D")?,
            bram: used("DP16KD")?,
            critical_path: path.map(hops).unwrap_or_default(),
        })
    }
}

fn to_hundredths(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

fn hops(path: &RawPath) -> Vec<Hop> {
    let mut hops = Vec::new();
    let mut logic_ns = 0.0;
    for segment in &path.path {
        match &segment.net {
            Some(net) if segment.kind == "routing" => hops.push(Hop {
                net: net.clone(),
                logic_ns: to_hundredths(std::mem::take(&mut logic_ns)),
                routing_ns: to_hundredths(segment.delay),
            }),
            _ => logic_ns += segment.delay,
        }
    }
    hops
}

/// Finds an overfull resource in nextpnr's log, from lines such as `Info: DP16KD: 60/ 56 107%`.
pub(super) fn overflow(log: &str, device: Size) -> Option<FlowError> {
    log.lines().find_map(|line| {
        let (cell, counts) = line.strip_prefix("Info:")?.split_once(':')?;
        let (used, rest) = counts.strip_suffix('%')?.split_once('/')?;
        let used: u32 = used.trim().parse().ok()?;
        let available: u32 = rest.split_whitespace().next()?.parse().ok()?;
        let resource = match cell.trim() {
            "TRELLIS_COMB" => "LUT4s",
            "TRELLIS_FF" => "flip-flops",
            "MULT18X18D" => "multipliers",
            "DP16KD" => "block RAMs",
            other => other,
        };
        (used > available).then(|| FlowError::DoesNotFit {
            resource: resource.to_owned(),
            used,
            available,
            device,
        })
    })
}
