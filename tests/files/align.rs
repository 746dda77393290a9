//! `tritone align`, on an array and a meter in floating point.

use num_complex::Complex;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tritone::align::{Schedule, Solution, Step, solve};
use tritone::calibration::{self, Calibration};
use tritone::model::{Plan, Trim, Turns};

use crate::support::*;

/// Each element's field at the pilot's place.
struct Array {
    fields: Vec<Complex<f64>>,
    rng: ChaCha8Rng,
}

impl Array {
    /// Any phases, and gains within ±2 dB.
    fn new(elements: usize, seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let field = |_| {
            let gain = 10f64.powf(rng.random_range(-2.0..2.0) / 20.0);
            Complex::from_polar(gain, rng.random_range(-180f64..180.0).to_radians())
        };
        let fields = (0..elements).map(field).collect();
        Self { fields, rng }
    }

    fn schedule(&self) -> Schedule {
        Schedule::new(&vec![1.0; self.fields.len()], 0).unwrap()
    }

    fn power(&self, step: &Step) -> f64 {
        let sent = step.drives().map(|it| {
            self.fields[it.element]
                * Complex::from_polar(it.amplitude, it.tx_offset_deg.to_radians())
        });
        sent.sum::<Complex<f64>>().norm_sqr()
    }

    /// What a meter reads, if `meter` gives the power that it sees at each step.
    fn read(&mut self, noise_db: f64, meter: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        let steps = self.schedule().steps().to_vec();
        let reading = |step: &Step| {
            let noise = (0..12).map(|_| self.rng.random::<f64>()).sum::<f64>() - 6.0;
            10.0 * meter(step.number, self.power(step)).log10() - 30.0 + noise_db * noise
        };
        steps.iter().map(reading).collect()
    }

    /// Each element's error against the reference, and the part of the ideal power that is reached.
    fn score(&self, solution: &Solution) -> (Vec<f64>, f64) {
        let turn = |it: &tritone::align::Aligned| Complex::cis(it.offset_deg.to_radians());
        let sent = Vec::from_iter(
            solution
                .elements
                .iter()
                .map(|it| self.fields[it.element] * turn(it)),
        );
        let errors = sent[1..].iter().map(|it| (it / sent[0]).arg().to_degrees());
        let ideal: f64 = sent.iter().map(|it| it.norm()).sum();
        (
            errors.collect(),
            (sent.iter().sum::<Complex<f64>>().norm() / ideal).powi(2),
        )
    }
}

fn rms(values: &[f64]) -> f64 {
    (values.iter().map(|it| it * it).sum::<f64>() / values.len() as f64).sqrt()
}

#[test]
fn noisy_readings_align_arrays_of_any_size_as_well_as_stated() {
    assert_eq!(Array::new(16, 0).schedule().steps().len(), 91);
    println!("elements  readings  noise   error   stated  gain error  least power");
    for (elements, trials, noise_db) in [
        (2, 300, 0.1),
        (3, 100, 0.1),
        (16, 300, 0.1),
        (1000, 3, 0.1),
        (2, 300, 0.5),
        (16, 300, 0.5),
    ] {
        let (mut errors, mut stated, mut gains, mut least) = (vec![], vec![], vec![], 1f64);
        let steps = Array::new(elements, 0).schedule().steps().len();
        for seed in 0..trials {
            let mut array = Array::new(elements, seed);
            // The meter has a floor 13 dB down, and drifts by 1 dB.
            let drift = |step| 10f64.powf(0.1 * step as f64 / steps as f64);
            let readings = array.read(noise_db, |step, power| (power + 0.05) * drift(step));
            let solution = solve(&array.schedule(), &readings)
                .unwrap_or_else(|error| panic!("{elements}, {noise_db} dB, seed {seed}: {error}"));
            let (own, power) = array.score(&solution);
            errors.extend(own);
            least = least.min(power);
            for it in &solution.elements[1..] {
                let true_db = 20.0 * (array.fields[it.element] / array.fields[0]).norm().log10();
                stated.push(it.uncertainty_deg);
                gains.push(it.gain_db.unwrap() - true_db);
            }
        }
        let [error, stated, gain] = [errors, stated, gains].map(|it| rms(&it));
        println!(
            "{elements:8} {steps:9} {noise_db:3} dB {error:6.2}° {stated:7.2}° {gain:8.2} dB {:11.2}%",
            100.0 * least
        );
        assert!(error < 11.0 * noise_db && gain < 3.0 * noise_db);
        assert!((0.8..1.25).contains(&(error / stated)));
        assert!(least > if noise_db == 0.1 { 0.995 } else { 0.97 });
    }
}

