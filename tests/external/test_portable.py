"""The binary chooses its vector instructions as it runs, and gives the same results with any."""

import json
import os
import platform
import subprocess

import pytest

PAIR = "differential-microstrip --unit mm --height 0.1 --width 0.15 --gap 0.15 --thickness 1oz --er 4.2 --format json"
MORE = "--solder-mask.thickness 0.02 --solder-mask.er 3.8 --frequency 50MHz --loss-tangent 0.02"


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are x86 processors")
@pytest.mark.parametrize("processor", ["Nehalem", "Haswell"])
def test_an_older_processor_gives_the_same_results(processor):
    command = [os.environ["ZNOUGHT"], *PAIR.split(), *MORE.split()]
    here, there = (
        json.loads(subprocess.check_output(how + command)) for how in [[], ["qemu-x86_64", "-cpu", processor]]
    )
    for result in ["differential_impedance", "even_delay_per_length", "odd_attenuation_per_length"]:
        assert there[result]["nominal"] == pytest.approx(here[result]["nominal"], rel=1e-7, abs=0)
