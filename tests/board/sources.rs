//! The on-chip pilot, the ring of results and the self-test.
//!
//! With `pm_index_rad`, the on-chip pilot is the carrier and the first sidebands of the modulated
//! signal. The lower tone is inverted, and the side tones have J₁/J₀ of the centre's amplitude, to
//! 0.9 dB from 0.2 to 1.6 rad. The centre stays at −25 dBFS. The lines at ±2Δf and beyond are left
//! out; `tritone pilot` has them.

use std::io::{self, Read, Write};

use tritone::board::{Afterwards, Board, Feed, Link, SimulatedBoard};
use tritone::model::format::level_dbfs;
use tritone::model::physics::Path;
use tritone::model::{Estimate, Plan, Reference, Turns};

use crate::support::{ELEMENTS, TRIMS, connected, frame, plan, simulated};

fn collect(board: &mut Board<SimulatedBoard>, every: u32, count: usize) -> (Vec<Estimate>, u64) {
    let mut results = board.results(every).unwrap();
    let mut estimates = Vec::new();
    for _ in 0..count {
        estimates.extend(results.poll().unwrap());
        if estimates.len() >= count {
            return (estimates, results.dropped());
        }
    }
    panic!("only {} results came", estimates.len());
}

#[test]
fn a_bare_board_locks_to_its_own_pilot() {
    let mut board = simulated();
    assert_eq!(board.leds(), 0b1, "only the heartbeat, at first");
    board.run(3 * 4096);
    assert_eq!(board.leds(), 0b111);
}

#[test]
fn the_on_chip_pilot_carries_each_elements_path() {
    let (harmonic, paths) = (
        plan("harmonic"),
        [Path::new(12.5, 40.0), Path::new(-0.3, 700.0)],
    );
    let mut board = connected();
    board
        .configure(
            &harmonic,
            Reference::None,
            &TRIMS,
            &Feed::pilot(paths.into()),
        )
        .unwrap();
    for estimate in collect(&mut board, 1, 20).0 {
        let path = paths[estimate.element];
        let truth = Turns::from_turns(path.phase_turns(harmonic.downlink_hz()));
        assert!(estimate.valid());
        assert!(
            (estimate.tx_phase - truth).degrees().abs() < 0.05,
            "{estimate:?}"
        );
        assert!(
            (estimate.tec_tecu().unwrap() - path.tec_tecu).abs() < 0.1,
            "{estimate:?}"
        );
    }
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn the_pilots_noise_has_the_stated_snr() {
    let harmonic = plan("harmonic");
    let mut board = connected();
    let (feed, snr_db) = Feed::noisy_pilot(vec![Path::new(0.0, 300.0); ELEMENTS], &harmonic, 40.0);
    board
        .configure(&harmonic, Reference::None, &TRIMS, &feed)
        .unwrap();
    let (estimates, _) = collect(&mut board, 1, 120);
    assert!((snr_db - 40.0).abs() <= 3.0);
    // The centre tone has half the power, and the window passes two thirds of the noise.
    let expected = (2.0 / 3.0 / 10f64.powf(snr_db / 10.0)).sqrt().to_degrees();
    let truth =
        Turns::from_turns(Path::new(0.0, 300.0).phase_turns(harmonic.tones()[0].frequency_hz));
    let squares = estimates
        .iter()
        .map(|it| (it.phases[0] - truth).degrees().powi(2));
    let rms = (squares.sum::<f64>() / estimates.len() as f64).sqrt();
    assert!(
        (rms / expected - 1.0).abs() < 0.2,
        "{rms}° rms, not {expected}°"
    );
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn blocks_that_the_link_is_too_slow_for_are_dropped_whole_and_counted() {
    let mut board = connected();
    let mut results = board.results(1).unwrap();
    // A result takes longer on the line than five take to make, so the ring soon fills.
    let mut estimates: Vec<Estimate> = Vec::new();
    let mut counted = Vec::new();
    while estimates.len() < 300 {
        estimates.extend(results.poll().unwrap());
        counted.push(results.dropped());
    }
    for pair in estimates.windows(2) {
        assert_eq!(pair[1].element, (pair[0].element + 1) % ELEMENTS);
        assert_eq!(pair[1].block == pair[0].block, pair[1].element != 0);
    }

    // Once no more blocks are wanted, every block so far has been either stored or counted.
    let link = board.link();
    let (results_mask, latest_block) = (0x878, 0x01c);
    link.write(results_mask, &[0xffff]).unwrap();
    let [stored, dropped] = link.read(0x810, 2).unwrap()[..] else {
        panic!()
    };
    let blocks_made = link.read(latest_block, 1).unwrap()[0];
    let blocks_accounted = (stored + dropped) / ELEMENTS as u32;
    // Three requests take about ten blocks.
    assert!(
        (0..12).contains(&(blocks_made - blocks_accounted)),
        "{blocks_made} {blocks_accounted}"
    );

    let blocks_spanned = estimates[estimates.len() - 1].block - estimates[0].block + 1;
    let missing = u64::from(blocks_spanned) * ELEMENTS as u64
        - estimates.len().next_multiple_of(ELEMENTS) as u64;
    assert!(missing > 0);
    assert!(
        (missing..=dropped.into()).contains(counted.last().unwrap()),
        "{missing} {counted:?}"
    );
}

#[test]
fn every_nth_block_makes_an_even_log_without_drops() {
    let (estimates, dropped) = collect(&mut connected(), 16, 12);
    let blocks: Vec<_> = estimates
        .iter()
        .step_by(ELEMENTS)
        .map(|it| it.block)
        .collect();
    assert!(
        blocks.windows(2).all(|pair| pair[1] == pair[0] + 16),
        "{blocks:?}"
    );
    assert_eq!(dropped, 0);
}

/// Changes a register behind the host's back, before each of its first commits.
struct Tampered {
    board: SimulatedBoard,
    addresses: std::vec::IntoIter<u32>,
}

impl Read for Tampered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.board.read(buffer)
    }
}