#[test]
fn bad_readings_are_refused_with_their_cause() {
    type Fault = fn(&mut Array) -> Vec<f64>;
    fn dead(array: &mut Array, element: usize, noise_db: f64) -> Vec<f64> {
        array.fields[element] *= 1e-3;
        array.read(noise_db, |_, power| power + 1e-4)
    }
    fn last(array: &Array) -> usize {
        array.schedule().steps().len() - 1
    }
    let faults: [(&str, Fault); 11] = [
        ("element 1 is dead", |array| dead(array, 1, 0.1)),
        ("reference, element 0, is dead", |array| dead(array, 0, 0.1)),
        ("stuck", |array| array.read(0.0, |_, _| 1.0)),
        ("stuck", |array| array.read(0.1, |_, _| 1.0)),
        ("stuck", |array| {
            let mut readings = array.read(0.1, |_, power| power);
            let held = readings[9];
            readings[9..].fill(held);
            readings
        }),
        ("saturated", |array| {
            let ceiling = 1.5 * array.fields[0].norm_sqr();
            array.read(0.1, |_, power| power.min(ceiling))
        }),
        ("saturated", |array| {
            let readings = array.read(0.1, |_, power| power);
            readings.iter().map(|db| db.min(-28.0)).collect()
        }),
        ("drift", |array| {
            let steps = last(array) as f64;
            array.read(0.1, |step, power| {
                power * 10f64.powf(-0.4 * step as f64 / steps)
            })
        }),
        ("lock", |array| {
            array.read(
                0.1,
                |step, power| if (7..13).contains(&step) { 1e-4 } else { power },
            )
        }),
        ("element 1's readings", |array| {
            array.read(
                0.1,
                |step, power| if step == 2 { power + 4.0 } else { power },
            )
        }),
        ("scatter", |array| array.read(3.0, |_, power| power)),
    ];
    for (case, (cause, fault)) in faults.into_iter().enumerate() {
        for elements in [2, 16] {
            let mut named = 0;
            for seed in 0..40 {
                let mut array = Array::new(elements, seed);
                let readings = fault(&mut array);
                let Err(error) = solve(&array.schedule(), &readings) else {
                    panic!("case {case}, {cause}: {elements} elements, seed {seed}");
                };
                named += usize::from(error.to_string().contains(cause));
            }
            assert!(
                named >= 32,
                "case {case}, {cause}: {named} with {elements} elements"
            );
        }
    }
}

#[test]
fn a_meter_that_compresses_gently_leaves_the_phases_alone() {
    let mut array = Array::new(16, 1);
    let readings = array.read(0.0, |_, power| power / (1.0 + 0.05 * power));
    let (errors, _) = array.score(&solve(&array.schedule(), &readings).unwrap());
    assert!(rms(&errors) < 0.1, "{errors:?}");
}

/// A folder with steps for three elements, and a calibration that a user has worked on.
fn prepared() -> (Folder, Array, String) {
    let (folder, array) = (Folder::new(), Array::new(3, 7));
    folder.ok("align steps --elements 3 --out steps.csv");
    let mut trims = [Trim::default(); 3];
    trims[1].rx_offsets[2] = Turns::from_turns(0.123);
    trims[2].tx_offset = Turns::from_turns(0.25);
    let text = calibration::to_toml(&Plan::built_in("bench").unwrap(), &trims)
        .replace("tx_offset_deg = 0.000000\n", "")
        .replace(
            "tx_offset_deg = 90.000000",
            "TX-Offset-Deg = 0.25 turns  # the long cable",
        )
        .replace("[[element]] # 1", "# On the mast.\n[[element]]");
    folder.write("before.toml", &text);
    (folder, array, text)
}

/// How a step and its reading are written.
type Spelling = fn(usize, f64) -> String;

fn csv(readings: &[f64], header: &str, row: Spelling) -> String {
    let rows = readings
        .iter()
        .enumerate()
        .map(|(step, &db)| row(step, db) + "\n");
    format!("{header}\n{}", String::from_iter(rows))
}

const SOLVE: &str = "align solve steps.csv readings.csv --calibration before.toml --out after.toml";

