PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --prefer-binary
ONE_THREAD := OPENBLAS_NUM_THREADS=1

.PHONY: demo test test-offline test-real-time lint wheels bench soak soak-window screenshot presets

demo: .venv/.product
	$(BIN)/rtsep demo -o out

test: test-offline
	$(MAKE) test-real-time

test-offline: .venv/.tools
	$(ONE_THREAD) $(BIN)/pytest -n 2 --ignore tests/live/test_through_portaudio.py

# These get the machine to themselves.
test-real-time: .venv/.tools
	$(ONE_THREAD) $(BIN)/pytest tests/live/test_through_portaudio.py

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

wheels: .venv/.tools
	$(BIN)/python -m scripts.wheels

bench: .venv/.tools
	$(ONE_THREAD) $(BIN)/python -m benchmarks $(PARTS) $(OPTIONS)

soak: .venv/.tools
	$(ONE_THREAD) $(BIN)/python -m benchmarks.soak --minutes $(or $(MINUTES),60) --burst-seconds $(or $(BURST),0)

soak-window: .venv/.tools
	$(ONE_THREAD) $(BIN)/python -m benchmarks.soak_window --minutes $(or $(MINUTES),10)

screenshot: .venv/.tools
	$(ONE_THREAD) $(BIN)/python -m scripts.screenshot

presets: .venv/.tools
	$(INSTALL) --editable '.[train]'
	$(ONE_THREAD) $(BIN)/python -m training $(PARTS)

# Whisper's libraries have no wheels for some systems. All else works without them.
.venv/.product: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable '.[words]' || $(INSTALL) --editable .
	$(BIN)/python -m compileall -q rtsep gui
	touch $@

.venv/.tools: .venv/.product
	$(INSTALL) --editable '.[dev]'
	touch $@
