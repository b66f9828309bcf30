//! The reverse voltage on one device, when the crowbar's current stops.

use test_support::{assert_near, check};

use crate::commands::{EXACT, PROMPT, RINGS_HARD, not_judged, with_supplies};

#[test]
fn the_check_covers_the_ring_and_the_recovery_current() {
    let bench = with_supplies();
    let simulate = format!(
        "simulate --config supply.toml {EXACT} {RINGS_HARD} {PROMPT} --json \
         --set limits.reverse_voltage=6.5kV"
    );
    let report = bench.run(&simulate).exits(1).json();
    assert!(not_judged(&report, "reverse_recovery"));
    // The journal keeps the node's voltage. With no stored charge, a device takes nearly twice it.
    assert_near(&report["worst_shot"]["event"]["reverse_voltage_v"], 5755.0, 5.0);
    assert_near(&check(&report, "reverse_voltage")["value"], 11.3e3, 0.2e3);

    let charged = format!("{simulate} --set thyristor.recovery_charge_max=2300uC");
    let report = bench.run(&charged).exits(1).json();
    assert!(!not_judged(&report, "reverse_recovery"));
    // With no damping it would be V + sqrt(V^2 + 2 Q V / Cd), or 31.7 kV.
    assert_near(&check(&report, "reverse_voltage")["value"], 31.0e3, 0.7e3);
}

#[test]
fn a_current_that_does_not_reverse_needs_no_recovery_charge() {
    let simulate = format!("simulate --config supply.toml {PROMPT} --json");
    assert!(!not_judged(&with_supplies().run(&simulate).exits(0).json(), "reverse_recovery"));
}

#[test]
fn a_reverse_voltage_with_no_limit_is_named_as_not_judged() {
    for (supply, limit, is_gap) in
        [(RINGS_HARD, "none", true), (RINGS_HARD, "20kV", false), ("", "none", false)]
    {
        let simulate = format!(
            "simulate --config supply.toml {EXACT} {supply} {PROMPT} --json \
             --set limits.reverse_voltage={limit}"
        );
        assert_eq!(not_judged(&with_supplies().run(&simulate).json(), "reverse_voltage"), is_gap);
    }
}

#[test]
fn limits_on_snubber_currents_are_said_not_to_cover_recovery() {
    for (supply, limit, is_gap) in
        [(RINGS_HARD, "200A", true), (RINGS_HARD, "none", false), ("", "200A", false)]
    {
        let simulate = format!(
            "simulate --config supply.toml {EXACT} {supply} {PROMPT} --json \
             --set limits.discharge_current={limit}"
        );
        let report = with_supplies().run(&simulate).exits(0).json();
        assert_eq!(not_judged(&report, "recovery_current"), is_gap);
    }
}
