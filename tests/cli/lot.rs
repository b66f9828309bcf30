//! `--tag` and `lot`. The expected statistics were computed with scipy 1.17.

use serde_json::{Value, json};
use test_support::{Bench, FAST, assert_near, check, in_project};

/// A folder of reports, each a real one with some fields changed.
struct Lot {
    bench: Bench,
    passed: Value,
    failed: Value,
    runs: usize,
}

impl Lot {
    fn new() -> Self {
        let bench = Bench::new();
        let run = format!("{FAST} --shots 5 --json");
        let passed = bench.run(&run).exits(0).json();
        let failed = bench.run(&format!("{run} --set virtual.delays=1us,1us,1us,3us,1us,1us"));
        Self { bench, passed, failed: failed.exits(1).json(), runs: 0 }
    }

    /// Adds a run that was made after all the others, in the folder `lot/N`.
    fn add(&mut self, dut: &str, verdict: &str, change: impl FnOnce(&mut Value)) -> &mut Self {
        let mut report = if verdict == "fail" { self.failed.clone() } else { self.passed.clone() };
        report["dut"] = dut.into();
        report["verdict"] = verdict.into();
        report["started_at"] =
            format!("2026-01-01T{:02}:{:02}:00Z", self.runs / 60, self.runs % 60).into();
        change(&mut report);
        self.bench.write(&format!("lot/{}/report.json", self.runs), report.to_string());
        self.runs += 1;
        self
    }

    #[track_caller]
    fn json(&self, arguments: &str, code: i32) -> Value {
        self.bench.run(&format!("lot lot --json {arguments}")).exits(code).json()
    }
}

fn as_is(_: &mut Value) {}

fn at(celsius: &str) -> impl FnOnce(&mut Value) {
    move |report| report["tags"] = json!({ "temperature": celsius })
}

fn with_shots(shots: u64) -> impl FnOnce(&mut Value) {
    move |report| ["shots", "pass"].into_iter().for_each(|key| report["counts"][key] = shots.into())
}

/// A scatter from 0 to 22 with no trend.
fn scatter(board: usize) -> f64 {
    ((7 * board * board + 3 * board) % 23) as f64
}

fn set_delay(report: &mut Value, gate: usize, delay_s: f64) {
    report["channels"][gate - 1]["trigger_delay"]["mean_s"] = delay_s.into();
}

#[test]
fn tags_are_shown_in_every_format_and_change_no_verdict() {
    let bench = Bench::new();
    let tags = "--tag temperature=070 --tag note=a=<b>&c";
    bench.run(&format!("{FAST} --shots 3 {tags} --out live")).exits(0).says("temperature=070");
    let expected = json!({ "temperature": "070", "note": "a=<b>&c" });
    assert_eq!(bench.read_json("live/report.json")["tags"], expected);
    for file in ["live/report.html", "live/junit.xml"] {
        assert!(bench.read(file).contains("a=&lt;b&gt;&amp;c"), "{file}");
    }
    assert!(bench.read("live/latency.hlog").contains("temperature=070"));
    assert_eq!(bench.run(&format!("replay live {tags} --json")).exits(0).json()["tags"], expected);
    let late = format!("simulate --delays 0,0,0,0,0,3us {tags} --json");
    assert_eq!(bench.run(&late).exits(1).json()["tags"], expected);

    for bad in ["hot", "=70", "hot=", "a,b=1", "a=1 --tag a=2"] {
        bench.run(&format!("simulate --delays 0,0,0,0,0,0 --tag {bad}")).exits(2).says("--tag");
    }
}

#[test]
fn yields_have_exact_intervals_and_failures_are_counted() {
    let mut lot = Lot::new();
    for board in 0..40 {
        lot.add(
            &format!("SN-{board}"),
            if board < 10 {
                "pass"
            } else if board < 13 {
                "fail"
            } else {
                "pass"
            },
            as_is,
        );
        if board == 9 {
            assert_near(&lot.json("", 0)["final_yield_interval"][0], 0.691_502_892, 1e-7);
        }
    }
    let found = lot.json("", 1);
    assert_eq!([&found["boards"], &found["final_yield"]], [&json!(40), &json!(0.925)]);
    assert_near(&found["final_yield_interval"][0], 0.796_135_251, 1e-7);
    assert_near(&found["final_yield_interval"][1], 0.984_257_820, 1e-7);
    let failure =
        found["failures"].as_array().unwrap().iter().find(|it| it["name"] == "peak_voltage");
    assert_eq!(failure.unwrap()["boards"], json!(["SN-10", "SN-11", "SN-12"]));

    crate::reports::validator("lot")(&found).unwrap();
}

