"""A scope's deep memory: a trigger, six gates and a spare channel, at 1 GS/s for 10 ms."""

import random
import struct
from array import array
from pathlib import Path

SAMPLES = 10_000_000
SAMPLES_PER_SHOT = 1_000_000
PULSE_SAMPLES = 10_000
EDGE_SAMPLES = 50
# An 8-bit converter over 20 V, with noise of half a step.
STEP_VOLTS = 20 / 256
# Each channel's rise, in samples from the start of a shot, and its height in volts.
CHANNELS = {
    "TRIG": (100_000, 5.0),
    "G1": (100_500, 15.0),
    "G2": (100_620, 15.0),
    "G3": (100_540, 15.0),
    "G4": (100_680, 15.0),
    "G5": (100_590, 15.0),
    "G6": (100_560, 15.0),
    "SPARE": (0, 0.0),
}


def one_shot(name: str) -> bytes:
    """A channel's volts, as 32-bit floats."""
    rise, height = CHANNELS[name]
    noise = random.Random(name)
    volts = array("f")
    for index in range(SAMPLES_PER_SHOT):
        inside = min(index - rise, rise + PULSE_SAMPLES - index)
        level = height * min(max(inside / EDGE_SAMPLES, 0), 1)
        volts.append(STEP_VOLTS * round(level / STEP_VOLTS + noise.gauss(0, 0.5)))
    return volts.tobytes()


def write_keysight(path: Path) -> None:
    with path.open("wb") as out:
        out.write(b"AG10" + struct.pack("<II", 12 + len(CHANNELS) * (152 + 4 * SAMPLES), len(CHANNELS)))
        for name in CHANNELS:
            out.write(struct.pack("<4I16xddII56x16s12x", 140, 1, 1, SAMPLES, 1e-9, 0, 2, 1, name.encode()))
            out.write(struct.pack("<IHHI", 12, 1, 4, 4 * SAMPLES))
            shot = one_shot(name)
            for _ in range(SAMPLES // SAMPLES_PER_SHOT):
                out.write(shot)


def write_csv(path: Path) -> None:
    """The same samples as a scope's CSV, of about 600 MB."""
    channels = [array("f", one_shot(name)) for name in CHANNELS]
    texts = {volts: f"{volts:.2f}" for channel in channels for volts in set(channel)}
    levels = [",".join(texts[volts] for volts in row) for row in zip(*channels)]
    with path.open("w") as out:
        out.write(",".join(["Time (s)", *(f"{name} (V)" for name in CHANNELS)]) + "\n")
        for start in range(0, SAMPLES, SAMPLES_PER_SHOT):
            out.writelines(f"{index * 1e-9:.11e},{row}\n" for index, row in enumerate(levels, start))
