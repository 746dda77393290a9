use tritone_model::format::inner::{DETECTOR_FLOOR, NARROW_LOOP_LOG2};

use super::gear::{Gear, Slot};
use crate::prelude::*;

/// What is wrong with one tone's loop.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Verdict {
    /// Its error is that of noise alone, or of a pilot under the plan's lowest SNR.
    pub noisy: Bit,
    /// This error or the recent mean is far more than the noise explains.
    pub upset: Bit,
    /// At these gains its output is not yet as good as the plan asks.
    pub early: Bit,
}

/// In the Verilog this is the OR of the packed words.
impl std::ops::BitOr for Verdict {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            noisy: self.noisy | other.noisy,
            upset: self.upset | other.upset,
            early: self.early | other.early,
        }
    }
}

/// Leaky sums over 32 blocks, of the error's size and of the signed error.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Sums {
    jitter: Bits<20>,
    bias: Bits<21>,
}

schedule! { LockDetectorSteps { store = LockDetector::LATENCY - 1, } }

/// Judges each loop by its phase error, in 2⁻¹⁶ turn, against that error's own recent size.
///
/// So a clean pilot shows a jump at once, and a faint one is not muted by its noise. `error` comes
/// 2 clocks after `slot`. Latency: 5 clocks from `slot`, one tone per clock.
#[derive(LogicBlock, Default)]
pub struct LockDetector {
    pub clock: Signal<In, Clock>,
    pub settings: Signal<In, Settings>,
    pub gear: Signal<In, Gear>,
    pub valid: Signal<In, Bit>,
    pub slot: Signal<In, Slot>,
    pub error: Signal<In, Bits<16>>,
    pub verdict: Signal<Out, Verdict>,
    steps: LockDetectorSteps,
    floor: Parameter<Bits<19>>,
    narrow: Parameter<Bits<4>>,
    slot_to_read: DFF<Slot>,
    slot_to_write: Delay<Slot>,
    all_sums: Ram<Sums, 6>,
    late_error: DFF<Bits<16>>,
    size: DFF<Bits<15>>,
    jitter_sum: DFF<Bits<20>>,
    bias_sum: DFF<Bits<21>>,
    jitter: Signal<Local, Bits<15>>,
    wide_bias: Signal<Local, Signed<21>>,
    wide_error: Signal<Local, Signed<21>>,
    new_sums: DFF<Sums>,
    /// `max_jitter`, less the halvings that are still to come. It is shifted in two steps.
    coarse_limit: DFF<Bits<15>>,
    quiet_limit: DFF<Bits<15>>,
    late_size: DFF<Bits<19>>,
    bias_size: DFF<Bits<19>>,
    outlier_limit: DFF<Bits<19>>,
    lag_limit: DFF<Bits<19>>,
    is_narrow: DFF<Bit>,
    under_floor: Comparator<19>,
    over_most: Comparator<15>,
    over_quiet: Comparator<15>,
    outlier: Comparator<19>,
    lagging: Comparator<19>,
    /// Not so in a faint tone: noise cancels that now and then, and its phase is then anything.
    minds_outliers: DFF<Bit>,
    informed: DFF<Bit>,
    noisy: DFF<Bit>,
    early: DFF<Bit>,
}

impl LockDetector {
    pub const LATENCY: usize = 5;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            floor: Parameter::new(low_bits(DETECTOR_FLOOR)),
            narrow: Parameter::new(low_bits(NARROW_LOOP_LOG2)),
            slot_to_write: Delay::new(Self::LATENCY - 2),
            all_sums: Ram::new(target, 4 * elements),
            ..Self::default()
        }
    }
}

