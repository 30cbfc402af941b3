# The race against other solvers: `make bench DATA=folder`. It writes race.md and race.svg to $(RACE_OUT).
# RACE passes arguments, as in `make bench RACE='--only-ours leukemia'`; `RACE=--help` lists them.

.PHONY: bench

RACE ?=
RACE_OUT ?= $(BUILD)/race
# The peers hold NumPy back, so they have an environment of their own.
RACE_VENV := $(BUILD)/race-venv

$(RACE_VENV)/ready: benches/requirements.txt
	$(make-venv)

bench: $(RACE_VENV)/has-coordstep
	$(RACE_VENV)/bin/python benches/race.py --out $(RACE_OUT) $(if $(DATA),--data $(DATA)) $(RACE)

# Every event once, without peers, so that the script keeps working. Its times are not judged.
ci:: python
	$(PYTHON) benches/race.py --only-ours lasso/wide > /dev/null
