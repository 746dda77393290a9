#!/bin/sh
# How these files were made: `sh store.sh TRITONE CHECKOUT`, with the binary and the sources of
# commit 12907c5, and Icarus Verilog on PATH. Never run it with a later build.
set -eu
tritone=$1 checkout=$2
cd "$(dirname "$0")"

pilot="pilot --plan plan.toml --elements 2 --blocks 12 --snr 90"
$tritone $pilot --path 0,0.1 --tec 0,1 --out boresight
$tritone calibrate boresight --plan plan.toml --reference 0 --out calibration.toml
rm boresight.*
$tritone $pilot --path 1,1.3 --velocity 0,20 --tec 40,45 --out pilot
$tritone pilot --plan plan.toml --mode two-tone --elements 2 --blocks 6 --snr 90 \
    --path 1,1.3 --tec 40,45 --out two-tone
rm ./*.truth.csv

while read -r file arguments; do
    $tritone $arguments > "$file"
done < commands.txt

$tritone verilog --plan harmonic --elements 2 --out export
for top in tritone_core tritone_axi; do
    sed -n "/^module $top (/,/^);/p" export/$top.v
done > ports.txt
sed -En 's/^(#define [A-Z0-9_]+ (0x[0-9A-F]+u|[0-9]+u|\([^)]*\))).*/\1/p' export/tritone_registers.h > header.txt
sed -n '/^| 0x8[0-9A-F][0-9A-F][ ,]/p' "$checkout/docs/board.md" |
    sed -E 's/^\| (0x...)[^|]*\| `(\w+)` \| ([0-9]+)[^|]*\| ([^|]*) \|.*/\2 \1 \3 \4/' > board-registers.txt

python3 - <<'END'
import json, re

def shortened(value):
    if isinstance(value, dict):
        return {key: shortened(item) for key, item in value.items()}
    return [shortened(item) for item in value[:1]] if isinstance(value, list) else value

study = shortened(json.load(open("array.json")))
with open("array.json", "w") as file:
    print(json.dumps(study, indent=1, ensure_ascii=False), file=file)
settings = json.load(open("plan.json"))["registers"]
with open("settings.txt", "w") as file:
    file.writelines(f"{r['name']} {r['address']:03x} {r['value']:08x}\n" for r in settings)
control = re.findall(r"TRITONE_(\w+) 0x(0[0-3].)u\n", open("header.txt").read())
with open("addresses.txt", "w") as file:
    file.writelines(f"{name} {at.lower()}\n" for name, at in control if "MASK" not in name)
    file.writelines(f"{r['name']} {r['address']:03x}\n" for r in settings)
END
iverilog -o export/a.out export/tritone_core.v instance.v
vvp export/a.out > instance.txt
rm -r export
