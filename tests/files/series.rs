//! TEC series as spreadsheets and scripts write them.

use tritone::typed::parse_tec_series;

use crate::support::assert_says;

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
