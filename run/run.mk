# polymix-run, and its tests in C. Those in real hosts are with the Python package's.

RUN = build/bin/polymix-run

.PHONY: test-run bench-run

$(RUN): $(wildcard run/*.[ch]) run/build $(HEADERS) | build-tools
	CC='$(CC)' CPPFLAGS='$(CPPFLAGS)' CFLAGS='$(CFLAGS) $(WARNINGS)' LDFLAGS='$(LDFLAGS)' run/build build
	ln -sf ../../lib/libpolymix.so.0 build/libexec/polymix/

# These know nothing of polymix.
build/unchanged/%: tests/unchanged/%.c | cpp-tools
	@mkdir -p $(@D)
	$(CC) -std=gnu11 $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -pthread $< -o $@ -lflint -lgmp

test-run: $(RUN) $(LIBRARY) $(addprefix build/unchanged/,job signals)
	@tests/run tests/unchanged/run

bench-run: $(RUN) $(LIBRARY) $(VENV)/requirements.txt $(VENV)/requirements-sage.txt build/systems/ready
	PATH="$(abspath build/systems/bin):$$PATH" $(PYTHON) bench/unchanged.py $(RUN) $(FILTER)
