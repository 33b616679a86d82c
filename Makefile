SHELL := bash
.SHELLFLAGS := -eu -o pipefail -c
TOOLS := source scripts/tools.sh; need_rust; need_wasm

.PHONY: run test dev dist bench drills

# Serve the demo shop on SQLite. More flags for `perkline serve` go in ARGS.
run:
	@$(TOOLS); exec cargo run --locked --package perkline -- serve --demo $(ARGS)

# Everything that CI runs.
test:
	@scripts/test

# Rebuild and reload on every edit.
dev:
	@$(TOOLS); need_wasm_bindgen; need_cargo_leptos; with_wasm cargo leptos watch -- serve --demo

# One optimized binary with the site inside, and a tarball of it.
dist:
	@scripts/dist

# The figures in docs/performance.md. Flags for scripts/bench go in ARGS.
bench: dist
	@$(TOOLS); cargo build --locked --release --package perkline --package perkline-bench; scripts/bench $(ARGS)

# Kill, starve and flood the optimized binary.
drills: dist
	@scripts/drills $(ARGS)
