# Every target sets up what it needs in .venv. It takes Python 3.11+, make and a C++17 compiler.

PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
PIP := "$(BIN)/python" -m pip install --quiet --constraint constraints.txt
BUILD := $(PIP) --no-build-isolation --editable .
PYTEST := "$(BIN)/python" -m pytest --numprocesses 2 --dist loadfile

export PATH := $(BIN):$(PATH)

COMPILED := $(shell find ldpcsim -name '*.h' -o -name '*.cpp' -o -name CMakeLists.txt)
# The files in tests/codes/inputs are users' tables, kept as they were typed.
CXX_AND_CUDA := $(filter-out tests/codes/inputs/%, \
    $(shell find ldpcsim tests -name '*.h' -o -name '*.cpp' -o -name '*.cu' -o -name '*.cuh'))

LONG_WHEN_SANITIZED := the_floor_of_tanners_code or links_that_must_agree or dvb_words or \
    saturation_does_not_spoil or the_loss_against_sum_product or get_no_help_from or every_file_survives

.PHONY: run serve install test test-slow test-long test-sanitized lint format lock clean

# An example through the REST service: three tables, and two plots in out/.
run: install
	"$(BIN)/python" examples/through_the_service.py

serve: install
	"$(BIN)/ldpcsim" serve $(ARGS)

install: $(VENV)/installed

test: install $(VENV)/group-test
	$(PYTEST) -m "not slow" $(ARGS)

# Crashes, clusters, packaging and every GPU architecture.
test-slow: install $(VENV)/group-test
	$(PYTEST) -m "slow and not long" $(ARGS)

# What is too long for CI; CONTRIBUTING.md lists it.
test-long: install $(VENV)/group-test
	$(PYTEST) -m long $(ARGS)

# The tests that reach native code without Ray, under ASan and UBSan (GCC on Linux). The long
# error-rate runs and the readers' tests reach no other native code, and are left out. The next
# target puts the plain build back.
test-sanitized: $(VENV)/group-build $(VENV)/group-test
	rm -f $(VENV)/installed
	$(BUILD) -C build-dir=build/sanitized -C cmake.define.LDPCSIM_SANITIZE=ON
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	    ASAN_OPTIONS=detect_leaks=0 $(PYTEST) -m "not slow" tests/engine tests/codes tests/replay \
	    tests/analysis/test_set_counts.py tests/analysis/test_candidate_sets.py \
	    tests/deep/test_parts.py tests/links/test_demapper.py tests/links/test_outer.py \
	    tests/links/test_engine.py \
	    --ignore tests/engine/test_paper.py --ignore tests/engine/test_published_curves.py \
	    --ignore tests/codes/test_held_files.py --ignore tests/codes/test_hostile_held_files.py \
	    --ignore tests/codes/test_no_silent_guess.py --ignore tests/codes/test_long_files.py \
	    -k "not ($(LONG_WHEN_SANITIZED))" $(ARGS)

lint: install $(VENV)/group-lint
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"
	"$(BIN)/clang-format" --dry-run --Werror $(CXX_AND_CUDA)

format: $(VENV)/group-lint
	"$(BIN)/ruff" check --fix .
	"$(BIN)/ruff" format .
	"$(BIN)/clang-format" -i $(CXX_AND_CUDA)

# Pins the newest versions that pyproject.toml allows.
lock:
	$(PYTHON) -m venv --clear build/lock
	build/lock/bin/python -m pip install --quiet --upgrade pip
	build/lock/bin/python -m pip install --quiet --group build --group test --group lint .
	build/lock/bin/python -m pip freeze --all --exclude ldpcsim --exclude setuptools > constraints.txt

clean:
	rm -rf $(VENV) build

$(VENV)/created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
	    { echo "ldpcsim needs Python 3.11 or newer; name one with make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV)
	$(PIP) --upgrade pip
	touch $@

.PRECIOUS: $(VENV)/group-%
$(VENV)/group-%: $(VENV)/created pyproject.toml constraints.txt
	$(PIP) --group $*
	touch $@

# CI makes compiler warnings errors; a user's newer compiler must not stop the build with them.
$(VENV)/installed: $(VENV)/group-build CMakeLists.txt $(COMPILED)
	@echo "Installing ldpcsim and compiling its engine; the first time takes a few minutes."
	$(BUILD) -C build-dir=build/native -C cmake.define.LDPCSIM_WERROR=$(if $(CI),ON,OFF)
	touch $@
