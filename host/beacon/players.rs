//! The commands that play a beacon's file in a loop on common radios.

use super::{Beacon, Transmitter};
use crate::shell::file_word;

/// The widths of the HackRF's baseband filter, in MHz.
const HACKRF_FILTERS: [f64; 16] = [
    1.75, 2.5, 3.5, 5.0, 5.5, 6.0, 7.0, 8.0, 9.0, 10.0, 12.0, 14.0, 15.0, 20.0, 24.0, 28.0,
];

impl Beacon {
    /// For the HackRF, the Pluto and the USRP: the shell commands that play the data file in a
    /// loop at a low gain, or else what that radio needs.
    pub fn players(&self, file: &str) -> [(&'static str, Result<String, String>); 3] {
        let (file, length) = (file_word(file), self.length());
        let (lo, rate) = (self.lo_hz.round(), self.transmitter.sample_rate_hz);
        let format = self.transmitter.datatype.to_string();
        let tones = self.lines.iter().filter(|line| line.order.abs() <= 1);
        let reach_hz = tones
            .map(|it| (it.frequency_hz - lo).abs())
            .fold(0.0, f64::max);
        // Each tool's own default filter may be narrower than the tones.
        let width = (2.4 * reach_hz / 1e5).ceil() * 1e5;
        let needs = |wanted: &str, [least, most]: [f64; 2]| {
            let format = (format != wanted).then(|| format!("--format {wanted}"));
            let is_held = (least * 1e6..=most * 1e6).contains(&rate) && rate.fract() == 0.0;
            let rate =
                (!is_held).then(|| format!("a whole --sample-rate from {least} to {most} MS/s"));
            let needs = Vec::from_iter(format.into_iter().chain(rate));
            if needs.is_empty() {
                Ok(())
            } else {
                Err(format!("needs {}", needs.join(" and ")))
            }
        };

        let hackrf = needs("ci8", [2.0, 20.0]).map(|()| {
            let filter = HACKRF_FILTERS.into_iter().find(|mhz| mhz * 1e6 >= width);
            let filter = filter.unwrap_or(28.0) * 1e6;
            format!("hackrf_transfer -t {file} -R -f {lo} -s {rate} -b {filter} -a 0 -x 0")
        });

        // The Pluto sends the top 12 bits of each 16, so full scale is the format's.
        let pluto = needs("ci16_le", [2.084, 61.44]).and_then(|()| {
            if length > Transmitter::BUFFER {
                return Err(format!("needs --buffer {}", Transmitter::BUFFER));
            }
            let (uri, width) = ("-u ip:192.168.2.1", width.clamp(0.2e6, 40e6));
            let set = |what: &str| format!("iio_attr {uri} -o -c ad9361-phy {what}\n");
            Ok(set(&format!("altvoltage1 frequency {lo}"))
                + &set(&format!("voltage0 sampling_frequency {rate}"))
                + &set(&format!("voltage0 rf_bandwidth {width}"))
                + &set("voltage0 hardwaregain -40")
                + &format!("iio_writedev {uri} -c -b {length} cf-ad9361-dds-core-lpc voltage0 voltage1 < {file}"))
        });

        // UHD's example ends a burst at the end of the file, so its own --repeat leaves a gap.
        let usrp = match format.as_str() {
            "ci16_le" => Ok("short"),
            "cf32_le" => Ok("float"),
            _ => Err("needs --format ci16_le or cf32_le".to_owned()),
        };
        let usrp = usrp.map(|kind| {
            format!(
                "while cat {file}; do :; done | tx_samples_from_file --file /dev/stdin --type {kind} --rate {rate} --freq {lo} --gain 0"
            )
        });
        [("HackRF", hackrf), ("Pluto", pluto), ("USRP", usrp)]
    }
}