impl Write for Tampered {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let commit = [2, 1, 0x10, 0, 0, 0, 1, 0, 0, 0];
        if bytes.windows(commit.len()).any(|it| it == commit) {
            let address = self.addresses.next().ok_or(io::ErrorKind::BrokenPipe)?;
            self.board
                .write_all(&frame([1, 0, 2, 1], &[address, 12_345]))?;
            let _ = self.board.read_to_end(&mut Vec::new());
        }
        self.board.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.board.flush()
    }
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn the_selftest_notices_a_wrong_transmitter_and_a_wrong_result() {
    // The first check runs once for each element. Element 1's amplitude shows only in its
    // transmit samples, and its transmit offset in the next check's results.
    let addresses = vec![0x450, 0x450, 0x44c].into_iter();
    let board = simulated();
    let mut board = Board::new(Link::new("tampered", Tampered { board, addresses })).unwrap();
    let mut complaints = Vec::new();
    let cut_off = board.selftest(1, |check| complaints.push(check.mismatch.unwrap()));
    let error = cut_off.unwrap_err().to_string();
    assert!(error.contains("the board is muted"), "{error}");
    assert!(board.status().unwrap().held);
    assert!(
        complaints[0].starts_with("element 1's transmit samples"),
        "{complaints:?}"
    );
    assert!(
        complaints[1].starts_with("a result differs"),
        "{complaints:?}"
    );
}

#[test]
fn a_selftest_leaves_a_stopped_board_stopped() {
    let mut board = connected();
    board.link().write(0x840, &[1]).unwrap();
    let mut go_on = [true].into_iter();
    let afterwards = board.selftest_until(1, || go_on.next().is_none(), drop);
    assert_eq!(afterwards.unwrap(), Afterwards::Muted);
    assert!(board.status().unwrap().held);
    assert_eq!(board.link().transport().leds() & 0b110, 0);
}

#[test]
#[ignore = "takes seconds; .ci/run runs it"]
fn the_on_chip_pilot_is_phase_modulated_if_the_plan_says_so() {
    let mut board = connected();
    let paths = [Path::new(12.5, 40.0), Path::new(-0.3, 700.0)];
    // J₁/J₀ at each index.
    for (index_rad, ratio) in [(0.2, 0.1005), (0.5, 0.2582), (1.2, 0.7425_f64)] {
        let mut spec = plan("harmonic").spec().clone();
        spec.pm_index_rad = Some(index_rad);
        let modulated = Plan::new(spec).unwrap();
        let feed = Feed::pilot(paths.into());
        (board.configure(&modulated, Reference::None, &TRIMS, &feed)).unwrap();
        for estimate in collect(&mut board, 1, 4).0 {
            let path = paths[estimate.element];
            let truth = Turns::from_turns(path.phase_turns(modulated.downlink_hz()));
            let error_deg = (estimate.tx_phase - truth).degrees().abs();
            assert!(estimate.valid(), "{estimate:?}");
            let error_tecu = (estimate.tec_tecu().unwrap() - path.tec_tecu).abs();
            println!("{index_rad} rad: {error_deg:.3}°, {error_tecu:.3} TECU");
            assert!(error_deg < 0.1 && error_tecu < 0.3, "{estimate:?}");
            let [centre, upper, lower] = estimate.levels.map(level_dbfs);
            for side in [upper, lower] {
                assert!((side - centre - 20.0 * ratio.log10()).abs() < 0.9, "{side}");
            }
        }
    }
}

#[test]
fn configure_says_so_if_the_core_refuses_what_it_was_given() {
    let (board, addresses) = (simulated(), vec![0x064].into_iter());
    let mut board = Board::new(Link::new("tampered", Tampered { board, addresses })).unwrap();
    let feed = Feed::pilot(vec![Path::default(); ELEMENTS]);
    let refused = board.configure(&plan("harmonic"), Reference::None, &TRIMS, &feed);
    let error = refused.unwrap_err().to_string();
    assert!(error.contains("has refused its settings"), "{error}");
}
