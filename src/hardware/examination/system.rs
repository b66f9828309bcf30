//! The kernel, the CPUs and the user's limits.

use std::process::Command;

use super::super::host::Host;
use super::Finding;
use super::Status::Warning;
use crate::report::{Machine, Realtime};

pub(super) fn findings(
    host: &Host,
    machine: &Machine,
    realtime: &Realtime,
    is_pi: bool,
) -> [Finding; 6] {
    let cpu = realtime.capture_thread.cpu.unwrap_or(0);
    let firmware = is_pi.then(|| Command::new("vcgencmd").arg("get_throttled").output().ok());
    let firmware = firmware.flatten().and_then(|output| String::from_utf8(output.stdout).ok());
    [
        kernel(machine),
        isolation(host, cpu),
        governor(host, cpu),
        throttling(host, firmware.as_deref()),
        time_share(host),
        permissions(realtime),
    ]
}

fn kernel(machine: &Machine) -> Finding {
    let Some(release) = machine.kernel.as_deref().and_then(|kernel| kernel.split(' ').next())
    else {
        return Finding::unknown("preempt_rt", "the kernel does not give its name");
    };
    let found =
        format!("{release}, {} PREEMPT_RT", if machine.preempt_rt { "with" } else { "without" });
    let remedy =
        "on a Pi, install linux-image-rpi-v8-rt and add kernel=kernel8_rt.img to config.txt";
    Finding::new("preempt_rt", found).unless(machine.preempt_rt, Warning, remedy)
}

fn isolation(host: &Host, cpu: usize) -> Finding {
    let isolated = host.isolated_cpus().contains(&cpu);
    let found = format!("capture CPU {cpu} is {}", if isolated { "isolated" } else { "shared" });
    let remedy = format!(
        "add isolcpus={cpu} to the kernel's command line, and irqaffinity= with the other CPUs"
    );
    Finding::new("isolation", found).unless(isolated, Warning, remedy)
}

fn governor(host: &Host, cpu: usize) -> Finding {
    let path = format!("sys/devices/system/cpu/cpu{cpu}/cpufreq/scaling_governor");
    let Some(governor) = host.read(&path) else {
        return Finding::unknown("governor", "the kernel does not scale this CPU's clock");
    };
    let remedy = format!("echo performance | sudo tee /{path}");
    Finding::new("governor", &governor).unless(governor == "performance", Warning, remedy)
}

/// `firmware` is what `vcgencmd get_throttled` printed: four flags for now, and from bit 16 the
/// same four since boot.
fn throttling(host: &Host, firmware: Option<&str>) -> Finding {
    const CAUSES: [&str; 4] = ["low voltage", "a capped clock", "throttling", "high temperature"];
    let flags = firmware.and_then(|text| text.trim().strip_prefix("throttled=0x"));
    let flags = flags.and_then(|digits| u32::from_str_radix(digits, 16).ok());
    let (flags, well) = match (flags, host.under_voltage()) {
        (Some(flags), _) => (flags, "none since boot"),
        (None, Some(low)) => (low.into(), "the supply is sound; vcgencmd would tell of heat too"),
        (None, None) => return Finding::unknown("throttling", "no Raspberry Pi firmware to ask"),
    };
    let seen = (0..).zip(CAUSES).filter(|(bit, _)| (flags | flags >> 16) >> bit & 1 == 1);
    let seen: Vec<_> = seen.map(|(_, cause)| cause).collect();
    let when = if flags & 0xf == 0 { "earlier" } else { "now" };
    let found =
        if seen.is_empty() { well.to_owned() } else { format!("{when}: {}", seen.join(", ")) };
    let remedy = "use the official power supply, and a heat sink or fan";
    Finding::new("throttling", found).unless(seen.is_empty(), Warning, remedy)
}

/// With less than the usual 95 %, polling cannot watch 90 % of the time.
fn time_share(host: &Host) -> Finding {
    let micros = |name| host.read(&format!("proc/sys/kernel/{name}"))?.parse::<f64>().ok();
    let Some((runtime, period)) = micros("sched_rt_runtime_us").zip(micros("sched_rt_period_us"))
    else {
        return Finding::unknown("rt_throttling", "the kernel does not tell");
    };
    let share = if runtime < 0.0 { 1.0 } else { runtime / period };
    let found = format!("real-time threads may use {:.0} % of a CPU", 100.0 * share);
    let remedy = format!("sudo sysctl kernel.sched_rt_runtime_us={:.0}", 0.95 * period);
    Finding::new("rt_throttling", found).unless(share > 0.9499, Warning, remedy)
}

fn permissions(realtime: &Realtime) -> Finding {
    let found = match realtime.refused.len() {
        0 => "SCHED_FIFO, affinity, mlockall and cpu_dma_latency are allowed".to_owned(),
        refused => {
            format!("{} refused", crate::units::si::count(refused as u64, "real-time setting"))
        }
    };
    Finding::new("permissions", found).unless(
        realtime.refused.is_empty(),
        Warning,
        realtime.refused.join("\n"),
    )
}

#[cfg(test)]
mod tests {
    use super::super::Status::{self, Ok, Unknown};
    use super::*;

    #[track_caller]
    fn assert_finds(finding: Finding, status: Status, found: &str) {
        assert!(finding.status == status && finding.found.contains(found), "{finding:?}");
        assert_eq!(finding.remedy.is_some(), status == Warning);
    }

    #[test]
    fn a_tuned_cpu_is_told_from_one_that_is_not() {
        let (host, _folder) = Host::with_files(&[
            ("sys/devices/system/cpu/isolated", "2-3"),
            ("sys/devices/system/cpu/cpu3/cpufreq/scaling_governor", "performance"),
            ("sys/devices/system/cpu/cpu1/cpufreq/scaling_governor", "ondemand"),
        ]);
        assert_finds(isolation(&host, 3), Ok, "CPU 3 is isolated");
        assert_finds(isolation(&host, 1), Warning, "CPU 1 is shared");
        assert_finds(governor(&host, 3), Ok, "performance");
        assert_finds(governor(&host, 1), Warning, "ondemand");
        assert_finds(governor(&host, 0), Unknown, "");
    }

    #[test]
    fn throttling_is_read_from_the_firmware_or_else_the_supply_sensor() {
        let (bare, _folder) = Host::with_files(&[]);
        assert_finds(throttling(&bare, Some("throttled=0x0\n")), Ok, "none");
        assert_finds(
            throttling(&bare, Some("throttled=0x50000")),
            Warning,
            "earlier: low voltage, throttling",
        );
        assert_finds(
            throttling(&bare, Some("throttled=0x80008")),
            Warning,
            "now: high temperature",
        );
        assert_finds(throttling(&bare, Some("Can't open device file")), Unknown, "");
        let (sagging, _folder) = Host::with_files(&[
            ("sys/class/hwmon/hwmon0/name", "cpu_thermal"),
            ("sys/class/hwmon/hwmon1/name", "rpi_volt"),
            ("sys/class/hwmon/hwmon1/in0_lcrit_alarm", "1"),
        ]);
        assert_finds(throttling(&sagging, None), Warning, "now: low voltage");
    }

    #[test]
    fn a_tight_real_time_allowance_is_a_warning() {
        for (runtime, status, found) in
            [("950000", Ok, "95 %"), ("-1", Ok, "100 %"), ("800000", Warning, "80 %")]
        {
            let (host, _folder) = Host::with_files(&[
                ("proc/sys/kernel/sched_rt_runtime_us", runtime),
                ("proc/sys/kernel/sched_rt_period_us", "1000000"),
            ]);
            assert_finds(time_share(&host), status, found);
        }
    }
}
