use tritone_model::format::inner::{DETECTOR_FLOOR, NARROW_LOOP_LOG2};

use super::gear::{Gear, Slot};
use crate::prelude::*;

/// What is wrong with one tone's loop.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Verdict {
    /// Its error is that of noise alone, or of a pilot under the plan's lowest SNR.
    pub noisy: Bit,
    /// This error is far more than the noise explains.
    pub outlier: Bit,
    /// So is the recent mean.
    pub lagging: Bit,
    /// At these gains its output is not yet as good as the plan asks.
    pub early: Bit,
}

/// In the Verilog this is the OR of the packed words.
impl std::ops::BitOr for Verdict {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            noisy: self.noisy | other.noisy,
            outlier: self.outlier | other.outlier,
            lagging: self.lagging | other.lagging,
            early: self.early | other.early,
        }
    }
}

schedule! { LockDetectorSteps { store_bias = LockDetector::LATENCY - 1, store_jitter = LockDetector::LATENCY + 1, } }

/// Judges each loop by its phase error, in 2⁻¹⁶ turn, against that error's own recent size.
///
/// So a clean pilot shows a jump at once, and a faint one is not muted by its noise. After a fault the
/// bias starts afresh, and is held to a lower limit. `error` and `gear` come 2 clocks after `slot`. Latency: 5 clocks from `slot`, one tone per clock.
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
    slot_to_write: Delay<Slot>,
    jitter_slot: Delay<Slot>,
    /// Leaky sums over 32 blocks, of the error's size and of the signed error.
    jitter_sums: BlockRam<20>,
    bias_sums: BlockRam<21>,
    late_error: DFF<Bits<16>>,
    size: DFF<Bits<15>>,
    jitter_sum: DFF<Bits<20>>,
    bias_sum: DFF<Bits<21>>,
    jitter: Signal<Local, Bits<15>>,
    wide_bias: Signal<Local, Signed<21>>,
    wide_error: Signal<Local, Signed<21>>,
    new_jitter: Delay<Bits<20>>,
    new_bias: DFF<Bits<21>>,
    /// The error counts towards the jitter. On trial, a jump must not pass itself off as noise.
    believed: DFF<Bit>,
    is_outlier: Signal<Local, Bit>,
    /// The limit of the bias is a part of the jitter, and a part of the floor.
    lag_share: Signal<Local, Bits<19>>,
    lag_floor: Signal<Local, Bits<19>>,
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
    late_jitter: DFF<Bits<15>>,
}

impl LockDetector {
    pub const LATENCY: usize = 5;

    pub fn new(target: Target, elements: usize) -> Self {
        Self {
            floor: Parameter::new(low_bits(DETECTOR_FLOOR)),
            narrow: Parameter::new(low_bits(NARROW_LOOP_LOG2)),
            slot_to_write: Delay::new(Self::LATENCY - 1),
            jitter_slot: Delay::new(2),
            new_jitter: Delay::new(3),
            jitter_sums: BlockRam::new(target, 4 * elements, 20),
            bias_sums: BlockRam::new(target, 4 * elements, 21),
            ..Self::default()
        }
    }
}

