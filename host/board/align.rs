//! Transmit offsets from a running array and a meter.
//!
//! The lock is checked before and after each reading, and a step is tried three times. A whole
//! array that reads 1 dB under the sum of its elements is a warning, and 3 dB an error.

use std::time::{Duration, Instant};

use tritone_hdl::registers::{LATEST_BLOCK, PENDING, STATUS};
use tritone_model::{Plan, Reference, Trim, Turns};

use super::array::Member;
use super::node::steering;
use super::waiting::{Clock, check_stop, patience};
use super::{Array, BoardError, Feed};
use crate::align::{self, Meter, Schedule, Solution, Step};

/// From the edge at which a `STEER` takes effect: one result brings the new phase, a meter may
/// average a block, and the rest are to spare.
const STEER_BLOCKS: u64 = 4;
/// A reading during which an element lost its lock is taken this often in all.
const ATTEMPTS: usize = 3;
/// How far the aligned array may fall short of the sum of its elements, with and without a warning.
const MAX_SHORTFALL_DB: f64 = 3.0;
const GOAL_SHORTFALL_DB: f64 = 1.0;

/// The end of [`Array::align`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Beam {
    /// What the steps showed.
    pub solution: Solution,
    /// The trims that the array now has.
    pub trims: Vec<Trim>,
    /// What the meter read with them.
    pub power_db: f64,
}

impl Array<'_> {
    /// Finds the transmit offsets from a meter at the pilot's place, and leaves the array on the air
    /// with them. No element is driven harder than `trims` says, and one at 0 is left out.
    ///
    /// The meter is read once each step has been on the air for `settle`. `progress` hears how many
    /// steps are done, and of how many.
    pub fn align(
        &mut self,
        plan: &Plan,
        reference: usize,
        trims: &[Trim],
        (meter, settle): (&Meter, Duration),
        mut progress: impl FnMut(usize, usize),
    ) -> Result<Beam, BoardError> {
        let mut amplitudes = align::amplitudes(trims);
        let mut warnings = Vec::new();
        for Member {
            node,
            name,
            elements,
        } in &self.members
        {
            if node.identity().revision == 0 {
                return Err(BoardError::Unsuitable(format!(
                    "{name}: the bitstream is from release 1, and cannot steer; build and flash it again"
                )));
            }
            for element in elements.clone().skip(node.radiating()) {
                if amplitudes
                    .get_mut(element)
                    .is_some_and(|it| std::mem::take(it) > 0.0)
                {
                    warnings.push(format!(
                        "{name}: element {element} has no DAC, and is left out"
                    ));
                }
            }
        }
        let schedule = Schedule::new(&amplitudes, reference).map_err(|error| {
            BoardError::Unsuitable([&warnings[..], &[error.to_string()]].concat().join("; "))
        })?;
        let mut bench = Bench {
            sent: trims
                .iter()
                .map(|&it| Trim { amplitude: 0, ..it })
                .collect(),
            patience: patience(plan),
            meter,
            settle,
            warnings,
        };
        let reference = Reference::Local(reference);
        self.configure(plan, reference, &bench.sent, &Feed::Adc)?;

        self.or_mute(|array| {
            array.guard(true)?;
            let is_used = Vec::from_iter(amplitudes.iter().map(|&it| it > 0.0));
            bench.await_lock(array, &is_used, "does not lock")?;
            let mut readings_db = Vec::new();
            for step in schedule.steps() {
                progress(readings_db.len(), schedule.steps().len());
                let stepped = stepped(trims, step);
                let is_on = Vec::from_iter(stepped.iter().map(|it| it.amplitude > 0));
                bench.steer(array, stepped)?;
                readings_db.push(bench.read(array, &is_on, &format!("step {}", step.number))?);
            }
            let solution = align::solve(&schedule, &readings_db);
            let mut solution = solution.map_err(|reason| BoardError::Failed(reason.to_string()))?;

            let offsets = solution.tx_offsets(trims).into_iter();
            let trims = Vec::from_iter(
                offsets
                    .zip(trims)
                    .map(|(tx_offset, &it)| Trim { tx_offset, ..it }),
            );
            array.configure(plan, reference, &trims, &Feed::Adc)?;
            array.guard(true)?;
            bench.await_lock(array, &is_used, "does not lock again")?;
            let power_db = bench.read(array, &is_used, "the last reading")?;
            solution.warnings.append(&mut bench.warnings);
            solution
                .warnings
                .extend(check_power(power_db, solution.ideal_db)?);
            array.guard(false)?;
            Ok(Beam {
                solution,
                trims,
                power_db,
            })
        })
    }

    fn guard(&mut self, is_on: bool) -> Result<(), BoardError> {
        self.members
            .iter_mut()
            .try_for_each(|it| it.node.guard(is_on))
    }
}

