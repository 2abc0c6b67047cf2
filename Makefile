PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
ARM := build/arm
BOARD := build/board/amd64
BOARD_TESTS := board
ARM_TESTS := tests/fsw tests/drivers

.PHONY: demo install test test-long test-arm test-board lint campaign docs

demo: install
	$(BIN)/haltere sim

install: $(VENV)/.installed

# Many tests wait on a process or a port, so three workers keep two cores busy.
# They start hundreds of Pythons, which must not each compile the source again.
test: $(VENV)/.installed-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n 3 --dist loadfile --no-loadscope-reorder

test-long: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 2 -m long

test-arm: $(VENV)/.installed-dev $(ARM)/python
	$(ARM)/python -m pytest -q --timeout 3600 $(ARM_TESTS)
	HALTERE_ARM_PYTHON=$(abspath $(ARM))/python $(BIN)/pytest -q -s -m arm tests/arm

$(ARM)/python: pyproject.toml tests/arm/prepare | $(VENV)/.installed-dev
	tests/arm/prepare $(ARM)

test-board: $(VENV)/.installed-dev $(BOARD)/root.img
	HALTERE_BOARD_IMAGE=$(BOARD) $(BIN)/pytest -v -rP -m $(BOARD_TESTS) tests/board

$(BOARD)/root.img: pyproject.toml tests/board/prepare $(shell find tests/board/guest -type f) | $(VENV)/.installed-dev
	tests/board/prepare $(BOARD)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-dev
	$(BIN)/python -m haltere.tools.design.key_reference > docs/keys.md
	$(BIN)/python -m haltere.tools.design.parts_table
	$(BIN)/python -m haltere.tools.ground.client.reference > docs/telecommand-reference.md

campaign: $(VENV)/.installed-dev
	$(BIN)/pytest -m campaign

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("Haltere needs Python 3.11 or later: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[dev]'
	touch $@