impl Logic for LockDetector {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, steps, slot_to_write, jitter_slot);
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
        clock!(self, clock, minds_outliers, informed, noisy, late_jitter);
        clock!(
            self,
            clock,
            jitter_sums,
            bias_sums,
            new_jitter,
            new_bias,
            believed
        );
        self.steps.start.next = self.valid.val();
        self.slot_to_write.d.next = self.slot.val();
        self.jitter_slot.d.next = self.slot_to_write.q.val();
        self.jitter_sums.read_address.next = bit_cast::<9, 6>(self.slot.val());
        self.bias_sums.read_address.next = bit_cast::<9, 6>(self.slot.val());

        self.late_error.d.next = self.error.val();
        self.size.d.next = self.error.val().get_bits::<15>(0);
        if self.error.val().get_bit(15) {
            self.size.d.next = !self.error.val().get_bits::<15>(0);
        }
        self.jitter_sum.d.next = self.jitter_sums.q.val();
        self.bias_sum.d.next = self.bias_sums.q.val();
        // The first two errors only place the line.
        if self.gear.val().first | self.gear.val().second {
            self.late_error.d.next = 0.into();
            self.size.d.next = 0.into();
            self.jitter_sum.d.next = 0.into();
        }
        if self.gear.val().first | self.gear.val().second | self.gear.val().coasted {
            self.bias_sum.d.next = 0.into();
        }

        self.jitter.next = self.jitter_sum.q.val().get_bits::<15>(5);
        self.wide_bias.next =
            signed_bit_cast::<21, 16>(signed_cast(self.bias_sum.q.val().get_bits::<16>(5)));
        self.wide_error.next = signed_bit_cast::<21, 16>(signed_cast(self.late_error.q.val()));
        self.new_jitter.d.next = self.jitter_sum.q.val() + bit_cast::<20, 15>(self.size.q.val())
            - bit_cast::<20, 15>(self.jitter.val());
        self.new_bias.d.next = self.bias_sum.q.val() + unsigned_cast(self.wide_error.val())
            - unsigned_cast(self.wide_bias.val());
        self.bias_sums.write.next = self.steps.store_bias.val();
        self.bias_sums.write_address.next = bit_cast::<9, 6>(self.slot_to_write.q.val());
        self.bias_sums.d.next = self.new_bias.q.val();
        self.jitter_sums.write.next = self.steps.store_jitter.val() & self.believed.q.val();
        self.jitter_sums.write_address.next = bit_cast::<9, 6>(self.jitter_slot.q.val());
        self.jitter_sums.d.next = self.new_jitter.q.val();

        self.late_size.d.next = bit_cast::<19, 15>(self.size.q.val());
        self.bias_size.d.next = bit_cast::<19, 15>(self.bias_sum.q.val().get_bits::<15>(5));
        if self.bias_sum.q.val().get_bit(20) {
            self.bias_size.d.next =
                bit_cast::<19, 15>(self.bias_sum.q.val().get_bits::<15>(5)) ^ 0x7fff;
        }
        self.outlier_limit.d.next = (bit_cast::<19, 15>(self.jitter.val()) << 3) + self.floor.val();
        self.lag_share.next = bit_cast::<19, 15>(self.jitter.val()) >> 1;
        self.lag_floor.next = self.floor.val();
        if self.gear.val().on_trial {
            self.lag_share.next = bit_cast::<19, 15>(self.jitter.val()) >> 2;
            self.lag_floor.next = self.floor.val() >> 2;
        }
        self.lag_limit.d.next = self.lag_share.val() + self.lag_floor.val();
        self.coarse_limit.d.next =
            self.settings.val().max_jitter >> (self.gear.val().shortfall & 0b1100);
        self.quiet_limit.d.next = self.coarse_limit.q.val() >> (self.gear.val().shortfall & 0b11);
        self.is_narrow.d.next = self.settings.val().loop_log2 >= self.narrow.val();
        self.under_floor.value.next = self.floor.val();
        self.under_floor.limit.next = bit_cast::<19, 15>(self.jitter.val());
        self.over_most.value.next = self.jitter.val();
        self.over_most.limit.next = self.settings.val().max_jitter;
        self.late_jitter.d.next = self.jitter.val();
        self.over_quiet.value.next = self.late_jitter.q.val();
        self.over_quiet.limit.next = self.quiet_limit.q.val();

        self.outlier.value.next = self.late_size.q.val();
        self.outlier.limit.next = self.outlier_limit.q.val();
        self.lagging.value.next = self.bias_size.q.val();
        self.lagging.limit.next = self.lag_limit.q.val();
        self.minds_outliers.d.next = self.under_floor.over.val() | !self.is_narrow.q.val();
        self.informed.d.next = self.gear.val().informed;
        self.noisy.d.next = self.over_most.over.val();

        self.verdict.next.noisy = self.noisy.q.val();
        self.verdict.next.early = self.over_quiet.over.val() | !self.informed.q.val();
        self.is_outlier.next =
            self.informed.q.val() & self.minds_outliers.q.val() & self.outlier.over.val();
        self.verdict.next.outlier = self.is_outlier.val();
        self.verdict.next.lagging = self.informed.q.val() & self.lagging.over.val();
        self.believed.d.next = !self.gear.val().faulty
            & (self.noisy.q.val() | !(self.is_outlier.val() | self.gear.val().on_trial));
    }
}
