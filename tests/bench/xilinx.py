"""The AD9361 wrapper after yosys's synth_xilinx: its sizes, and a netlist against the model.

Usage: python tests/bench/xilinx.py target/release/tritone

The sizes are for the plan of docs/radio.md, fixed and programmable.
It needs the module `tritone`. The netlists and logs stay under target/.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

TOP = "tritone_ad9361"
CLIENT = Path(__file__).resolve().parents[1] / "ip" / "radio_client.py"
# What each cell takes. An inverter that yosys leaves is counted as a LUT of its own.
LUTS = {"RAM32M": 4, "RAM64M": 4, "SRL16E": 1, "SRLC32E": 1, "INV": 1}
LUTS |= {f"LUT{inputs}": 1 for inputs in range(1, 7)}
RESOURCES = {
    "LUT": LUTS,
    "FF": {"FDRE": 1, "FDSE": 1},
    "DSP48E1": {"DSP48E1": 1},
    "RAMB18": {"RAMB18E1": 1, "RAMB36E1": 2},
}
FREE = {"CARRY4", "MUXF7", "MUXF8", "$scopeinfo"}
RADIO = "--downlink 5.8GHz --sample-rate 61.44MS/s --bandwidth 56MHz --adc-bits 12"
SYNTHESISE = f"synth_xilinx -flatten -top {TOP} -noiopad -noclkbuf"
COUNT = f"read_verilog {TOP}.v; {SYNTHESISE}; tee -q -o cells.json stat -json"
# yosys has no model of a block RAM, so those stay modules, and the netlist gets their Verilog.
# One in the top module would put the whole source in the netlist's place, so that is checked.
NETLIST = f"""
    read_verilog {TOP}.v
    setattr -mod -set keep_hierarchy 1 *_rom_* *_block_ram_* a:ram_style=block %m
    {SYNTHESISE}
    delete t:RAMB* %m; read_verilog -nooverwrite {TOP}.v
    select -assert-any {TOP}/t:FDRE
    hierarchy -top {TOP}; proc
    splitnets; opt_clean -purge; write_verilog -noattr netlist.v
    write_file cells.v +/xilinx/cells_sim.v
"""
WORK = Path("target/tmp/xilinx")


def tool(tritone: str, name: str) -> Path:
    subprocess.run([tritone, "setup", name], check=True, capture_output=True)
    report = subprocess.run([tritone, "doctor"], capture_output=True, text=True).stdout
    return Path(re.findall(rf"^{name} .*\n +(.*)", report, re.MULTILINE)[0])


def synthesise(tritone: str, name: str, options: str, script: str) -> Path:
    folder = WORK / name
    export = f"verilog {options} --elements 2 --wrapper ad9361 --out {folder}"
    subprocess.run([tritone, *export.split()], check=True, capture_output=True)
    (folder / "script.ys").write_text(script)
    yosys = str(tool(tritone, "yosys"))
    subprocess.run([yosys, "-q", "-l", "yosys.log", "script.ys"], check=True, cwd=folder)
    return folder


def size(folder: Path) -> dict[str, int]:
    cells = json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"]
    if unknown := set(cells).difference(FREE, *RESOURCES.values()):
        sys.exit(f"cells of unknown size: {unknown}")
    return {
        name: sum(cells.get(cell, 0) * share for cell, share in shares.items())
        for name, shares in RESOURCES.items()
    }


def simulate(tritone: str, folder: Path) -> int:
    path = f"{tool(tritone, 'iverilog').parent}{os.pathsep}{os.environ['PATH']}"
    client = [sys.executable, str(CLIENT), "every=1", "netlist.v", "cells.v"]
    return subprocess.run(client, cwd=folder, env=os.environ | {"PATH": path}).returncode


def main() -> int:
    tritone, plan = sys.argv[1], WORK / "plan.toml"
    WORK.mkdir(parents=True, exist_ok=True)
    plan.write_bytes(subprocess.check_output([tritone, "plan", "--propose", *RADIO.split()]))
    for name, flag in {"fixed": "--fixed", "programmable": ""}.items():
        folder = synthesise(tritone, name, f"--plan {plan} --reference 0 {flag}", COUNT)
        print(f"The wrapper of two elements, {name}: {size(folder)}", flush=True)
    return simulate(tritone, synthesise(tritone, "netlist", "--plan harmonic", NETLIST))


if __name__ == "__main__":
    sys.exit(main())
