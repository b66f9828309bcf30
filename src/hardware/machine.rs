//! The computer that the program runs on.

use super::host::Host;
use super::platform;
use crate::report::Machine;

pub(crate) fn machine() -> Machine {
    let host = Host::this();
    let release = host.read("proc/sys/kernel/osrelease");
    let build = host.read("proc/sys/kernel/version");
    let kernel = release.zip(build).map(|(release, build)| format!("{release} {build}"));
    Machine {
        hostname: host.read("proc/sys/kernel/hostname"),
        model: host.read("proc/device-tree/model").or_else(|| processor(&host)),
        os: std::env::consts::OS.to_owned(),
        architecture: std::env::consts::ARCH.to_owned(),
        preempt_rt: kernel.as_ref().is_some_and(|kernel| kernel.contains("PREEMPT_RT")),
        kernel,
    }
}

/// The model of Raspberry Pi, if this is one.
pub(crate) fn board_name() -> Option<String> {
    platform::board().map(|(name, _)| name)
}

fn processor(host: &Host) -> Option<String> {
    let info = host.read("proc/cpuinfo")?;
    let line = info.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}
