PYTHON ?= python3
BIN := .venv/bin
QUICK := test_libraries.py cli/test_command.py cli/test_bad_input.py solve/regeneration/test_long_run.py \
    codegen/test_python.py study/decisions/test_decisions.py study/test_tables_and_plots.py \
    formats/test_tables_and_drawings.py drawing render/test_word_report.py render/test_workbook.py

.PHONY: demo test test-lowest lint docs benchmark

demo: .venv/installed
	$(BIN)/symrel derive examples/condensate.toml -m availability
	$(BIN)/symrel eval examples/condensate.toml -m availability

test: .venv/installed
	$(BIN)/python -m pytest -q -n auto

# The tests that lean most on each library, with every >= of pyproject.toml read as ==.
test-lowest:
	$(PYTHON) -m venv --clear .venv/lowest
	$(PYTHON) -c 'import tomllib; p = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	    print("\n".join(p["dependencies"] + p["optional-dependencies"]["test"]).replace(">=", "=="))' \
	    > .venv/lowest/versions.txt
	.venv/lowest/bin/python -m pip install -q -r .venv/lowest/versions.txt -e .
	.venv/lowest/bin/python -m pytest -q -n auto $(addprefix tests/,$(QUICK))

lint: .venv/installed
	$(BIN)/python -m pip install -q -e '.[lint]'
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

docs: .venv/installed
	PYTHONUTF8=1 $(BIN)/python docs/reference.py > docs/api.md
	PATH="$(abspath $(BIN)):$$PATH" python -c 'import nbclient, nbformat; page = "docs/tour.ipynb"; \
	    nbformat.write(nbclient.execute(nbformat.read(page, 4), cwd="docs", record_timing=False), page)'

benchmark: .venv/installed
	$(BIN)/python -m pip install -q -e '.[benchmark]'
	$(BIN)/python benchmarks/run.py

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "symrel needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -e '.[test]'
	$(BIN)/python -m compileall -q symrel
	touch $@
