//! Changes values in a calibration's text, and leaves its comments and spelling alone.
//!
//! A TOML editor would refuse the slips that the reader forgives, so this goes by lines.

use tritone_model::Trim;

use crate::typed::fold;

const KEY: &str = "tx_offset_deg";

/// The text with each `[[element]]` table's transmit offset replaced, or added.
pub(super) fn set_tx_offsets(text: &str, trims: &[Trim]) -> String {
    let lines: Vec<&str> = text.lines().collect();
    let mut trims = trims.iter();
    let mut edited = String::new();
    for table in lines.chunk_by(|_, next| !next.trim_start().starts_with('[')) {
        let mut table: Vec<String> = table.iter().map(|&line| line.to_owned()).collect();
        let heading = table[0].split('#').next().unwrap_or_default();
        if fold(heading) == "element"
            && let Some(trim) = trims.next()
        {
            let setting = format!("{KEY} = {:.6}", trim.tx_offset.degrees());
            match table.iter_mut().find(|line| sets_offset(line)) {
                Some(line) => {
                    let comment = line.find('#').map(|at| format!(" {}", &line[at..]));
                    *line = setting + &comment.unwrap_or_default();
                }
                None => table.insert(1, setting),
            }
        }
        edited += &(table.join("\n") + "\n");
    }
    edited
}

fn sets_offset(line: &str) -> bool {
    let key = line.split_once('=').map_or("", |(key, _)| key);
    !key.contains('#') && fold(key) == fold(KEY)
}
