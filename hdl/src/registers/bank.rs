//! The decoder that a table of registers generates.

use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

use super::definition::{Access, Register};
use crate::leaf::Preset;

/// One clock of the bus.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Request {
    /// Cancels any access, and restores the settings that the design was generated with.
    pub reset: Bit,
    /// A byte address. Its two low bits are ignored.
    pub address: Bits<12>,
    pub write: Bit,
    pub write_data: Bits<32>,
    pub read: Bit,
}

/// The words of a table, behind an address decoder.
///
/// An access takes two clocks: the first selects a word, and the second writes or reads it. One
/// can start every clock. `read_data` is 0 except two clocks after a read of one of the words.
#[derive(Default, LogicBlock)]
pub(crate) struct Bank {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Request>,
    pub read_data: Signal<Out, Bits<32>>,
    pub settings: Vec<Signal<Out, Bits<32>>>,
    pub status: Vec<Signal<In, Bits<32>>>,
    /// The word written, for one clock, and then 0 again.
    pub commands: Vec<Signal<Out, Bits<32>>>,
    pub written: Vec<Signal<Out, Bit>>,

    setting_address: Vec<Constant<Bits<12>>>,
    setting_bit: Vec<Constant<Bits<64>>>,
    setting_mask: Vec<Constant<Bits<32>>>,
    setting_start: Vec<Constant<Bits<32>>>,
    status_address: Vec<Constant<Bits<12>>>,
    command_address: Vec<Constant<Bits<12>>>,

    word_address: Signal<Local, Bits<12>>,
    writing: DFF<Bit>,
    reading: DFF<Bit>,
    data: DFF<Bits<32>>,
    setting_selected: Vec<DFF<Bit>>,
    /// A bit for each setting. One may be far away, so its enable comes straight from a flip-flop.
    setting_written: DFF<Bits<64>>,
    status_selected: Vec<DFF<Bit>>,
    command_selected: Vec<DFF<Bit>>,
    setting: Vec<Preset<Bits<32>>>,
    command: Vec<DFF<Bits<32>>>,
    command_written: Vec<DFF<Bit>>,
    selected_words: Vec<Signal<Local, Bits<32>>>,
    answers: Vec<DFF<Bits<32>>>,
    answer: Signal<Local, Bits<32>>,
}

impl Bank {
    /// A bank whose settings take the values of `start` at reset.
    pub fn new(table: &[Register], start: impl Fn(&Register) -> u64) -> Self {
        let mut bank = Self::default();
        for register in table {
            assert!(register.width <= 32 || register.access == Access::Setting);
            for word in register.words() {
                let address = Constant::new(word.address.to_bits());
                match register.access {
                    Access::Setting => {
                        let value = word.share(start(register));
                        bank.setting_bit
                            .push(Constant::new(bits(1 << bank.setting.len())));
                        bank.setting_address.push(address);
                        bank.setting_mask.push(Constant::new(word.mask().to_bits()));
                        bank.setting_start.push(Constant::new(value.to_bits()));
                        bank.setting_selected.push(DFF::default());
                        bank.setting.push(Preset::new(value.to_bits()));
                        bank.settings.push(Signal::default());
                    }
                    Access::Status => {
                        bank.status_address.push(address);
                        bank.status_selected.push(DFF::default());
                        bank.status.push(Signal::default());
                    }
                    Access::Command => {
                        bank.command_address.push(address);
                        bank.command_selected.push(DFF::default());
                        bank.command.push(DFF::default());
                        bank.command_written.push(DFF::default());
                        bank.commands.push(Signal::default());
                        bank.written.push(Signal::default());
                    }
                }
            }
        }
        let groups = bank.settings.len().max(bank.status.len()).div_ceil(12);
        bank.selected_words.resize_with(groups, Signal::default);
        bank.answers.resize_with(groups, DFF::default);
        bank
    }
}

impl Logic for Bank {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, writing, reading, data, setting_written);
        for i in 0..self.settings.len() {
            self.setting_selected[i].clock.next = self.clock.val();
            self.setting_selected[i].d.next = self.setting_selected[i].q.val();
            self.setting[i].clock.next = self.clock.val();
            self.setting[i].d.next = self.setting[i].q.val();
            self.settings[i].next = self.setting[i].q.val();
        }
        for i in 0..self.status.len() {
            self.status_selected[i].clock.next = self.clock.val();
            self.status_selected[i].d.next = self.status_selected[i].q.val();
        }
        for i in 0..self.commands.len() {
            self.command_selected[i].clock.next = self.clock.val();
            self.command_selected[i].d.next = self.command_selected[i].q.val();
            self.command[i].clock.next = self.clock.val();
            self.command[i].d.next = 0.into();
            self.command_written[i].clock.next = self.clock.val();
            self.command_written[i].d.next = false;
            self.commands[i].next = self.command[i].q.val();
            self.written[i].next = self.command_written[i].q.val();
        }

        self.writing.d.next = self.bus.val().write & !self.bus.val().reset;
        self.reading.d.next = self.bus.val().read & !self.bus.val().reset;
        self.word_address.next = self.bus.val().address & 0xffc;
        if self.bus.val().write | self.bus.val().read {
            self.data.d.next = self.bus.val().write_data;
            for i in 0..self.settings.len() {
                self.setting_selected[i].d.next =
                    self.word_address.val() == self.setting_address[i].val();
            }
            for i in 0..self.status.len() {
                self.status_selected[i].d.next =
                    self.word_address.val() == self.status_address[i].val();
            }
            for i in 0..self.commands.len() {
                self.command_selected[i].d.next =
                    self.word_address.val() == self.command_address[i].val();
            }
        }

        self.setting_written.d.next = 0.into();
        if self.bus.val().write & !self.bus.val().reset {
            for i in 0..self.settings.len() {
                if self.word_address.val() == self.setting_address[i].val() {
                    self.setting_written.d.next =
                        self.setting_written.d.val() | self.setting_bit[i].val();
                }
            }
        }

        if self.setting_written.q.val().any() {
            for i in 0..self.settings.len() {
                if self.setting_written.q.val().get_bit(i) {
                    self.setting[i].d.next = self.data.q.val() & self.setting_mask[i].val();
                }
            }
        }
        if self.bus.val().reset {
            for i in 0..self.settings.len() {
                self.setting[i].d.next = self.setting_start[i].val();
            }
        } else if self.writing.q.val() {
            for i in 0..self.commands.len() {
                if self.command_selected[i].q.val() {
                    self.command[i].d.next = self.data.q.val();
                    self.command_written[i].d.next = true;
                }
            }
        }

        // At most one word is selected, so an OR does the work of a priority multiplexer. One of
        // 40 words is too slow for a clock, so it is cut in groups, and finished after them.
        for group in 0..self.answers.len() {
            self.selected_words[group].next = 0.into();
        }
        if self.reading.q.val() {
            for i in 0..self.settings.len() {
                if self.setting_selected[i].q.val() {
                    self.selected_words[i / 12].next =
                        self.selected_words[i / 12].val() | self.setting[i].q.val();
                }
            }
            for i in 0..self.status.len() {
                if self.status_selected[i].q.val() {
                    self.selected_words[i / 12].next =
                        self.selected_words[i / 12].val() | self.status[i].val();
                }
            }
        }
        self.answer.next = 0.into();
        for group in 0..self.answers.len() {
            self.answers[group].clock.next = self.clock.val();
            self.answers[group].d.next = self.selected_words[group].val();
            self.answer.next = self.answer.val() | self.answers[group].q.val();
        }
        self.read_data.next = self.answer.val();
    }
}
