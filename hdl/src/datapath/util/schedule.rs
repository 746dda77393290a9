/// Defines a block with one output for each named step, which is high that many clocks after
/// `start`. A step outside 1 to 63 does not compile.
///
/// `Name, flush { … }` also has an input `flush`, which cancels everything that has started, this
/// clock included.
macro_rules! schedule {
    ($name:ident $(, $flush:ident)? { $($(#[doc = $doc:tt])* $step:ident = $clocks:expr,)+ }) => {
        pastey::paste! {
            /// A schedule: each output is high a fixed number of clocks after `start`.
            #[derive(LogicBlock)]
            struct $name {
                clock: Signal<In, Clock>,
                $($flush: Signal<In, Bit>,)?
                start: Signal<In, Bit>,
                $($(#[doc = $doc])* $step: Signal<Out, Bit>,)+
                $([<$step _at>]: Constant<Bits<6>>,)+
                history: rust_hdl_widgets::dff::DFF<Bits<64>>,
            }

            impl Default for $name {
                fn default() -> Self {
                    Self {
                        clock: Signal::default(),
                        $($flush: Signal::default(),)?
                        start: Signal::default(),
                        $($step: Signal::default(),)+
                        $([<$step _at>]: Constant::new(
                            const { $crate::datapath::util::step($clocks) }.to_bits()
                        ),)+
                        history: Default::default(),
                    }
                }
            }

            impl Logic for $name {
                #[hdl_gen]
                fn update(&mut self) {
                    self.history.clock.next = self.clock.val();
                    self.history.d.next =
                        (self.history.q.val() | bit_cast::<64, 1>(self.start.val().into())) << 1;
                    $(if self.$flush.val() {
                        self.history.d.next = 0.into();
                    })?
                    $(self.$step.next =
                        self.history.q.val().get_bit(self.[<$step _at>].val().index());)+
                }
            }
        }
    };
}

pub(crate) use schedule;

/// A step that a schedule can hold.
pub(crate) const fn step(clocks: usize) -> usize {
    assert!(1 <= clocks && clocks < 64, "a step is from 1 to 63 clocks");
    clocks
}
