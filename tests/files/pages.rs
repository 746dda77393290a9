//! The page that `run --report` writes.

use crate::support::*;

/// The cells of the table's rows, without its header.
fn table(page: &str) -> Vec<Vec<&str>> {
    let cells = |row| {
        str::lines(row)
            .filter_map(|line| line.strip_prefix("<td>")?.strip_suffix("</td>"))
            .collect()
    };
    page.split("<tr>").skip(2).map(cells).collect()
}

#[test]
fn the_page_leads_with_its_conclusion_and_gives_each_element_s_true_figures() {
    let folder = Folder::new();
    folder.write(
        "<b>.cs16",
        folder.pilot("--blocks 200 --path 0.0611,0 --velocity 0,30 --snr 50"),
    );
    folder.conjugate("<b>.cs16 --channels 2 --report page.html");
    let page = folder.text("page.html");
    assert!(page.contains("&lt;b&gt;.cs16") && !page.contains("<b>"));
    assert!(page.find("Both elements are locked").unwrap() < page.find("<h2>").unwrap());
    assert_says(
        &page,
        &["Flags", "Level of the upper tone", "Near the centre tone"],
    );

    let number = |element: usize, column: usize| -> f64 {
        table(&page)[element][column]
            .trim_end_matches('°')
            .parse()
            .unwrap()
    };
    // A phase that straddles half a turn still has its mean there. `direct` has 0.82° of noise.
    let degrees_per_m = 360.0 * 2.45e9 / 299_792_458.0;
    assert!((number(0, 2) - 0.0611 * degrees_per_m).abs() < 0.2);
    assert!((number(1, 4) / (30.0 * degrees_per_m) - 1.0).abs() < 0.002);
    for noise_deg in [number(0, 3), number(1, 5)] {
        assert!((0.7..0.95).contains(&noise_deg), "{noise_deg}");
    }
    assert_eq!([number(0, 7), number(0, 8)], [-19.0, -22.0]);
}

#[test]
fn a_failed_run_s_page_carries_the_diagnosis() {
    let folder = Folder::new();
    for (pilot, words) in [
        (
            "--blocks 8 --velocity 8994",
            ["-30.00 ppm", "pass --search", "The whole band"],
        ),
        ("--blocks 1", ["too short", "3 blocks", "Set-up"]),
    ] {
        folder.pilot(pilot);
        folder.exits(
            1,
            "run pilot --plan harmonic --out rows.csv --report page.html",
        );
        let page = folder.text("page.html");
        assert!(page.find("The run failed").unwrap() < page.find("<h2>").unwrap());
        assert_says(&page, &words);
    }
}
