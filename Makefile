PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
OLDEST = .venv-oldest
NEWEST = .venv-newest
BUILD_INPUTS = pyproject.toml setup.py $(wildcard ext/*.* ext/modelearth/*)

.PHONY: demo docs test test-slow test-oldest test-newest faults lint bench asan check-wheel check-release clean

demo: $(VENV)/.product
	$(BIN)/modelearth tutorial -o demo/coast

docs: $(VENV)/.docs
	rm -rf build/docs docs/api
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/docs
	@echo "Open build/docs/index.html"

# Two processes already fill two cores, so the libraries' idle threads must not spin.
PYTEST = OPENBLAS_NUM_THREADS=1 OMP_WAIT_POLICY=passive $(BIN)/pytest -n 2 --dist worksteal

test: $(VENV)/.tools
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.tools
	$(PYTEST) -m slow

# The build has a copy of the sources, so that it shares no generated C and no extension with the checkout.
test-oldest: BIN = $(OLDEST)/bin
test-oldest: $(OLDEST)/.ready
	rm -rf $(OLDEST)/source
	mkdir $(OLDEST)/source
	tar -c --exclude '*.so' --exclude '*.egg-info' --exclude __pycache__ \
		pyproject.toml setup.py README.md LICENSE ext src modelearth | tar -x -C $(OLDEST)/source
	$(BIN)/pip install --quiet --no-build-isolation --no-deps $(OLDEST)/source
	$(PYTEST) $(TESTS)

# Made afresh each time, since what is newest changes while the checkout does not.
test-newest: BIN = $(NEWEST)/bin
test-newest:
	$(PYTHON) .ci/install-newest $(NEWEST)
	$(PYTEST) $(TESTS)

faults: $(VENV)/.tools
	OPENBLAS_NUM_THREADS=1 $(BIN)/python tests/modelearth/planted_faults.py $(FAULTS)

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" $(BIN)/cython-lint ext
	$(BIN)/mypy

bench: $(VENV)/.tools .venv-geoidlab/.ready
	$(call build_into,build/baseline,-DTELLUROID_BASELINE)
	BASELINE_BUILD=$(CURDIR)/build/baseline GEOIDLAB_PYTHON=$(CURDIR)/.venv-geoidlab/bin/python \
		$(BIN)/pytest benchmarks --benchmark-columns=min,rounds

# Python itself is not built with the sanitizer, so its runtime is preloaded and leaks are not counted.
asan: $(VENV)/.tools
	$(call build_into,build/asan,-fsanitize=address -fno-omit-frame-pointer)
	PYTHONPATH=build/asan PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
		$(BIN)/pytest tests/ext tests/modelearth/test_newton.py tests/quadrature tests/reference tests/terrain

# The wheel is built from the sdist, so it also shows that the sdist is complete.
check-wheel: $(VENV)/.tools
	rm -rf dist
	$(BIN)/python -m build
	PYTHON=$(PYTHON) .ci/check-install dist/*.whl

check-release: check-wheel
	PYTHON=$(PYTHON) .ci/check-install dist/*.tar.gz
	PYTHON=$(PYTHON) .ci/check-install git+file://$(CURDIR)

clean:
	rm -rf $(VENV) $(OLDEST) $(NEWEST) .venv-geoidlab build dist demo docs/api src/telluroid/_ext/*.so modelearth/_ext/*.so

build_into = rm -rf $(1) && CFLAGS="$(2)" $(BIN)/pip install --quiet --no-deps --target $(1) .

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.tools: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[test,lint]'
	touch $@ $(VENV)/.product

$(VENV)/.docs: pyproject.toml | $(VENV)/.product
	$(BIN)/pip install --quiet --editable '.[docs]'
	touch $@

# Made afresh, so that what the floors themselves require is at its newest.
$(OLDEST)/.ready: pyproject.toml .ci/oldest-versions
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python .ci/oldest-versions > $(OLDEST)/requirements.txt
	$(OLDEST)/bin/pip install --quiet --requirement $(OLDEST)/requirements.txt
	touch $@

# geoidlab pins an old NumPy, so it gets an environment of its own.
.venv-geoidlab/.ready:
	$(PYTHON) -m venv .venv-geoidlab
	.venv-geoidlab/bin/pip install --quiet geoidlab==0.1.0
	touch $@
