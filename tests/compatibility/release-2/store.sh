#!/bin/sh
# How these files were made: `sh store.sh TRITONE`, with the binary of commit eca0d51. Never run it
# with a later build.
set -eu
tritone=$1
cd "$(dirname "$0")"

$tritone pilot --plan plan.toml --blocks 170 --snr 45 --clock-error 9 --path 1 --tec 40 \
    --format ci8 --out pilot
rm pilot.truth.csv
while read -r file arguments; do
    $tritone $arguments > "$file"
done < commands.txt
# The search's rows promise nothing, so keep the heading and the valid ones.
sed -i '1b; /^[^,]*,0,1,/!d' followed.csv

$tritone verilog --plan harmonic --elements 2 --wrapper ad9361 --out export
sed -n '/^module tritone_ad9361 (/,/^);/p' export/tritone_ad9361.v > ports.txt
sed -En 's/^(#define [A-Z0-9_]+ (0x[0-9A-F]+u|[0-9]+u|\([^)]*\))).*/\1/p' export/tritone_registers.h > header.txt
rm -r export
