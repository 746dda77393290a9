//! TEC series as spreadsheets and scripts write them.

use tritone::typed::{parse_tec_series, quantity};

use crate::support::{Folder, assert_says};

#[test]
fn ordinary_variants_read_as_the_clean_file() {
    for text in [
        "time_s,tec_tecu\n0,40.125\n60,41.5\n",
        "time_s;tec_tecu\n0;40,125\n60;41,5",
        "sep=;\nStation A, time and TEC\n;\n\nTIME_S;TEC_TECU;\n0;40,125;\n;;\n60;41,500;\n",
        "\"time_s\",\"tec_tecu\"\n\"0\",\"40,125\"\n\"60\",\"41,5\"\n",
        ",TEC (TECU),satellite,Time [min]\n0, 40.125 ,G32,0\n1,4.15e1,G32,1\n",
        "time\ttec\nms\tTECU\n0\t40.125\n60 000\t41.5\n",
        "# time_s   tec_tecu\n  0.0   40.125\n# a remark\n 60.0   41.5\n",
        "time_s,tec_tecu\n60,41.5\ntime_s,tec_tecu\n0,40.125\n",
        "0,40.125\n60,41.5\n",
        "0;40,125\n60;41,5\n",
        "time_s,TEC (el/m²)\n0,4.0125e17\n60,4.15e17\n",
        "time,tec\ns,electrons/m^2\n0,4.0125e17\n60,4.15e17\n",
        "time_s,tec_tecu\n0,4.0125e17 el/m2\n60,41.5\n",
        "time_s,TEC [10^16 el/m^2],TEC [el/m2]\n0,40.125,0\n60,41.5,0\n",
        "time,tec\n2024-12-14T23:59:30Z,40.125\n2024-12-15T02:00:30+02:00,41.5\n",
        "Timestamp;TEC\n2024/12/15 00:00:30.25;41,5\n2024/12/14 23:59:30.25;40,125\n",
        "Date Time TEC\n2024-12-31 23:59:30 40.125\n2025-01-01 00:00:30 41.5\n",
        "UT,TEC\n23:59:30,40.125\n00:00:30,41.5\n",
        "Time (UTC),vTEC\nhh:mm,TECU\n9:05,40.125\n9:06,41.5\n",
        "UT (min),TEC\n0,40.125\n1,41.5\n",
        "UT,time_s,tec_tecu\n7,0,40.125\n8,60,41.5\n",
        "time,tec\n,TECU\n2024-12-14 12:00,40.125\n2024-12-14 12:01,41.5\n",
        "12:00:00,40.125\n12:01:00,41.5\n",
    ] {
        assert_eq!(
            parse_tec_series(text),
            Ok(vec![(0.0, 40.125), (60.0, 41.5)]),
            "{text}"
        );
    }
}

#[test]
fn doubtful_rows_are_refused_with_their_line() {
    for (rows, line, complaint) in [
        ("0,40,5\n1,41,5", 2, "semicolons"),
        ("0,\"1,234\"\n1,\"1,235\"", 2, "ambiguous"),
        ("0,40.5\n1,\"41,5\"", 3, "decimal mark differs"),
        ("0,40\n\n\n1,NaN", 5, "\"NaN\" is not a finite number"),
        ("0,40\n1,#DIV/0!", 3, "\"#DIV/0!\" is not a finite number"),
        ("0,40\n1", 3, "empty"),
        ("0,40\n2,41\n1,42", 4, "sort the rows"),
        ("0,40\n0,41", 3, "each time once"),
        ("0,4e17\n1,4.1e17", 2, "el/m², write 40, or head the column"),
        ("0,40\n1,-999\n2,41", 3, "-999 is a fill value"),
        ("0,40\n1,41\n2,9999", 4, "9999 is a fill value"),
        ("0,40\n1,999.9\n2,999.9\n3,41", 3, "999.9 is a fill value"),
        ("0,40\n1,-1e31\n2,41", 3, "-1e31 is a fill value"),
        ("0,40\n1e300,41", 3, "1e300 is too large"),
        ("01/02/2024 12:00,40\n01/02/2024 13:00,41", 2, "2024-12-14T"),
        ("12:00:00,40\n12:61:00,41", 3, "\"12:61:00\" is no time"),
        ("12:00:00,40\n43260,41", 3, "in the same way"),
    ] {
        let error = parse_tec_series(&format!("time_s,tec_tecu\n{rows}")).unwrap_err();
        assert_eq!(error.line(), Some(line), "{error}");
        assert_says(&error.to_string(), &[complaint]);
    }
    let problem = |text| parse_tec_series(text).unwrap_err().to_string();
    assert_says(
        &problem("time_s,stec,vtec\n0,1,2\n1,2,3"),
        &["both \"stec\" and \"vtec\""],
    );
    assert_says(&problem("when,what\n0,1\n1,2"), &["time_s and tec_tecu"]);
    assert_says(&problem("time_s,tec_tecu\n0,1"), &["at least two"]);
}

#[test]
fn bare_ut_is_in_hours_and_a_time_of_day_runs_on_past_midnight() {
    let times = |text| -> Vec<f64> {
        let points = parse_tec_series(text).unwrap();
        points.iter().map(|point| point.0 / 3600.0).collect()
    };
    assert_eq!(times("UT,TEC\n12.5,40\n13,41"), [12.5, 13.0]);
    assert_eq!(
        times("UT,TEC\n01:00,1\n22:00,2\n02:00,3\n23:00,4\n01:00,5"),
        [0.0, 21.0, 25.0, 46.0, 48.0]
    );
    assert_eq!(
        times("date,time,TEC\n2024-02-28,10:00,1\n2024-03-01,11:00,2"),
        [0.0, 49.0]
    );
    let error = parse_tec_series("UT,TEC\n43200,40\n43230,41").unwrap_err();
    assert_says(&error.to_string(), &["line 2", "\"UT (s)\""]);
}

#[test]
fn a_series_may_pass_through_a_value_that_is_also_a_fill() {
    for text in ["0,990\n1,999\n2,1008", "0,0\n1,999", "0,-95\n1,-99\n2,-80"] {
        assert_eq!(parse_tec_series(text).err(), None, "{text}");
    }
}

#[test]
fn a_tec_in_electrons_is_refused_wherever_it_comes_in() {
    let folder = Folder::new();
    let plan = "downlink_hz = 2.45e9\nn = 32\noffset_hz = 80e6\ntec_min_tecu = 4e17";
    folder.write("plan.toml", plan);
    let scenario = folder.ok("array sps --toml");
    folder.write("sky.toml", scenario.replace("tecu = 50", "tecu = 4e17"));
    for arguments in [
        "pilot --out p --tec 40,4e17",
        "pilot --out p --tec-rate 4e17",
        "board configure --port none --plan harmonic --tec 4e17",
        "plan plan.toml",
        "array sky.toml",
    ] {
        folder.refuses(arguments, &["4e17 TECU is out of range", "write 40"]);
    }
    assert_eq!(quantity("4e17 el/m^2", "tec_tecu"), Ok(40.0));
}
