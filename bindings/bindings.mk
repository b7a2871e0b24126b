# The Python and Julia packages, tested in their real hosts. All that they need goes under build/.

VENV = build/venv
PYTHON = $(abspath $(VENV))/bin/python
PYTEST = $(PYTHON) -I -m pytest -q -p no:cacheprovider
# The long-term release and the current one.
JULIA_VERSIONS = 1.10 1.12
RUN_JULIA = JULIA_DEPOT_PATH=$(abspath build/julia-$*/depot): build/julia-$*/bin/julia --startup-file=no --threads=2 --project=bindings/julia

.PHONY: wheel installed-wheel test-python lint-python test-hosts test-sage test-systems test-julia bench-sage

$(VENV)/bin/python:
	@tools/need python3 python3-venv
	python3 -m venv $(VENV)

$(VENV)/%.txt: bindings/python/tests/%.txt | $(VENV)/bin/python
	$(PYTHON) -m pip install --quiet --disable-pip-version-check -r $< && cp $< $@

wheel: $(LIBRARY) $(VENV)/requirements.txt
	rm -rf build/wheel bindings/python/build
	$(PYTHON) -m pip wheel --quiet --disable-pip-version-check --wheel-dir build/wheel bindings/python/
	@rm -rf bindings/python/build bindings/python/*.egg-info

installed-wheel: wheel
	$(PYTHON) -m pip install --quiet --disable-pip-version-check --force-reinstall build/wheel/*.whl

test-python: installed-wheel
	$(PYTEST) bindings/python/tests $(addprefix --ignore bindings/python/tests/test_,sage.py systems.py)
	@tests/docs docs/python.md python '$(PYTHON) $$file'

lint-python: $(VENV)/requirements.txt
	cd bindings/python && $(PYTHON) -m ruff check . ../../bench/*.py ../../tools/*.py && $(PYTHON) -m ruff format --check . ../../bench/*.py ../../tools/*.py
	cd bindings/python && $(PYTHON) -m mypy

test-hosts: test-sage test-systems test-julia

test-sage: installed-wheel $(VENV)/requirements-sage.txt
	$(PYTEST) bindings/python/tests/test_sage.py
	@tests/docs docs/sage.md python '$(PYTHON) $$file'

bench-sage: installed-wheel $(VENV)/requirements-sage.txt
	$(PYTHON) bench/from_sage.py

build/systems/ready:
	tools/conda $(abspath $(@D)) giac pari singular

test-systems: installed-wheel build/systems/ready
	PATH="$(abspath build/systems/bin):$$PATH" $(PYTEST) bindings/python/tests/test_systems.py

.PRECIOUS: build/julia-%/ready
build/julia-%/ready:
	tools/conda $(abspath $(@D)) julia=$*

test-julia: $(addprefix test-julia-,$(JULIA_VERSIONS))

test-julia-%: $(LIBRARY) build/julia-%/ready
	$(RUN_JULIA) bindings/julia/test/runtests.jl
	@tests/docs docs/julia.md julia '$(RUN_JULIA) $$file'