impl Logic for LockDetector {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, slot_to_read, slot_to_write, all_sums);
        clock!(self, clock, late_error, size, jitter_sum, bias_sum);
        clock!(self, clock, coarse_limit, quiet_limit, late_size, bias_size);
        clock!(
            self,
            clock,
            outlier_limit,
            lag_limit,
            is_narrow,
            under_floor
        );
        clock!(self, clock, over_most, over_quiet, outlier, lagging);
        clock!(self, clock, minds_outliers, informed, noisy, early);
        dff_setup!(self, clock, new_sums);
        self.steps.start.next = self.valid.val();
        self.slot_to_read.d.next = self.slot.val();
        self.slot_to_write.d.next = self.slot_to_read.q.val();
        self.all_sums.read_address.next = self.slot_to_read.q.val();

        self.late_error.d.next = self.error.val();
        self.size.d.next = self.error.val().get_bits::<15>(0);
        if self.error.val().get_bit(15) {
            self.size.d.next = !self.error.val().get_bits::<15>(0);
        }
        self.jitter_sum.d.next = self.all_sums.q.val().jitter;
        self.bias_sum.d.next = self.all_sums.q.val().bias;
        // The first two errors only place the line.
        if self.gear.val().first | self.gear.val().second {
            self.late_error.d.next = 0.into();
            self.size.d.next = 0.into();
            self.jitter_sum.d.next = 0.into();
            self.bias_sum.d.next = 0.into();
        }

        self.jitter.next = self.jitter_sum.q.val().get_bits::<15>(5);
        self.wide_bias.next =
            signed_bit_cast::<21, 16>(signed_cast(self.bias_sum.q.val().get_bits::<16>(5)));
        self.wide_error.next = signed_bit_cast::<21, 16>(signed_cast(self.late_error.q.val()));
        self.new_sums.d.next.jitter = self.jitter_sum.q.val()
            + bit_cast::<20, 15>(self.size.q.val())
            - bit_cast::<20, 15>(self.jitter.val());
        self.new_sums.d.next.bias = self.bias_sum.q.val() + unsigned_cast(self.wide_error.val())
            - unsigned_cast(self.wide_bias.val());
        self.all_sums.write.next = self.steps.store.val();
        self.all_sums.write_address.next = self.slot_to_write.q.val();
        self.all_sums.d.next = self.new_sums.q.val();

        self.late_size.d.next = bit_cast::<19, 15>(self.size.q.val());
        self.bias_size.d.next = bit_cast::<19, 15>(self.bias_sum.q.val().get_bits::<15>(5));
        if self.bias_sum.q.val().get_bit(20) {
            self.bias_size.d.next =
                bit_cast::<19, 15>(self.bias_sum.q.val().get_bits::<15>(5)) ^ 0x7fff;
        }
        self.outlier_limit.d.next = (bit_cast::<19, 15>(self.jitter.val()) << 3) + self.floor.val();
        self.lag_limit.d.next = (bit_cast::<19, 15>(self.jitter.val()) >> 1) + self.floor.val();
        self.coarse_limit.d.next =
            self.settings.val().max_jitter >> (self.gear.val().shortfall & 0b1100);
        self.quiet_limit.d.next = self.coarse_limit.q.val() >> (self.gear.val().shortfall & 0b11);
        self.is_narrow.d.next = self.settings.val().loop_log2 >= self.narrow.val();
        self.under_floor.value.next = self.floor.val();
        self.under_floor.limit.next = bit_cast::<19, 15>(self.jitter.val());
        self.over_most.value.next = self.jitter.val();
        self.over_most.limit.next = self.settings.val().max_jitter;
        self.over_quiet.value.next = self.jitter.val();
        self.over_quiet.limit.next = self.quiet_limit.q.val();

        self.outlier.value.next = self.late_size.q.val();
        self.outlier.limit.next = self.outlier_limit.q.val();
        self.lagging.value.next = self.bias_size.q.val();
        self.lagging.limit.next = self.lag_limit.q.val();
        self.minds_outliers.d.next = self.under_floor.over.val() | !self.is_narrow.q.val();
        self.informed.d.next = self.gear.val().informed;
        self.noisy.d.next = self.over_most.over.val();
        self.early.d.next = self.over_quiet.over.val() | !self.gear.val().informed;

        self.verdict.next.noisy = self.noisy.q.val();
        self.verdict.next.early = self.early.q.val();
        self.verdict.next.upset = self.informed.q.val()
            & ((self.minds_outliers.q.val() & self.outlier.over.val()) | self.lagging.over.val());
    }
}