#[test]
fn capability_drift_and_outliers_match_scipy() {
    let mut lot = Lot::new();
    for board in 0..24 {
        lot.add(&format!("SN-{board}"), "pass", |report| {
            assert_eq!(report["checks"][0]["name"], "peak_voltage");
            report["checks"][0]["value"] = (2700.0 + 5.0 * scatter(board)).into();
            report["source"]["resolution_s"] = 1e-9.into();
            let delay_s = 1e-6 + 1e-9 * scatter(board);
            set_delay(report, 4, delay_s + 2e-9 * board as f64);
            set_delay(report, 2, delay_s + if board == 5 { 330e-9 } else { 0.0 });
        });
        if board == 8 {
            let group = &lot.json("", 0)["groups"][0];
            let too_few =
                [&check(group, "peak_voltage")["ppk"], &group["drift"], &group["outliers"]];
            assert_eq!(too_few, [&Value::Null, &json!([]), &json!([])]);
        }
    }
    let group = &lot.json("", 0)["groups"][0];
    let peak = check(group, "peak_voltage");
    assert_near(&peak["mean"], 2_747.916_666_67, 1e-6);
    assert_near(&peak["ppk"], 2.473_367_298_8, 1e-8);
    assert_near(&peak["cpk"], 2.595_257_936_5, 1e-8);
    assert_eq!(check(group, "static_voltage")["ppk"], Value::Null, "it has no spread");

    let [drift] = &group["drift"].as_array().unwrap()[..] else { panic!("{}", group["drift"]) };
    assert_eq!(drift["gate"], 4);
    assert_near(&drift["slope_s_per_board"], 1.98e-9, 1e-17);
    assert_near(&drift["p_value"], 2.227_506_903e-9, 1e-15);
    let [odd] = &group["outliers"].as_array().unwrap()[..] else { panic!("{}", group["outliers"]) };
    assert_eq!([&odd["dut"], &odd["gate"]], [&json!("SN-5"), &json!(2)]);
    assert_near(&odd["deviations"], 33.905_769_2, 1e-6);
}

#[test]
fn with_no_trigger_an_early_gate_does_not_make_the_others_odd() {
    let mut lot = Lot::new();
    for board in 0..20 {
        lot.add(&format!("SN-{board}"), "pass", |report| {
            for channel in report["channels"].as_array_mut().unwrap() {
                channel["trigger_delay"] = Value::Null;
                let is_behind = board == 7 && channel["gate"] != 3;
                channel["gate_delay"]["mean_s"] = if is_behind { 300e-9 } else { 0.0 }.into();
            }
        });
    }
    let outliers = &lot.json("", 0)["groups"][0]["outliers"];
    let [odd] = &outliers.as_array().unwrap()[..] else { panic!("{outliers}") };
    assert_eq!(
        [&odd["dut"], &odd["gate"], &odd["delay_s"]],
        [&json!("SN-7"), &json!(3), &json!(-300e-9)]
    );
}

#[test]
fn only_a_retest_that_asks_as_much_replaces_a_failure() {
    let mut lot = Lot::new();
    lot.add("A", "fail", as_is).add("A", "pass", with_shots(4)).json("", 1);
    lot.add("A", "pass", |report| {
        report["not_judged"].as_array_mut().unwrap().push("pulse_width".into())
    });
    lot.json("", 1);
    lot.add("A", "pass", |report| {
        report["steps"] = json!([{ "name": "other", "verdict": "pass" }])
    });
    lot.bench.run("lot lot").exits(1).says("A retest does not count");
    for (table, key) in [("shot", "window"), ("rig", "trigger_width")] {
        lot.add("A", "pass", |report| report["config"][table][key] = 1e-3.into());
        lot.bench.run("lot lot").exits(1).says(&format!("it eased {table}.{key}"));
    }

    let found = lot.add("A", "pass", as_is).json("", 0);
    assert_eq!([&found["first_pass_yield"], &found["final_yield"]], [0.0, 1.0]);
    assert_eq!(found["passed_on_retest"], json!(["A"]));

    // A short run replaces nothing, and its failure still counts.
    lot.add("A", "fail", |report| report["counts"]["shots"] = 1.into()).json("", 1);
}

#[test]
fn a_run_that_stopped_at_its_first_failure_needs_a_retest_of_its_whole_length() {
    let bench = Bench::new();
    let late = "--set virtual.delays=1us,1us,1us,3us,1us,1us";
    bench.run(&format!("{FAST} --dut A --shots 5000 --fail-fast {late} --out lot/1")).exits(1);
    assert!(!bench.run("lot lot").exits(1).stdout.contains("retest does not count"));
    let shots = bench.read_json("lot/1/report.json")["counts"]["shots"].clone();
    bench.run(&format!("{FAST} --dut A --shots {shots} --out lot/2")).exits(0);
    bench.run("lot lot").exits(1).says("of the 5000 shots");
}