#[test]
fn solve_adds_to_the_transmit_offsets_and_keeps_all_else() {
    let (folder, mut array, before) = prepared();
    assert!(
        folder
            .text("steps.csv")
            .starts_with("step,element,amplitude,tx_offset_deg\n0,0,1,0\n1,0,1,0\n1,1,1,0\n")
    );
    let readings = array.read(0.0, |_, power| power);
    folder.write(
        "readings.csv",
        csv(&readings, "step,power_dbm", |step, db| {
            format!("{step},{db:.4}")
        }),
    );
    let printed = folder.ok(SOLVE);
    assert_says(&printed, &["uncertainty", "gain"]);

    let after = folder.text("after.toml");
    let rest = |text: &str| {
        let lines = text
            .lines()
            .filter(|line| !line.to_lowercase().starts_with("tx"));
        Vec::from_iter(lines.map(str::to_owned))
    };
    assert_eq!(rest(&after), rest(&before));
    assert_says(&after, &["# the long cable"]);
    let trims = Calibration::open(folder.path("after.toml")).unwrap();
    for (element, had_deg) in [(0, 0.0), (1, 0.0), (2, 90.0)] {
        let lag_deg = (array.fields[0] / array.fields[element]).arg().to_degrees();
        assert!(
            wrap_deg(trims.trims()[element].tx_offset.degrees() - had_deg - lag_deg).abs() < 0.01
        );
    }

    let forms: [(&str, Spelling); 4] = [
        ("Bench 2\n\nStep;Note;Power (dBm)", |step, db| {
            format!("{step};ok;{db:.4}").replace('.', ",")
        }),
        ("POWER\tSTEP\ndBm\t", |step, db| {
            format!("{db:.4} dBm\t{step}.0").replace('-', "−")
        }),
        ("# no header", |step, db| format!("{step} {db:.5e}")),
        ("\u{feff}\"step\",\"level_db\"\r", |step, db| {
            format!("\"{step}\",\"{db:.4}\"\r")
        }),
    ];
    for (header, row) in forms {
        folder.write("readings.csv", csv(&readings, header, row));
        assert_eq!(folder.ok(SOLVE), printed, "{header}");
    }
}

#[test]
fn solve_writes_nothing_from_bad_files_or_bad_readings() {
    let (folder, mut array, before) = prepared();
    let plain = |readings: &[f64]| {
        csv(readings, "step,power_dbm", |step, db| {
            format!("{step},{db:.2}")
        })
    };
    let good = plain(&array.read(0.1, |_, power| power));
    let without_last = good.trim_end().rsplit_once('\n').unwrap().0;
    for (text, words) in [
        (without_last.to_owned(), "step 22 has no reading"),
        (
            format!("{good}3,-30\n"),
            "line 25: step 3 has a second reading",
        ),
        (format!("{good}99,-30\n"), "there is no step 99"),
        (format!("{without_last}\n22,9.91E+37\n"), "no power in dB"),
        (format!("{without_last}\n22,NaN\n"), "not a finite number"),
        (
            good.replace("power_dbm", "power_mw"),
            "name the columns step and power_dbm",
        ),
    ] {
        folder.write("readings.csv", text);
        folder.refuses(SOLVE, &["readings.csv", words]);
    }
    array.fields[2] *= 0.0;
    folder.write("readings.csv", plain(&array.read(0.1, |_, power| power)));
    assert_says(
        &folder.exits(1, SOLVE),
        &["element 2 is dead", "amplitude = 0"],
    );
    assert!(!folder.path("after.toml").exists());

    // The cure that it names works with the same readings.
    let (head, _) = before.rsplit_once("amplitude").unwrap();
    folder.write("before.toml", format!("{head}amplitude = 0\n"));
    folder.ok(SOLVE);

    let steps = folder.text("steps.csv");
    for (text, words) in [
        (format!("{steps}1,2,1,0\n"), "third element"),
        (format!("{steps}23,1,1,0\n"), "no element is in every step"),
        (
            steps.replace("1,1,1,0", "1,1,0.5,0"),
            "changes its amplitude",
        ),
        (steps.replace(",2,1,", ",5,1,"), "the array has 3"),
    ] {
        folder.write("steps.csv", text);
        folder.refuses(SOLVE, &["steps.csv", words]);
    }
    folder.refuses(
        "align steps --elements 3 --reference 3 --out s.csv",
        &["no element 3"],
    );
}

#[test]
fn a_core_takes_its_share_of_a_whole_arrays_calibration() {
    let (folder, plan) = (prepared().0, Plan::built_in("bench").unwrap());
    let path = folder.path("before.toml");
    let whole = calibration::load(&path, &plan, 3).unwrap();
    assert_eq!(
        calibration::load_share(&path, &plan, 1, 2).unwrap(),
        whole[1..]
    );
    let error = calibration::load_share(&path, &plan, 2, 2).unwrap_err();
    assert_says(&error.to_string(), &["3 element(s)", "begin at element 2"]);
}
