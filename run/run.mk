# polymix-run, and its tests in C. Those in real hosts are with the Python package's.

RUN = build/bin/polymix-run

.PHONY: test-run bench-run

$(RUN): $(wildcard run/*.[ch]) run/build $(HEADERS) | build-tools
	CC='$(CC)' CPPFLAGS='$(CPPFLAGS)' CFLAGS='$(CFLAGS) $(WARNINGS)' LDFLAGS='$(LDFLAGS)' run/build build
	ln -sf ../../lib/libpolymix.so.0 build/libexec/polymix/

# These know nothing of polymix.
build/unchanged/%: tests/unchanged/%.c tests/unchanged/check.h | cpp-tools
	@mkdir -p $(@D)
	$(CC) -std=gnu11 $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -pthread $< -o $@ -Wl,--as-needed -lflint -lgmp -ldl -lrt

# Its calls at the end of a function must be jumps.
build/unchanged/plugin.o: tests/unchanged/plugin.c tests/unchanged/check.h | cpp-tools
	@mkdir -p $(@D)
	$(CC) -std=gnu11 $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -O2 -fPIC -c $< -o $@

test-run: $(RUN) $(LIBRARY) $(addprefix build/unchanged/,job signals confined copies plugin.o)
	@tests/run tests/unchanged/run

bench-run: $(RUN) $(LIBRARY) $(VENV)/requirements.txt $(VENV)/requirements-sage.txt build/systems/ready
	PATH="$(abspath build/systems/bin):$$PATH" $(PYTHON) bench/unchanged.py $(RUN) $(FILTER)
