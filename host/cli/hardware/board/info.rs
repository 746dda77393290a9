//! `tritone board info`.

use std::io;

use anyhow::Result;
use tritone::board::{Board, Radio, Source};
use tritone::model::{Config, Flags, Reference, Trim};
use tritone_hdl::board::map::Role;

use super::connect::{Rig, RigArgs};
use super::{search, state};
use crate::cli::Outcome;
use crate::cli::signals::console::{count, say, si};

type Rows = Vec<(&'static str, String)>;

pub fn run(args: &RigArgs) -> Result<Outcome> {
    match args.connect()? {
        Rig::Radio(mut radio) => show_radio(&mut radio)?,
        Rig::Boards(mut boards) => {
            let (several, mut first) = (boards.len() > 1, 0);
            if several {
                let elements = count(boards.iter().map(Board::elements).sum::<usize>(), "element");
                say(format_args!(
                    "an array of {elements} on {} boards",
                    boards.len()
                ))?;
            }
            for board in &mut boards {
                if several {
                    say(format_args!("\n{:12} {}", "port", board.link().name()))?;
                }
                show_board(board, first)?;
                first += board.elements();
            }
        }
    }
    Ok(Outcome::Passed)
}

fn plan_rows(config: &Config, is_fixed: bool) -> Rows {
    let plan = if is_fixed {
        "fixed: compiled into the bitstream"
    } else {
        "programmable"
    };
    let reference = match config.reference {
        Reference::Local(element) => format!("element {element}"),
        Reference::None => "none".into(),
        Reference::External => "external".into(),
    };
    vec![
        ("plan", plan.into()),
        ("mode", config.mode.to_string()),
        ("n", config.n.to_string()),
        ("block", config.block().to_string()),
        ("reference", reference),
    ]
}

fn show(rows: Rows, first: usize, flags: &[Flags], trims: &[Trim]) -> io::Result<()> {
    for (name, value) in rows {
        say(format_args!("{name:12} {value}"))?;
    }
    for (element, (&flags, trim)) in (first..).zip(flags.iter().zip(trims)) {
        let silent = if trim.amplitude == 0 {
            ", at amplitude 0"
        } else {
            ""
        };
        say(format_args!(
            "element {element:<4} {}{silent}",
            state(flags)
        ))?;
    }
    Ok(())
}

fn show_board(board: &mut Board, first: usize) -> Result<()> {
    let status = board.status()?;
    let source = match status.source {
        Source::Pilot => "on-chip pilot",
        Source::Memory => "sample memory",
        _ => "ADC",
    };
    let pins = if board.has_converter() { "yes" } else { "no" };
    let held = match (status.held, status.condition.stalled) {
        (true, _) => ", stopped",
        (_, true) => ", stalled",
        _ => "",
    };
    let search = search(&status, status.condition).unwrap_or_else(|| match board.revision() {
        0 => "none: a bitstream of release 1 has no search or loop".into(),
        _ => "none".into(),
    });
    let mut rows = vec![
        ("elements", board.elements().to_string()),
        ("clock", si(board.clock_hz(), "Hz")),
        ("AN108 pins", pins.into()),
        ("source", format!("{source}{held}")),
        ("sample rate", si(status.sample_rate_hz, "S/s")),
    ];
    rows.extend(plan_rows(&status.config, board.is_fixed()));
    rows.extend([
        ("search", search),
        ("bad frames", status.bad_frames.to_string()),
    ]);
    if let Some((role, link)) = board.role().zip(status.link) {
        let role = if role == Role::Leader {
            "leader"
        } else {
            "follower"
        };
        let faults = status.link_faults.to_string();
        rows.extend([
            ("role", role.into()),
            ("link", link.to_string()),
            ("link faults", faults),
        ]);
    }
    Ok(show(rows, first, &status.flags, &status.trims)?)
}

fn show_radio(radio: &mut Radio) -> Result<()> {
    let status = radio.status()?;
    let samples = match status.trouble {
        Some(trouble) => trouble,
        None if status.condition.stalled => "stalled".into(),
        None => "running".into(),
    };
    let sends = match status.sends_ours {
        Some(true) => "the wrapper's samples",
        Some(false) => "not the wrapper's samples; `configure` with --ad9361 switches it",
        None => "not checked, with no --ad9361",
    };
    // The radio does not hold its sample rate, so the offset cannot be given in Hz.
    let search = status.condition.search.map_or("none".into(), |search| {
        format!(
            "{search}, offset {:.3} turn a block",
            status.condition.offset.to_num::<f64>()
        )
    });
    let mut rows = vec![
        ("elements", radio.elements().to_string()),
        ("radio", samples),
        ("it sends", sends.into()),
    ];
    rows.extend(plan_rows(&status.config, status.is_fixed));
    rows.push(("search", search));
    Ok(show(rows, 0, &status.flags, &status.trims)?)
}
