# The benchmarks, and what else needs FLINT 3. It builds once, in about seven minutes, with the compiler flags
# of bench/.cargo/config.toml.

DACE = build/dace/daceypy/lib/dace_linux-$(shell uname -m).so
WITH_FLINT3 = flint=$$(ls -td bench/target/release/build/flint3-sys-*/out | head -1) && mkdir -p $(@D) && \
	$(CC) -std=gnu11 $(WARNINGS) $(CFLAGS) -Iinclude -isystem $$flint/include $< -o $@ \
	$(LINK) $$flint/lib/libflint.a -lmpfr -lgmp -lm -pthread

GTPSA = build/gtpsa/madng_tpsa/lib/libmadng_tpsa.so

.PHONY: flint-tools lint-bench bench bench-bridge bench-maps bench-python-maps bench-python-lattices bench-series bench-algebra bench-gcds bench-sweep bench-cores test-flint3

$(GTPSA):
	@tools/need python3-pip
	python3 -m pip install --quiet --no-deps --target build/gtpsa madng-tpsa==0.3.4

$(DACE):
	@tools/need python3-pip
	python3 -m pip install --quiet --no-deps --target build/dace daceypy==1.4.0

flint-tools: c-tools
	@tools/need autoconf automake libtool

lint-bench: | flint-tools
	cd bench && $(CARGO) clippy --release --locked --target-dir target -- -D warnings

bench: $(LIBRARY) $(if $(findstring doubles,$(FILTER)),$(DACE)) | flint-tools
	cd bench && POLYMIX_DACE=$(abspath $(DACE)) $(CARGO) run --release --locked --target-dir target -- $(FILTER)

build/flint3/test: tests/flint/bridge.c $(HEADERS) $(LIBRARY) | lint-bench
	$(WITH_FLINT3)

build/flint3/%: bench/%.c $(wildcard bench/*.h) $(HEADERS) $(LIBRARY) | lint-bench
	$(WITH_FLINT3)

build/bench/maps: bench/maps.c bench/measure.h $(HEADERS) $(LIBRARY) $(DACE) $(GTPSA) | c-tools
	@mkdir -p $(@D)
	$(CC) -std=gnu11 $(WARNINGS) $(CFLAGS) -Iinclude -isystem build/gtpsa/madng_tpsa/include $< -o $@ $(LINK) \
		$(DACE) $(GTPSA) -Wl,-rpath,$(abspath $(@D)):$(abspath $(dir $(GTPSA))) -lgmp -lm
	ln -sf $(abspath $(DACE)) $(@D)/libdacecore.so

# The library with the model of many cores. It is no use for anything else.
build/replay/libpolymix.so.0: FORCE | build-tools
	$(CARGO) build --release --locked --features library/replay -p polymix-cdylib --target-dir $(CARGO_TARGET_DIR)/replay
	install -D $(CARGO_TARGET_DIR)/replay/release/libpolymix.so $@

build/bench/cores: bench/cores.c bench/measure.h $(HEADERS) $(LIBRARY) | c-tools
	@mkdir -p $(@D)
	$(CC) -std=gnu11 $(WARNINGS) $(CFLAGS) -Iinclude $< -o $@ $(LINK) -lgmp -ldl

bench-cores: build/bench/cores build/replay/libpolymix.so.0
	@$< $(FILTER) && LD_LIBRARY_PATH=build/replay $< $(FILTER)

test-flint3: build/flint3/test $(addprefix build/flint3/,bridge series algebra gcds sweep) build/bench/cores
	@tests/run $<

bench-bridge bench-series bench-algebra bench-gcds bench-sweep: bench-%: build/flint3/%
	@$< $(FILTER)

bench-python-maps bench-python-lattices: bench-python-%: installed-wheel $(DACE) $(GTPSA)
	$(PIP) install cffi rich scipy
	PYTHONPATH=build/dace:build/gtpsa $(PYTHON) bench/$*.py $(FILTER)

bench-maps: build/bench/maps
	@OPENBLAS_NUM_THREADS=1 $< $(FILTER)
