PYTHON ?= python3
MINUTES ?= 10
BIN := .venv/bin
ONE_THREAD := OPENBLAS_NUM_THREADS=1

.PHONY: demo test lint bench soak soak-window screenshot presets

demo: .venv/.product
	$(BIN)/rtsep demo -o out

test: .venv/.tools
	$(ONE_THREAD) $(BIN)/pytest -n 2 --ignore tests/live/test_through_portaudio.py
	@# These run in real time, so they get the machine to themselves.
	$(ONE_THREAD) $(BIN)/pytest tests/live/test_through_portaudio.py

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.tools
	$(ONE_THREAD) $(BIN)/python -m benchmarks $(PARTS) $(OPTIONS)

soak: .venv/.tools
	$(ONE_THREAD) $(BIN)/python -m benchmarks.soak --minutes $(MINUTES)

soak-window: .venv/.tools
	$(ONE_THREAD) $(BIN)/python -m benchmarks.soak_window --minutes $(MINUTES)

screenshot: .venv/.tools
	$(ONE_THREAD) $(BIN)/python -m scripts.screenshot

presets: .venv/.tools
	$(ONE_THREAD) $(BIN)/python -m training $(PARTS)

.venv/.product: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q rtsep gui
	touch $@

.venv/.tools: .venv/.product
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