/// The trims during a step.
fn stepped(trims: &[Trim], step: &Step) -> Vec<Trim> {
    let mut stepped = Vec::from_iter(trims.iter().map(|&it| Trim { amplitude: 0, ..it }));
    for drive in step.drives() {
        let own = trims[drive.element];
        let tx_offset = own.tx_offset + Turns::from_turns(drive.tx_offset_deg / 360.0);
        stepped[drive.element] = Trim { tx_offset, ..own };
    }
    stepped
}

/// Refuses a beam that is far weaker than its elements add up to, and warns of one that is weaker.
fn check_power(power_db: f64, ideal_db: Option<f64>) -> Result<Option<String>, BoardError> {
    let shortfall_db = ideal_db.map_or(0.0, |ideal_db| ideal_db - power_db);
    let complaint = format!(
        "the whole array reads {shortfall_db:.1} dB less than its elements add up to; the meter may \
         be saturated by so much power, or need a longer --settle"
    );
    match shortfall_db {
        MAX_SHORTFALL_DB.. => Err(BoardError::Failed(complaint)),
        _ => Ok((shortfall_db > GOAL_SHORTFALL_DB).then_some(complaint)),
    }
}

/// An array's transmitters and the meter that they reach.
struct Bench<'a> {
    /// The trims in use.
    sent: Vec<Trim>,
    patience: u64,
    meter: &'a Meter,
    settle: Duration,
    warnings: Vec<String>,
}

impl Bench<'_> {
    /// Waits until these elements are locked, and have been on the air for some blocks.
    fn await_lock(
        &self,
        array: &mut Array,
        is_wanted: &[bool],
        what: &str,
    ) -> Result<(), BoardError> {
        for index in 0..array.members.len() {
            let mut clock = Clock::for_patience(array.timeout, self.patience);
            while let Some(element) = array.members[index].unlocked(is_wanted)? {
                // The leader's blocks go by, whatever a follower does.
                let leader = &mut array.members[0];
                clock.tick(&leader.name, Some(leader.node.bus().get(LATEST_BLOCK)?))?;
                if clock.blocks > self.patience {
                    return Err(array.members[index].complain(element, what)?);
                }
            }
        }
        await_blocks(array)
    }

    /// Changes the transmit offsets and amplitudes, and waits until they are on the air.
    fn steer(&mut self, array: &mut Array, trims: Vec<Trim>) -> Result<(), BoardError> {
        let before = std::mem::replace(&mut self.sent, trims);
        let is_changed = |element: &usize| before[*element] != self.sent[*element];
        let changed = |it: &&mut Member| it.elements.clone().any(|it| is_changed(&it));
        for Member { node, elements, .. } in array.members.iter_mut().filter(changed) {
            let own = elements.clone().filter(is_changed);
            node.bus().write_words(&steering(
                own.map(|it| (it - elements.start, self.sent[it])),
            ))?;
        }
        for Member { node, name, .. } in array.members.iter_mut().filter(changed) {
            let mut clock = Clock::new(array.timeout);
            while node.bus().get(STATUS)? & PENDING != 0 {
                clock.tick(name, None)?;
            }
        }
        await_blocks(array)
    }

    /// Reads the meter while these elements are on the air.
    fn read(&mut self, array: &mut Array, is_on: &[bool], when: &str) -> Result<f64, BoardError> {
        let lost = format!("lost its lock during {when}");
        let mut attempts = 0;
        loop {
            let (index, element) = match first_unlocked(array, is_on)? {
                Some(unlocked) => unlocked,
                None => {
                    pause(self.settle)?;
                    let reading = self.meter.read();
                    // Ctrl-C ends the meter's command too.
                    check_stop()?;
                    match first_unlocked(array, is_on)? {
                        Some(unlocked) => unlocked,
                        None => return Ok(reading?),
                    }
                }
            };
            attempts += 1;
            if attempts == ATTEMPTS {
                return Err(array.members[index].complain(element, &lost)?);
            }
            self.await_lock(array, is_on, &lost)?;
            self.warnings
                .push(format!("element {element} {lost}, which was taken again"));
        }
    }
}

fn pause(time: Duration) -> Result<(), BoardError> {
    let start = Instant::now();
    while let Some(left) = time.checked_sub(start.elapsed()) {
        check_stop()?;
        std::thread::sleep(left.min(Duration::from_millis(50)));
    }
    Ok(())
}

/// The first of these elements that is not locked, with its core's place in the array.
fn first_unlocked(
    array: &mut Array,
    is_wanted: &[bool],
) -> Result<Option<(usize, usize)>, BoardError> {
    for (index, member) in array.members.iter_mut().enumerate() {
        if is_wanted[member.elements.clone()].contains(&true)
            && let Some(element) = member.unlocked(is_wanted)?
        {
            return Ok(Some((index, element)));
        }
    }
    Ok(None)
}

fn await_blocks(array: &mut Array) -> Result<(), BoardError> {
    let (mut clock, leader) = (Clock::new(array.timeout), &mut array.members[0]);
    while clock.blocks < STEER_BLOCKS {
        clock.tick(&leader.name, Some(leader.node.bus().get(LATEST_BLOCK)?))?;
    }
    Ok(())
}
