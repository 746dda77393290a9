//! Seeded stimulus that leans towards the edges.

use num_complex::Complex;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tritone_model::blocks::extractor::steering::Order;
use tritone_model::format::Gain;
use tritone_model::physics::{Path, SPEED_OF_LIGHT};
use tritone_model::{
    Config, DividerStart, Mode, Pilot, Plan, PlanSpec, Reference, Sample, Sampling, Trim, Turns,
};

pub(crate) struct Draw(ChaCha8Rng);

impl Draw {
    /// Each case has a stream of its own, so that one can be repeated without those before it.
    pub fn new(seed: u64, case: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(case);
        Self(rng)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.0.random_range(0..end)
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.0).expect("there is a choice")
    }

    /// A signed number of `bits` bits: often zero, ±1 or an end of the range, else of any size.
    pub fn signed(&mut self, bits: usize) -> i64 {
        let limit = 1 << (bits - 1);
        let any = self.0.random::<i64>() >> (64 - bits);
        match self.below(8) {
            0 => self.pick(&[0, 1, -1, limit - 1, -limit, 1 - limit]),
            1 | 2 => any >> self.below(bits),
            _ => any,
        }
    }

    pub fn phase(&mut self) -> Turns {
        Turns::from_bits(self.signed(24) as u32)
    }

    pub fn phases(&mut self) -> [Turns; 3] {
        [(); 3].map(|()| self.phase())
    }

    pub fn sample(&mut self) -> Sample {
        Sample::new(self.signed(16) as i16, self.signed(16) as i16)
    }

    pub fn vector(&mut self, bits: usize) -> Complex<i64> {
        let shift = if self.chance(0.5) {
            self.below(bits)
        } else {
            0
        };
        Complex::new(self.signed(bits) >> shift, self.signed(bits) >> shift)
    }

    pub fn gain(&mut self) -> Gain {
        Gain::from_bits(self.signed(48))
    }

    pub fn order(&mut self) -> Order {
        Order {
            sixths: [(); 2].map(|()| self.signed(32) as i32),
            following: self.chance(0.5),
        }
    }

    pub fn trim(&mut self) -> Trim {
        Trim {
            rx_offsets: self.phases(),
            tx_offset: self.phase(),
            amplitude: self.signed(15) as u16 & Trim::FULL_AMPLITUDE,
        }
    }

    pub fn reference(&mut self, elements: usize) -> Reference {
        let local = Reference::Local(self.below(elements));
        self.pick(&[Reference::None, local, Reference::External])
    }

    /// Any plan that the planner accepts at this block length.
    pub fn plan(&mut self, block: u32) -> Plan {
        // A search and a loop take some hundred blocks, so only short ones have them.
        let [searches, loops] = [(); 2].map(|()| block == 256 && self.chance(0.3));
        loop {
            let downlink_hz = self.between(0.4e9, 36e9);
            let n = self.pick(&[1, 2, 7, 16, 32, 33, 64, 1001]);
            let on_grid = downlink_hz / f64::from(n);
            let offset_hz = if self.chance(0.5) {
                on_grid
            } else {
                downlink_hz * self.between(0.02, 0.1)
            };
            let rate = offset_hz * self.between(0.3, 6.0);
            let mode = self.pick(
                &[
                    Mode::ALL,
                    [Mode::Chernoff, Mode::Direct, Mode::Chernoff, Mode::Direct],
                ]
                .concat(),
            );
            let mut spec = PlanSpec::new(downlink_hz, n, offset_hz, mode)
                .with_receiver(rate, downlink_hz * self.between(0.9, 1.1));
            spec.block = block;
            spec.sampling = self.chance(0.25).then_some(Sampling::Real);
            spec.adc_bits = self.chance(0.1).then_some(12);
            spec.divider = self.chance(0.25).then_some(DividerStart::Zero);
            spec.acquire_blocks = Some(self.pick(&[1, 2, 3, 8, 13]));
            spec.average_blocks = Some(self.pick(&[1, 1, 2, 8, 4096]));
            spec.min_snr_db = self.chance(0.5).then_some(24.0);
            spec.tec_min_tecu = self.chance(0.25).then(|| self.between(-3000.0, 3000.0));
            let block_rate_hz = rate / f64::from(block);
            spec.search_ppm =
                searches.then(|| 1e6 * self.between(0.1, 2.0) * block_rate_hz / downlink_hz);
            spec.loop_hz = loops.then(|| block_rate_hz / self.between(8.0, 200.0));
            spec.pm_index_rad = self.chance(0.1).then(|| self.between(0.2, 1.2));
            if let Ok(plan) = Plan::new(spec) {
                return plan;
            }
        }
    }

    /// The registers of any plan. Half the time its gains are any bits at all.
    pub fn config(&mut self, reference: Reference) -> Config {
        let mut config = self.plan(256).config(reference);
        if self.chance(0.5) {
            let Config {
                tec_gain,
                geometry_gain,
                slope_gain,
                direct_gain,
                chernoff_gain,
                ratio,
                state_size,
                ..
            } = &mut config;
            for gain in [
                tec_gain,
                geometry_gain,
                slope_gain,
                direct_gain,
                chernoff_gain,
                ratio,
                state_size,
            ] {
                *gain = self.gain();
            }
        }
        config
    }

    /// `count` frames: mostly a moving pilot, with stretches of what no receiver should give.
    pub fn frames(&mut self, plan: &Plan, elements: usize, count: usize) -> Vec<Sample> {
        let mut pilot = Pilot::new(plan).with_level(self.pick(&[-72.0, -40.0, -16.0, -16.0, -5.0]));
        if self.chance(0.7) {
            pilot = pilot.with_noise(self.between(25.0, 100.0), self.0.random());
        }
        pilot = pilot.with_clock_error(plan.search_ppm() * self.between(-1.0, 1.0));
        if self.chance(0.1) {
            pilot = pilot.with_leak(self.between(10.0, 45.0));
        }
        // Up to a fifth of a turn a block, and now and then too fast to follow.
        let turn_per_block = SPEED_OF_LIGHT / plan.tones()[0].frequency_hz / plan.time_s(1);
        let paths: Vec<_> = (0..elements)
            .map(|_| {
                let speed = turn_per_block
                    * self.between(-0.2, 0.2)
                    * if plan.search_ppm() > 0.0 { 0.3 } else { 1.0 }
                    * self.pick(&[0.0, 1.0, 1.0, 1.0, 2.0]);
                (self.between(-3.0, 3.0), speed, self.between(0.0, 1000.0))
            })
            .collect();
        let mut samples = pilot.record(elements, count, |element, time_s| {
            let (length_m, speed, tec_tecu) = paths[element];
            Path::new(length_m + speed * time_s, tec_tecu)
        });

        for _ in 0..self.below(3) {
            let (start, length) = (self.below(count + 1), 1 + self.below(4 * plan.block()));
            let (kind, victim) = (self.below(6), self.below(elements));
            let everyone = self.chance(0.5);
            let stretch = samples
                .iter_mut()
                .enumerate()
                .skip(start * elements)
                .take(length * elements);
            for (_, sample) in stretch.filter(|(index, _)| everyone || index % elements == victim) {
                let saturate = |part: i16| if part < 0 { i16::MIN } else { i16::MAX };
                *sample = match kind {
                    0 => Sample::new(0, 0),
                    1 => Sample::new(i16::MIN, i16::MIN),
                    2 => Sample::new(i16::MAX, i16::MAX),
                    3 => Sample::new(saturate(sample.re), saturate(sample.im)),
                    4 => *sample / 2,
                    _ => self.sample(),
                };
            }
        }
        // About as many stray clipped samples as a block of 1,024 may hold.
        for _ in 0..self.pick(&[0, 0, samples.len() / 1000]) {
            let index = self.below(samples.len());
            samples[index].im = self.pick(&[
                i16::MAX,
                i16::MAX - 1,
                i16::MAX - 2,
                i16::MIN + 1,
                i16::MIN + 2,
            ]);
        }
        samples
    }

    /// The cycles on which `count` samples arrive, from `start` on, with one pattern of gaps.
    pub fn arrivals(&mut self, start: usize, count: usize) -> Vec<usize> {
        let (chance, longest) = self.pick(&[(0.0, 1), (0.0, 1), (0.3, 1), (0.002, 300), (0.1, 4)]);
        let mut next = start;
        let arrive = |_| {
            let gap = if self.chance(chance) {
                1 + self.below(longest)
            } else {
                0
            };
            next += gap + 1;
            next - 1
        };
        (0..count).map(arrive).collect()
    }
}
