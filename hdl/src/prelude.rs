//! What nearly every block of the core is made from.

pub(crate) use rust_hdl_core::prelude::*;
pub(crate) use rust_hdl_widgets::prelude::{DFF, dff_setup};

pub(crate) use crate::datapath::util::{
    Alarm, Build, Comparator, Delay, Lag, LongDelay, Optional, Parameter, PhaseAccumulator, Rota,
    Sleeper, schedule, several,
};
pub(crate) use crate::datapath::words::{
    Age, Clips, Element, Entry, EstimateWord, Flags, Gain, Learnt, Level, Levels, Load, Mode,
    Motion, Order, Phase, Reading, ReferenceWord, Settings, Source, Standing, Steered, Sum, Tones,
    Word, low_bits, phase,
};
pub(crate) use crate::leaf::{BlockRam, Multiplier, Ram, Replica, Rom, Target};
pub(crate) use crate::registers::Resize;
