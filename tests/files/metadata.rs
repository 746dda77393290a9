//! SigMF metadata that is odd, unknown or out of all proportion.

use serde_json::json;

use crate::support::*;

const RUN: &str = "run odd --plan harmonic --out rows.csv";

#[test]
fn an_unknown_extension_stops_the_run_only_if_it_is_needed() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 4");
    let write = |list| folder.sigmf("odd", json!({"core:extensions": list}), json!([]), &data);
    let listed = |name, optional| json!([{"name": name, "version": "1.0.0", "optional": optional}]);
    for needed in [listed("packed", false), json!({"packed": "v1.0.0"})] {
        write(needed);
        folder.refuses(
            RUN,
            &["odd.sigmf-meta", "extension \"packed\"", "--skip-checks"],
        );
        assert_says(
            &folder.ok(&format!("{RUN} --skip-checks")),
            &["warning", "packed"],
        );
    }
    for harmless in [
        listed("packed", true),
        listed("tritone", false),
        json!({"packed": "optional"}),
    ] {
        write(harmless);
        assert!(!folder.ok(RUN).contains("warning"));
    }
    write(json!([{"name": "packed", "optional": 7}]));
    folder.refuses(RUN, &["core:extensions must be"]);
}

#[test]
fn our_extension_s_description_covers_what_we_write() {
    let folder = Folder::new();
    folder.pilot("--blocks 1");
    let meta: serde_json::Value = serde_json::from_str(&folder.text("pilot.sigmf-meta")).unwrap();
    let description = std::fs::read_to_string(format!("{ROOT}/docs/tritone.sigmf-ext.md")).unwrap();
    let keys = meta["global"].as_object().unwrap().keys();
    let mut words: Vec<_> = keys
        .filter_map(|key| key.strip_prefix("tritone:"))
        .collect();
    assert!(!words.is_empty());
    words.push(
        meta["global"]["core:extensions"][0]["version"]
            .as_str()
            .unwrap(),
    );
    assert_says(&description, &words);
}

#[test]
fn what_cannot_be_understood_is_never_passed_over_in_silence() {
    let folder = Folder::new();
    let data = folder.pilot("--blocks 4");
    for (capture, words) in [
        (json!({"core:datetime": "noon"}), ["core:datetime", "noon"]),
        (
            json!({"core:global_idx": 5}),
            ["capture 0", "the nearest is core:global_index"],
        ),
    ] {
        folder.sigmf("odd", json!({}), json!([capture]), &data);
        assert_says(&folder.ok(RUN), &words);
    }
    folder.write("raw.cs16", &data);
    folder.write("raw.sigmf-meta", "{");
    assert_says(
        &folder.ok(&RUN.replace("odd", "raw.cs16")),
        &["raw.sigmf-meta", "is read without it"],
    );
}

#[test]
fn bulk_is_passed_over_or_refused_and_never_stored() {
    let folder = Folder::new();
    folder.write("odd.sigmf-data", folder.pilot("--blocks 4"));
    let many = |item: &str| format!("[{}]", vec![item; 50_000].join(","));
    let write = |field: &str, captures: &str| {
        let global = format!(r#"{{"core:datatype": "ci16_le", {field}}}"#);
        folder.write(
            "odd.sigmf-meta",
            format!(r#"{{"global": {global}, "captures": {captures}}}"#),
        );
    };
    write(r#""x:y": 0"#, &many("{}"));
    folder.refuses(RUN, &["capture 1: core:sample_start is missing"]);
    write(&format!(r#""core:extensions": {}"#, many("{}")), "[]");
    folder.refuses(RUN, &["limit of 1024 entries"]);
    for key in ["x:y", "core:geolocation"] {
        write(&format!(r#""{key}": {}"#, many("[[0]]")), "null");
        folder.ok(RUN);
    }
    let streams = many(r#"{"name": "odd"}"#);
    folder.write(
        "all.sigmf-collection",
        format!(r#"{{"collection": {{"core:streams": {streams}}}}}"#),
    );
    folder.refuses(&RUN.replace("odd", "all"), &["limit of 1024 entries"]);
}
