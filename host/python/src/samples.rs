//! Samples as NumPy holds them: int16 of shape (samples, elements, 2).

use numpy::prelude::*;
use numpy::{PyArray1, PyArray3, PyReadonlyArray3};
use pyo3::exceptions::{PyMemoryError, PyTypeError};
use pyo3::prelude::*;
use tritone::model::Sample;

use crate::error::require;

pub type Array<'py> = Bound<'py, PyArray3<i16>>;

/// A caller's array. It is copied only if it is not laid out as the model reads it.
pub struct Samples<'py>(PyReadonlyArray3<'py, i16>);

impl<'py> Samples<'py> {
    pub fn new(object: &Bound<'py, PyAny>) -> PyResult<Self> {
        let array = match object.cast::<PyArray3<i16>>() {
            Ok(array) if array.shape()[2] == 2 => array.clone(),
            _ => {
                let found = match (object.getattr("dtype"), object.getattr("shape")) {
                    (Ok(dtype), Ok(shape)) => format!("{dtype} of shape {shape}"),
                    _ => object.get_type().name()?.to_string(),
                };
                return Err(PyTypeError::new_err(format!(
                    "samples must be a NumPy array of int16, of shape (samples, elements, 2) with I \
                     before Q, not {found}"
                )));
            }
        };
        let array = if array.is_c_contiguous() && array.is_aligned() {
            array
        } else {
            array.call_method1("copy", ("C",))?.cast_into()?
        };
        Ok(Self(array.try_readonly()?))
    }

    pub fn elements(&self) -> usize {
        self.0.shape()[1]
    }

    /// The frames, which must be of this many elements.
    pub fn frames(&self, elements: usize) -> PyResult<&[Sample]> {
        require(self.elements() == elements, || {
            let found = self.elements();
            format!("the samples are of {found} element(s), and the core has {elements}")
        })?;
        Ok(bytemuck::cast_slice(self.0.as_slice()?))
    }
}

/// Room for this many frames, or `MemoryError`.
pub fn reserve(words: &mut Vec<i16>, frames: usize, elements: usize) -> PyResult<()> {
    words
        .try_reserve(frames.saturating_mul(2 * elements))
        .map_err(|_| PyMemoryError::new_err(format!("{frames} samples do not fit in memory")))
}

/// I and Q in turn.
pub fn words(samples: &[Sample]) -> &[i16] {
    bytemuck::cast_slice(samples)
}

pub fn array(py: Python, words: Vec<i16>, elements: usize) -> PyResult<Array> {
    let frames = words.len() / (2 * elements);
    PyArray1::from_vec(py, words).reshape([frames, elements, 2])
}
