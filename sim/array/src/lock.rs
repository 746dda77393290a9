//! Whether a core could find and hold the pilot through a pass.
//!
//! The whole pass counts, whatever the scenario's elevation. Its greatest Doppler must be within
//! `search_ppm`, or with no search a quarter turn a block, and the range's acceleration within what
//! the search follows. For a ground array, the speed of the rim's path against the centre's must be
//! within what one element may part from another by, and the acceleration of that within what the
//! loop follows.

use tritone_model::Plan;

use crate::scenario::End;
use crate::{Orbit, Scenario};

/// Why a core with this plan could not, and what would mend that.
pub(crate) fn failure(scenario: &Scenario, plan: &Plan) -> Option<String> {
    let (orbit, tolerance) = (Orbit::of(&scenario.link)?, plan.tolerance());
    let (doppler_ppm, acceleration) = (orbit.peak_doppler_ppm, orbit.peak_acceleration_m_per_s2);
    if doppler_ppm > tolerance.clock_ppm {
        return Some(format!(
            "Doppler reaches {doppler_ppm:.1} ppm in a pass, and the plan holds {:.2} ppm; set \
             search_ppm = {}, plus the oscillators' error, in the scenario or its plan",
            tolerance.clock_ppm,
            doppler_ppm.ceil()
        ));
    }
    if let Some(most) = tolerance.acceleration_m_s2.filter(|&it| acceleration > it) {
        return Some(format!(
            "the range accelerates by up to {acceleration:.1} m/s², and the search follows \
             {most:.2} m/s²; shorten the plan's block"
        ));
    }

    // An array in orbit turns to face the rectenna. On the ground, its rim moves against its centre.
    if scenario.link.array != End::Ground {
        return None;
    }
    let rim_m_per_s = orbit.peak_slew_rad_per_s * scenario.aperture.diameter_m / 2.0;
    if rim_m_per_s > tolerance.parting_speed_m_s {
        return Some(format!(
            "as the pilot crosses the sky, paths part by up to {rim_m_per_s:.1} m/s, and the plan \
             holds {:.2} m/s; shorten its block",
            tolerance.parting_speed_m_s
        ));
    }
    let rim_m_per_s2 = orbit.peak_slew_rad_per_s * rim_m_per_s;
    let most = (tolerance.loop_acceleration_m_s2).filter(|&it| rim_m_per_s2 > it)?;
    Some(format!(
        "as the pilot crosses the sky, paths accelerate apart by up to {rim_m_per_s2:.3} m/s², and \
         the loop follows {most:.3} m/s²; raise loop_hz"
    ))
}
