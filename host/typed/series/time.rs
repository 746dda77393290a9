//! A series' times: numbers, ISO 8601, or hh:mm:ss.
//!
//! A number is seconds, unless the heading has a unit. Under a bare `UT` it is hours, up to 48. The
//! others count from the earliest row. With no `date` column, a step back of over 12 hours is
//! midnight. A date with its year last is refused.

use tritone_array::Utc;

use crate::typed::number::Mark;
use crate::typed::table::{Cells, Column, is_stamp};
use crate::typed::units::in_range;
use crate::typed::{Error, quoted};

const DAY_S: f64 = 86_400.0;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Number,
    TimeOfDay,
    Date,
}

/// Reads the times of one series in turn, and checks that they rise or fall throughout.
#[derive(Default)]
pub(super) struct Timeline {
    /// The first row's form, and the latest time in seconds.
    latest: Option<(Form, f64)>,
    first_date: Option<Utc>,
    /// What the midnights so far add to a time of day.
    days_s: f64,
    falls: Option<bool>,
}

impl Timeline {
    /// The next row's time in seconds.
    pub(super) fn read(
        &mut self,
        column: &Column,
        cells: &Cells<2>,
        mark: Option<Mark>,
    ) -> Result<f64, Error> {
        let [time, _] = cells.values;
        let (form, mut time_s) = match time_of_day(time) {
            Some(time_s) if cells.date.is_empty() => (Form::TimeOfDay, time_s + self.days_s),
            Some(time_s) => (Form::Date, self.date(column, cells.date)? + time_s),
            None if is_stamp(time) => (Form::Date, self.date(column, time)?),
            None => {
                let time_s = in_range(column.read(time, mark)?, "");
                (Form::Number, time_s.map_err(|error| column.refuse(error))?)
            }
        };
        if let Some((first_form, previous_s)) = self.latest {
            let time = || quoted(time);
            if form != first_form {
                let cure = "write every time in the same way";
                return Err(column.refuse(format!("{} is unlike those above; {cure}", time())));
            }
            let day_s = if self.falls == Some(true) {
                -DAY_S
            } else {
                DAY_S
            };
            if form == Form::TimeOfDay && (previous_s - time_s) / day_s > 0.5 {
                self.days_s += day_s;
                time_s += day_s;
            }
            let falls = time_s < previous_s;
            if time_s == previous_s || *self.falls.get_or_insert(falls) != falls {
                return Err(Error::new(format!(
                    "the time {} is out of order; sort the rows by time, with each time once",
                    time()
                )));
            }
        }
        self.latest = Some((form, time_s));
        Ok(time_s)
    }

    /// Seconds from the first date.
    fn date(&mut self, column: &Column, cell: &str) -> Result<f64, Error> {
        let text = cell.strip_suffix("UTC").unwrap_or(cell).trim_end();
        // With the year first, a slash leaves no doubt which is the day.
        let date: Utc = text.replace('/', "-").parse().map_err(|_| {
            column.refuse(format!(
                "{} is no time that can be read in only one way; write 2024-12-14T12:00:00Z, or \
                 12:00:00",
                quoted(cell)
            ))
        })?;
        let seconds = date.since(*self.first_date.get_or_insert(date));
        Ok((seconds * 1e6).round() / 1e6)
    }

    /// Puts the points in order. Dates and times of day then count from the earliest.
    pub(super) fn finish(self, points: &mut [(f64, f64)]) {
        if self.falls == Some(true) {
            points.reverse();
        }
        if let (Some((Form::TimeOfDay | Form::Date, _)), Some(&(start_s, _))) =
            (self.latest, points.first())
        {
            points.iter_mut().for_each(|point| point.0 -= start_s);
        }
    }
}

/// Seconds since midnight, from `hh:mm` or `hh:mm:ss`, with any decimals of the second.
fn time_of_day(cell: &str) -> Option<f64> {
    let (hours, rest) = cell.split_once(':')?;
    let rest = rest.trim_end_matches(['Z', 'U', 'T', 'C', ' ']);
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "0"));
    let (hours, minutes): (u16, u8) = (hours.parse().ok()?, minutes.parse().ok()?);
    let seconds: f64 = seconds.replace(',', ".").parse().ok()?;
    (minutes < 60 && (0.0..60.0).contains(&seconds))
        .then(|| 3600.0 * f64::from(hours) + 60.0 * f64::from(minutes) + seconds)
}
