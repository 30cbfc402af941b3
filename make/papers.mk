# The papers' experiments: `make papers DATA=folder`, or some of them with EXPERIMENTS='lecture google'.
# `make papers-plots DATA=folder` also redraws the figures of docs/methods.md.
# `bench-large` and `bench-huge` solve the lasso with 1e8 and 1e9 nonzeros, times SCALE.

.PHONY: papers papers-plots bench-large bench-huge test-papers

EXPERIMENTS ?=
SCALE ?= 1
PAPERS = $(CARGO) run --locked --release --quiet -p coordstep-papers -- $(if $(DATA),--data $(DATA))

papers:
	$(PAPERS) $(EXPERIMENTS)

papers-plots: python-tools
	$(PAPERS) --curves $(BUILD)/curves lu-xiao well1033 lecture lasso google
	$(PYTHON) benches/plots.py $(BUILD)/curves docs/figures

bench-large: python-tools
	$(PAPERS) --scale $(SCALE) --peer '$(PYTHON) benches/large.py' large

bench-huge:
	$(PAPERS) --scale $(SCALE) huge

ci:: test-papers
test-papers:
	$(PAPERS) lu-xiao lecture lasso google endurance