#[test]
fn a_doubt_an_error_or_a_missing_condition_is_no_pass() {
    for verdict in ["inconclusive", "error"] {
        let found = Lot::new().add("A", "pass", as_is).add("B", verdict, as_is).json("", 3);
        assert_eq!(
            [&found["final_yield"], &found["failures"][0]["name"]],
            [&json!(0.5), &json!(verdict)]
        );
    }
    let mut lot = Lot::new();
    for celsius in ["125", "-40", "25"] {
        lot.add("A", "pass", at(celsius));
    }
    lot.add("B", "pass", at("25"));
    lot.bench.run("lot lot").exits(0).says("without --by temperature");
    let found = lot.json("--by temperature", 3);
    assert_eq!([&found["incomplete"], &found["first_pass_yield"]], [&json!(["B"]), &json!(0.5)]);
    let groups = found["groups"].as_array().unwrap().iter();
    assert_eq!(Vec::from_iter(groups.map(|it| &it["tags"]["temperature"])), ["-40", "25", "125"]);
    lot.bench.run("lot lot --by temp").exits(2).says("their tags are temperature");

    // A pass with other tags is no retest.
    lot.add("B", "fail", at("125")).add("B", "pass", at("-40")).json("", 1);
}

#[test]
fn reports_that_do_not_compare_are_refused_by_name() {
    let eased = |celsius: &'static str| {
        move |report: &mut Value| {
            at(celsius)(report);
            report["config"]["limits"]["peak_voltage"] = 3300.0.into();
        }
    };
    let mut lot = Lot::new();
    lot.add("A", "pass", at("25")).add("A", "pass", eased("70"));
    let refused = lot.bench.run("lot lot").exits(2).says("limits.peak_voltage");
    refused.says("lot/0/report.json").says("lot/1/report.json");
    lot.json("--by temperature --out summary", 0);
    lot.json("--out summary", 2);
    assert!(!lot.bench.path("summary/lot.json").exists(), "the earlier pass is still there");

    lot.add("B", "pass", |report| report["source"]["board_tested"] = true.into());
    lot.bench.run("lot lot --by temperature").exits(2).says("simulated").says("lot/2/report.json");
}

#[test]
fn a_damaged_or_missing_report_is_an_error_and_a_copy_counts_once() {
    let mut lot = Lot::new();
    lot.add("A", "pass", as_is).add("", "pass", as_is);
    let bench = &lot.bench;
    let whole = bench.read("lot/1/report.json");
    bench.write(
        "lot/copy/report.json",
        format!("\u{feff}{:#}\r\n", bench.read_json("lot/1/report.json")),
    );
    let found = bench.run("lot lot lot/0 lot/1/report.json --json").exits(0).json();
    assert_eq!([&found["runs"], &found["results"][1]["dut"]], [&json!(2), &json!("1")]);

    let says_pass = lot
        .failed
        .to_string()
        .replace(r#""verdict":"fail","warnings""#, r#""verdict":"pass","warnings""#);
    for damaged in [&whole[..whole.len() / 2], "", "{}", r#"{"format":99}"#, &says_pass] {
        bench.write("lot/bad/report.json", damaged);
        bench.run("lot lot").exits(2).says("lot/bad/report.json");
    }
    std::fs::rename(bench.path("lot/bad/report.json"), bench.path("lot/bad/shots.jsonl")).unwrap();
    bench.run("lot lot").exits(2).says("lot/bad/report.json");
    bench.write("empty/notes.txt", "");
    bench.run("lot lot/0 empty").exits(2).says("empty: holds no report.json");
}

#[test]
fn reports_of_each_release_join_those_of_today() {
    for (folder, config) in [("1", "stack.toml"), ("2", "plan.toml")] {
        let bench = Bench::new();
        let stored = in_project("tests/formats").join(folder);
        let mut replay = bench.command("replay --dut today --out new --config");
        assert!(
            replay
                .arg(stored.join(config))
                .arg(stored.join("capture.vcd"))
                .output()
                .unwrap()
                .status
                .success()
        );
        let found =
            test_support::Ran::from(bench.command("lot --json new").arg(stored).output().unwrap());
        assert_eq!(found.exits(0).json()["boards"], 2);
    }
}

#[test]
fn the_page_and_the_table_keep_text_as_text() {
    let mut lot = Lot::new();
    lot.add("=1+1", "pass", at("-40")).add("<script>,\"x\"", "fail", at("@cmd")).add(
        "0042",
        "pass",
        at("-40"),
    );
    std::fs::rename(lot.bench.path("lot/1"), lot.bench.path("lot/a #1")).unwrap();
    lot.bench.write("lot/a #1/report.html", "");
    let printed = lot.json("--out summary", 1);
    assert_eq!(lot.bench.read_json("summary/lot.json"), printed);

    let page = lot.bench.read("summary/lot.html");
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script"));
    assert!(page.contains(r#"href="../lot/a%20%231/report.html""#));
    let table = lot.bench.read("summary/lot.csv");
    assert_eq!(table.lines().count(), 4);
    for cell in [",'=1+1,", ",-40,", r#","<script>,""x""","#, ",'@cmd,", ",'0042,"] {
        assert!(table.contains(cell), "no {cell} in {table}");
    }
}
