# The Python and Julia packages, tested in their real hosts. All that they need goes under build/.

VENV = build/venv
PYTHON = $(abspath $(VENV))/bin/python
PYTEST = $(PYTHON) -I -m pytest -q -p no:cacheprovider
# The long-term release and the current one.
JULIA_VERSIONS = 1.10 1.12
RUN_JULIA = JULIA_DEPOT_PATH=$(abspath build/julia-$*/depot): build/julia-$*/bin/julia --startup-file=no --threads=2 --project=bindings/julia

.PHONY: wheel test-wheel installed-wheel test-python lint-python test-hosts test-sage test-systems test-unchanged test-julia bench-python bench-python-sweep bench-julia

$(VENV)/bin/python:
	@tools/need python3 python3-venv
	python3 -m venv $(VENV)

$(VENV)/%.txt: bindings/python/tests/%.txt | $(VENV)/bin/python
	$(PYTHON) -m pip install --quiet --disable-pip-version-check -r $< && cp $< $@

PIP = $(PYTHON) -m pip --quiet --disable-pip-version-check
# Builds a wheel into the folder $(1).
build_wheel = rm -rf $(1) bindings/python/build && $(PIP) wheel --wheel-dir $(1) bindings/python/ && \
	rm -rf bindings/python/build bindings/python/*.egg-info

# For this machine's glibc. It shares its objects with the library.
installed-wheel: $(LIBRARY) $(VENV)/requirements.txt
	$(call build_wheel,build/local-wheel)
	$(PIP) install --force-reinstall build/local-wheel/*.whl

MACHINE = $(shell uname -m)
CONDA_PLATFORM = linux-$(subst x86_,,$(MACHINE))
MANYLINUX_CC = $(abspath build/manylinux)/bin/$(MACHINE)-conda-linux-gnu-gcc

build/manylinux/ready:
	tools/conda $(abspath $(@D)) gcc_impl_$(CONDA_PLATFORM)=13 sysroot_$(CONDA_PLATFORM)=2.17 patchelf

# For every Linux with glibc 2.17 or later. GMP and the library are built again, against that glibc.
wheel: build/manylinux/ready $(VENV)/requirements.txt | build-tools
	export CC=$(MANYLINUX_CC) CARGO_TARGET_$(shell uname -m | tr a-z A-Z)_UNKNOWN_LINUX_GNU_LINKER=$(MANYLINUX_CC) \
		CARGO_TARGET_DIR=$(abspath $(CARGO_TARGET_DIR))/manylinux GMP_MPFR_SYS_CACHE= && \
		$(call build_wheel,build/unchecked-wheel)
	rm -rf build/wheel
	PATH="$$PATH:$(abspath build/manylinux/bin)" $(PYTHON) -m auditwheel repair --strip \
		--plat manylinux_2_17_$(MACHINE) --wheel-dir build/wheel build/unchecked-wheel/*.whl

test-wheel: wheel build/unchanged/job
	@tests/run tests/wheel

test-python: installed-wheel
	$(PYTEST) bindings/python/tests $(addprefix --ignore bindings/python/tests/test_,sage.py systems.py unchanged.py)
	cd build && $(PYTHON) -m mypy.stubtest --concise --allowlist ../bindings/python/tests/unstubbed.txt polymix._native
	@for page in python jets; do tests/docs docs/$$page.md python '$(PYTHON) $$file' || exit; done

lint-python: $(VENV)/requirements.txt
	cd bindings/python && $(PYTHON) -m ruff check . ../../bench/*.py ../../tools/*.py && $(PYTHON) -m ruff format --check . ../../bench/*.py ../../tools/*.py
	cd bindings/python && $(PYTHON) -m mypy

test-hosts: test-sage test-systems test-unchanged test-julia

test-sage: installed-wheel $(VENV)/requirements-sage.txt
	$(PYTEST) bindings/python/tests/test_sage.py
	@tests/docs docs/sage.md python '$(PYTHON) $$file'

bench-python-sweep: installed-wheel
	$(PYTHON) bench/sweep.py $(FILTER)

bench-julia: $(LIBRARY) build/julia-1.10/ready
	$(subst julia-/,julia-1.10/,$(RUN_JULIA))/test/extensions bench/hosts.jl

bench-python: installed-wheel $(VENV)/requirements-sage.txt
	$(PYTHON) bench/from_python.py $(FILTER)

build/systems/ready:
	tools/conda $(abspath $(@D)) giac pari singular

test-systems: installed-wheel build/systems/ready
	PATH="$(abspath build/systems/bin):$$PATH" $(PYTEST) bindings/python/tests/test_systems.py

test-unchanged: installed-wheel $(VENV)/requirements-sage.txt build/systems/ready
	@tools/need singular-ui singular-data singular-modules
	PATH="$(abspath build/systems/bin):$$PATH" $(PYTEST) bindings/python/tests/test_unchanged.py

.PRECIOUS: build/julia-%/ready
build/julia-%/ready:
	tools/conda $(abspath $(@D)) julia=$*

test-julia: $(addprefix test-julia-,$(JULIA_VERSIONS))

test-julia-%: $(LIBRARY) build/julia-%/ready build/systems/ready
	$(RUN_JULIA) bindings/julia/test/runtests.jl
	$(RUN_JULIA) bindings/julia/test/flint.jl build/systems/lib/libflint.so
	@tests/docs docs/julia.md julia '$(RUN_JULIA) $$file'

# It downloads Nemo, DynamicPolynomials and TaylorSeries from Julia's registry, so CI leaves it out.
test-extensions-%: $(LIBRARY) build/julia-%/ready
	$(RUN_JULIA)/test/extensions -e 'using Pkg; Pkg.develop(path = "bindings/julia"); Pkg.instantiate()'
	$(RUN_JULIA)/test/extensions bindings/julia/test/extensions/runtests.jl
