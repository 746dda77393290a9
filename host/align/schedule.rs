//! What is on the air for each reading.
//!
//! An element's offset takes five values round the circle, or up to 15 in a small array. After
//! every five steps the reference is read alone.

use tritone_model::Trim;

use super::Error;

/// The most elements that one schedule aligns.
pub const MAX_ELEMENTS: usize = 10_000;
/// The reference is read alone after this many steps with another element.
const BETWEEN_CHECKS: usize = 5;
const LONE: &str = "only one element transmits, so there is nothing to align";

/// Each element's amplitude, as a fraction of full scale.
pub fn amplitudes(trims: &[Trim]) -> Vec<f64> {
    let fraction = |trim: &Trim| f64::from(trim.amplitude) / f64::from(Trim::FULL_AMPLITUDE);
    (trims.iter().map(|it| (fraction(it) * 1e6).round() / 1e6)).collect()
}

/// One element on the air.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Drive {
    /// The element, counted from 0.
    pub element: usize,
    /// A fraction of full scale, above 0.
    pub amplitude: f64,
    /// On top of the calibration's transmit offset.
    pub tx_offset_deg: f64,
}

/// What is on the air for one reading. Every other element is silent.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// What the files call it.
    pub number: usize,
    /// The reference element.
    pub reference: Drive,
    /// The element that is measured against it, unless it is alone.
    pub other: Option<Drive>,
}

impl Step {
    /// The one or two elements.
    pub fn drives(&self) -> impl Iterator<Item = Drive> + use<> {
        [self.reference].into_iter().chain(self.other)
    }
}

/// Steps in the order in which they are read. All have the same reference.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    pub(super) steps: Vec<Step>,
}

impl Schedule {
    /// The steps for elements with these amplitudes. One at 0 is left out.
    pub fn new(amplitudes: &[f64], reference: usize) -> Result<Self, Error> {
        let drive = |element: usize, tx_offset_deg| Drive {
            element,
            amplitude: amplitudes[element],
            tx_offset_deg,
        };
        let elements = amplitudes.len();
        let others = (0..elements).filter(|&it| it != reference && amplitudes[it] > 0.0);
        // Five offsets keep a meter's second and third harmonics out of the phase. A small array
        // takes more, to have enough readings to judge the noise by.
        let offsets = match (amplitudes.get(reference), others.clone().count()) {
            (None, _) => Err(format!(
                "there is no element {reference} to be the reference: there are {elements}, counted from 0"
            )),
            (Some(..=0.0), _) => Err(format!(
                "element {reference} is silent, so it cannot be the reference; give it an amplitude, or choose another"
            )),
            (_, 0) => Err(LONE.to_owned()),
            _ if elements > MAX_ELEMENTS => Err(format!(
                "up to {MAX_ELEMENTS} elements can be aligned at once, not {elements}"
            )),
            (_, 1) => Ok(15),
            (_, 2) => Ok(9),
            (_, 3) => Ok(7),
            _ => Ok(5),
        };
        let offsets: usize = offsets.map_err(Error::Array)?;
        // Each step goes nearly half way round, so that a drift cannot pass for a phase.
        let offset_deg = move |k: usize| {
            let exact = 360.0 * (k * (offsets / 2) % offsets) as f64 / offsets as f64;
            (exact * 1e3).round() / 1e3
        };
        let pairs = others.flat_map(|it| (0..offsets).map(move |k| Some(drive(it, offset_deg(k)))));
        let mut order = vec![None];
        for run in Vec::from_iter(pairs).chunks(BETWEEN_CHECKS) {
            order.extend(run.iter().chain(&[None]));
        }
        let step = |(number, other)| Step {
            number,
            reference: drive(reference, 0.0),
            other,
        };
        let steps = order.into_iter().enumerate().map(step).collect();
        Ok(Self { steps })
    }

    /// The steps.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The steps and their readings that concern an array with these amplitudes, which leaves out
    /// elements at 0. It is an error if the steps are for another array.
    pub fn for_array(
        &self,
        amplitudes: &[f64],
        readings_db: &[f64],
    ) -> Result<(Self, Vec<f64>), Error> {
        let elements = amplitudes.len();
        let mut is_stepped = vec![false; elements];
        for Drive { element, .. } in self.steps.iter().flat_map(Step::drives) {
            *is_stepped.get_mut(element).ok_or_else(|| {
                Error::Array(format!(
                    "the steps have element {element}, and the array has {elements}, counted from 0"
                ))
            })? = true;
        }
        if let Some(element) = (0..elements).find(|&it| !is_stepped[it] && amplitudes[it] > 0.0) {
            return Err(Error::Array(format!(
                "no step has element {element}; write the steps for all {elements} elements"
            )));
        }
        let is_wanted = |step: &Step| step.other.is_none_or(|it| amplitudes[it.element] > 0.0);
        let rows = self.steps.iter().copied().zip(readings_db.iter().copied());
        let (steps, readings_db): (Vec<_>, _) = rows.filter(|(step, _)| is_wanted(step)).unzip();
        if steps.iter().all(|step| step.other.is_none()) {
            return Err(Error::Array(LONE.to_owned()));
        }
        Ok((Self { steps }, readings_db))
    }
}
