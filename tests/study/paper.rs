//! `tritone paper`

use crate::{assert_near, json};

#[test]
fn the_papers_numbers_are_reproduced_and_its_differences_explained() {
    let paper = json(&["paper"]);
    let numbers = paper["numbers"].as_object().unwrap();
    assert_eq!(numbers.len(), 18);
    for (key, number) in numbers {
        let [printed, equation, ours] =
            ["paper", "paper_equation", "ours"].map(|column| number[column].as_f64().unwrap());
        assert!((equation / printed - 1.0).abs() < 0.026, "{key}: {number}");
        assert!((ours / equation - 1.0).abs() < 0.005, "{key}: {number}");
    }
    assert_near(
        &numbers["table_1_100_mhz_1e19"]["paper_equation"],
        94.0,
        0.05,
    );
    assert_near(&numbers["snr_db"]["ours"], 60.3, 0.05);
    assert_near(&paper["table_1_excess"], 0.025, 5e-4);
    assert_near(&paper["eq_16_error_deg"], 21.3, 0.05);

    // At this SNR noise can trip the check against `direct`, and one new seed costs 72 of 8,000 rows.
    let estimates = paper["measured"]["estimates"].as_u64().unwrap();
    assert!((7_928..=8_000).contains(&estimates), "{estimates}");

    // The bit-exact model's figures, to three standard errors.
    assert_near(
        &paper["measured"]["modes"]["chernoff"]["snr_needed_db"],
        60.3,
        0.22,
    );
    assert_near(
        &paper["measured"]["modes"]["direct"]["snr_needed_db"],
        29.4,
        0.22,
    );
}
