# Needs Rust, Python 3.11 or later and a C++ compiler. Each target installs the rest, without root.

VENV := target/venv
BUILT := $(or $(CARGO_TARGET_DIR),target)
TOOLS := verilator yosys nextpnr-ecp5 ecppack
export TRITONE_TEST_PYTHON := $(CURDIR)/$(VENV)/bin/python

PYTEST_FLAGS := -m "not slow"

RELEASES := 12907c5 eca0d51
SEMVER_CHECKS := target/semver-tool/bin/cargo-semver-checks

BENCHES := $(addprefix bench-,speed model soak fixed fmax xilinx ice40 packaged board roles wait)
RELEASE := $(BUILT)/release/tritone

.PHONY: demo test module release bench $(BENCHES) semver

# These crates are optimised for the tests' sake. The demo would wait longer for that than it gains.
PLAIN := tritone-array tritone-bench memchr miniz_oxide regex-automata regex-syntax
SOON := --config profile.dev.incremental=false $(PLAIN:%=--config profile.dev.package.%.opt-level=0)

demo:
	@cargo run $(SOON) -- setup verilator
	@cargo run $(SOON) -- demo

test: module
	cargo test --no-run
	$(BUILT)/debug/tritone setup $(TOOLS) iverilog
	cargo test -- $(TEST_FLAGS)
	TRITONE_COMMAND=$(BUILT)/debug/tritone $(VENV)/bin/pytest --quiet -p no:cacheprovider $(PYTEST_FLAGS) tests/python

# The Python module, installed for the tests. In the dev profile it shares their build of the crates.
module: $(VENV)/installed
	PATH="$(CURDIR)/$(VENV)/bin:$$PATH" MATURIN_PEP517_ARGS="--profile dev" $(VENV)/bin/python -m pip \
		install --quiet --disable-pip-version-check --no-build-isolation --no-deps ./host/python

release:
	cargo run --release -- setup $(TOOLS) iverilog

# This takes hours. Each part is also a target, and only the first needs a quiet machine.
bench: $(BENCHES)

bench-speed: release module
	cargo bench --bench verilator
	for script in $(wildcard tests/bench/*_speed.py); do \
		$(VENV)/bin/python $$script $(RELEASE) || exit; done

bench-model:
	cargo test --test model arithmetic -- --nocapture
	TRITONE_PROPOSAL_SAMPLES=inf cargo test --test model proposals -- --include-ignored --nocapture
	TRITONE_LONG=1 cargo test --test model -- --include-ignored --nocapture campaign search::
	cargo bench --profile dev --bench phase_loop

bench-soak: release
	$(RELEASE) verify --only core-1 --seed 2 --samples 1000000000

bench-fixed: release
	$(RELEASE) verify --fixed --plans 112

bench-fmax: release
	cargo bench --profile dev --bench fmax

bench-xilinx: release module
	$(VENV)/bin/python tests/bench/xilinx.py $(RELEASE)

bench-ice40: release
	cargo test --test board the_ice40_netlist -- --ignored

bench-packaged: release $(VENV)/installed
	$(VENV)/bin/python tests/bench/packaged.py

bench-board: release $(VENV)/installed
	$(VENV)/bin/python tests/bench/whole_board.py $(RELEASE)

bench-roles: release
	for role in leader follower; do \
		$(RELEASE) build --size 25F --plan bench --fixed --role $$role --out $(BUILT)/$$role || exit; done

bench-wait:
	python3 tests/bench/wait.py $(lastword $(RELEASES)) HEAD

# Fails if a program that uses a release's crates could no longer compile.
semver: $(SEMVER_CHECKS)
	for release in $(RELEASES); do \
		$(SEMVER_CHECKS) semver-checks --workspace --baseline-rev $$release --release-type minor || exit; done

$(SEMVER_CHECKS):
	CARGO_PROFILE_DEV_DEBUG=0 cargo install --locked --debug --root target/semver-tool \
		cargo-semver-checks@0.51.0

$(VENV)/installed: tests/requirements.txt
	python3 -m venv --clear $(VENV)
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	touch $@
