PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# With this set, each of the hundreds of commands that the tests start would compile its Python anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-wheel lint browser

demo: $(VENV)/.installed
	$(BIN)/manetlab demo

test: $(VENV)/.installed-dev browser
	$(BIN)/pytest -q -n 2 --dist loadgroup

test-wheel: $(VENV)/.installed-dev
	.ci/wheel $(BIN)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Without a browser the browser tests skip and say why, except in CI, where they fail.
browser: $(VENV)/.installed-dev
	@command -v chromium || command -v chromium-browser || command -v google-chrome \
		|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq chromium; } \
		|| $(BIN)/playwright install chromium \
		|| echo "Chromium could not be installed."

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[dev]"
	touch $@ $(VENV)/.installed
