//! A Linux radio in a folder: the wrapper under Verilator, its antennas, and a `devmem` for it.
//!
//! Requests come through a named pipe, and time passes only while they are served.

use std::f64::consts::TAU;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Arc, Mutex, MutexGuard};

use num_complex::Complex;
use tritone::model::physics::Path;
use tritone::model::{Pilot, Plan};
use tritone_bench::simulator::{Design, Effort, Simulator, Source};

use crate::export::verilog;
use crate::{TESTS, folder, succeed};

pub const BASE: u64 = 0x43c0_0000;
pub const AD9361: u64 = 0x7902_0000;
const CHANNELS: [&str; 4] = ["i0", "q0", "i1", "q1"];

/// One clock for both sides, which the radio's may lose. Nobody takes the stream of results.
const TOP: &str = "
module radio (
    input clock, running, two_channels, resetn, read, write,
    input [11:0] address, input [31:0] wdata,
    input [15:0] adc_i0, adc_q0, adc_i1, adc_q1,
    output [15:0] dac_i0, dac_q0, dac_i1, dac_q1,
    output [31:0] rdata, output [1:0] rresp, bresp,
    output arready, awready, rvalid, bvalid, tx_enable0
);
    tritone_ad9361 wrapper (
        .l_clk(clock & running), .rst(1'b0), .sync(1'b0), .ref_in_valid(1'b0),
        .adc_valid_i0(1'b1), .adc_valid_q0(1'b1), .adc_valid_i1(1'b1), .adc_valid_q1(1'b1),
        .adc_data_i0(adc_i0), .adc_data_q0(adc_q0),
        .adc_data_i1(two_channels ? adc_i1 : 16'd0), .adc_data_q1(two_channels ? adc_q1 : 16'd0),
        .dac_valid_i0(1'b1), .dac_valid_q0(1'b1), .dac_valid_i1(two_channels), .dac_valid_q1(two_channels),
        .dac_data_i0(dac_i0), .dac_data_q0(dac_q0), .dac_data_i1(dac_i1), .dac_data_q1(dac_q1),
        .tx_enable0(tx_enable0), .s_axi_aclk(clock), .s_axi_aresetn(resetn), .m_axis_result_tready(1'b0),
        .s_axi_araddr(address), .s_axi_arvalid(read), .s_axi_arready(arready),
        .s_axi_rdata(rdata), .s_axi_rresp(rresp), .s_axi_rvalid(rvalid), .s_axi_rready(1'b1),
        .s_axi_awaddr(address), .s_axi_awvalid(write), .s_axi_awready(awready),
        .s_axi_wdata(wdata), .s_axi_wstrb(4'hf), .s_axi_wvalid(write),
        .s_axi_bresp(bresp), .s_axi_bvalid(bvalid), .s_axi_bready(1'b1)
    );
endmodule
";

pub struct Hardware {
    design: Design,
    simulator: Simulator,
    plan: Plan,
    pilot: Pilot,
    /// From the pilot to each element.
    pub paths_m: [f64; 2],
    /// What each element hears of it.
    pub fades: [f64; 2],
    /// `axi_ad9361`'s choice for each transmit channel.
    pub sources: [u64; 4],
    /// Each access so far: its address, and whether it was a write.
    pub accesses: Vec<(u64, bool)>,
    /// Blocks that pass with each look at the latest block or at the captured result.
    pub blocks_per_status: usize,
}

/// Each receiver's gain for each tone.
fn receiver(element: usize, tone: usize) -> Complex<f64> {
    let turns = [[0.11, 0.13, 0.08], [0.62, 0.71, 0.57]][element][tone];
    Complex::from_polar([1.0, 0.85][element], TAU * turns)
}

fn transmitter(element: usize) -> Complex<f64> {
    Complex::from_polar([0.9, 1.1][element], TAU * [0.3, 0.93][element])
}

impl Hardware {
    pub fn set(&mut self, input: &str, value: u64) {
        self.simulator.set(self.design.input(input).unwrap(), value);
    }

    pub fn get(&mut self, output: &str) -> u64 {
        self.simulator.get(self.design.output(output).unwrap())
    }

    pub fn power_cycle(&mut self) {
        self.simulator = self.design.start();
        self.sources = [0; 4];
        self.set("running", 1);
        self.set("two_channels", 1);
        self.run(4);
        self.set("resetn", 1);
        self.run(64);
    }

    /// Runs some samples, and returns the mean power at the pilot's place, as a part of the ideal.
    pub fn run(&mut self, count: usize) -> f64 {
        let (paths, fades) = (self.paths_m.map(|m| Path::new(m, 0.0)), self.fades);
        let samples = self.pilot.record_with(2, count, |element, _, tones| {
            let tones = tones(paths[element]);
            fades[element]
                * (0..3)
                    .map(|it| tones[it] * receiver(element, it))
                    .sum::<Complex<f64>>()
        });
        let codes = [0, 1, 2, 3].map(|channel| {
            let own = samples.iter().skip(channel / 2).step_by(2);
            Vec::from_iter(own.map(|it| u64::from(([it.re, it.im][channel % 2] >> 4) as u16)))
        });
        let mut sent = [const { Vec::new() }; 4];
        let adc = CHANNELS.map(|it| self.design.input(&format!("adc_{it}")).unwrap());
        let dac = CHANNELS.map(|it| self.design.output(&format!("dac_{it}")).unwrap());
        let inputs = Vec::from_iter(adc.into_iter().zip(codes.iter().map(Vec::as_slice)));
        (self.simulator).run(
            count,
            &inputs,
            &mut Vec::from_iter(dac.into_iter().zip(&mut sent)),
        );

        let gains = [0, 1].map(|it| {
            transmitter(it) * Complex::cis(-TAU * paths[it].phase_turns(self.plan.downlink_hz()))
        });
        // A channel with another source sends nothing of ours.
        let part = |channel: usize, k: usize| {
            f64::from(sent[channel][k] as i16 >> 4) * f64::from(self.sources[channel] == 2)
        };
        let field = |k| {
            gains[0] * Complex::new(part(0, k), part(1, k))
                + gains[1] * Complex::new(part(2, k), part(3, k))
        };
        let ideal = 2048.0 * (gains[0].norm() + gains[1].norm());
        (0..count).map(|k| field(k).norm_sqr()).sum::<f64>() / count as f64 / (ideal * ideal)
    }

    /// The power once the core has had time to lock, or to fall silent.
    pub fn settled_power(&mut self) -> f64 {
        let lock_s = self.plan.tolerance().lock_s;
        self.run(8 * self.plan.block() + (2.0 * lock_s * self.plan.sample_rate_hz()) as usize);
        self.run(4 * self.plan.block())
    }

    /// A word, or none for a bus error.
    fn access(&mut self, address: u64, value: Option<u64>) -> Option<u64> {
        self.accesses.push((address, value.is_some()));
        if let Some(channel) = (0..4).find(|&it| address == AD9361 + 0x4418 + 0x40 * it as u64) {
            self.sources[channel] = value.map_or(self.sources[channel], |it| it & 15);
            return Some(self.sources[channel]);
        } else if address >> 12 == (BASE >> 12) + 1 {
            // Some other device.
            return Some(0x0101);
        } else if address >> 12 != BASE >> 12 {
            return None;
        }
        let [request, ready, valid, response] = match value {
            Some(_) => ["write", "awready", "bvalid", "bresp"],
            None => ["read", "arready", "rvalid", "rresp"],
        };
        let is_waiting = value.is_none() && [0x01c, 0x804].contains(&(address & 0xfff));
        self.run(if is_waiting {
            self.blocks_per_status * self.plan.block()
        } else {
            128
        });
        self.set("address", address & 0xfff);
        self.set("wdata", value.unwrap_or(0));
        self.set(request, 1);
        while self.get(ready) == 0 {
            self.run(1);
        }
        self.run(1);
        self.set(request, 0);
        while self.get(valid) == 0 {
            self.run(1);
        }
        let answer = (self.get(response) == 0).then(|| self.get("rdata"));
        self.run(1);
        answer
    }

    fn serve(&mut self, request: &[&str]) -> String {
        let number = |text: &&str| text.parse().unwrap();
        match request {
            ["power"] => format!(
                "{:.3}",
                10.0 * (self.run(self.plan.block()) + 1e-6).log10() - 20.0
            ),
            [address, "32", value @ ..] => {
                match self.access(number(address), value.first().map(number)) {
                    Some(word) if value.is_empty() => word.to_string(),
                    Some(_) => "done".to_owned(),
                    None => "fault".to_owned(),
                }
            }
            _ => "fault".to_owned(),
        }
    }
}

pub struct Radio {
    pub folder: PathBuf,
    hardware: Arc<Mutex<Hardware>>,
}

impl Radio {
    /// A radio whose folder has this `plan.toml`, and whose wrapper was exported with these flags.
    pub fn start(name: &str, plan: &str, flags: &str) -> Self {
        let folder = folder(name);
        fs::write(folder.join("plan.toml"), plan).unwrap();
        succeed(&mut verilog(
            &folder,
            &format!("{flags} --elements 2 --wrapper ad9361 --out ip"),
        ));
        let text = fs::read_to_string(folder.join("ip/tritone_ad9361.v")).unwrap() + TOP;
        let source = Source::new(&text, "radio", "clock").waive("PINMISSING");
        let design = source.effort(Effort::Quick).compile().unwrap();
        let plan = tritone::plans::load(folder.join("plan.toml")).unwrap();
        let mut hardware = Hardware {
            simulator: design.start(),
            design,
            pilot: Pilot::new(&plan).with_noise(50.0, 1),
            plan,
            paths_m: [10.0; 2],
            fades: [1.0; 2],
            sources: [0; 4],
            accesses: Vec::new(),
            blocks_per_status: 1,
        };
        hardware.power_cycle();

        symlink(format!("{TESTS}/radio_devmem.sh"), folder.join("devmem")).unwrap();
        let meter = "mkfifo replies/$$; echo $$ power > requests; cat replies/$$";
        fs::write(folder.join("meter.sh"), meter).unwrap();
        fs::create_dir(folder.join("replies")).unwrap();
        succeed(Command::new("mkfifo").arg(folder.join("requests")));
        // Open for writing too, so that it never reads as ended.
        let requests = File::options()
            .read(true)
            .write(true)
            .open(folder.join("requests"));
        let hardware = Arc::new(Mutex::new(hardware));
        let (served, replies) = (hardware.clone(), folder.join("replies"));
        std::thread::spawn(move || {
            for line in BufReader::new(requests.unwrap())
                .lines()
                .map(Result::unwrap)
            {
                let [client, request @ ..] = &Vec::from_iter(line.split_whitespace())[..] else {
                    return;
                };
                let reply = served.lock().unwrap().serve(request);
                // A client that has been killed must not hold up the next.
                let pipe = replies.join(client);
                std::thread::spawn(move || {
                    File::create(pipe).and_then(|mut it| writeln!(it, "{reply}"))
                });
            }
        });
        Self { folder, hardware }
    }

    pub fn hardware(&self) -> MutexGuard<'_, Hardware> {
        self.hardware.lock().unwrap()
    }

    /// `tritone board` with these words, through this shell.
    pub fn command(&self, shell: &str, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tritone"));
        let path = format!(
            "{}:{}",
            self.folder.display(),
            std::env::var("PATH").unwrap()
        );
        command.current_dir(&self.folder).env("PATH", path);
        command
            .arg("board")
            .args(words.split_whitespace())
            .args(["--shell", shell]);
        for (flag, default) in [
            ("--base", format!("{BASE:#x}")),
            ("--timeout", "600".into()),
        ] {
            if !words.contains(flag) {
                command.args([flag, &default]);
            }
        }
        command
    }
}

impl Drop for Radio {
    fn drop(&mut self) {
        let _ = fs::write(self.folder.join("requests"), "\n");
    }
}
