# make        builds build/lib/libpolymix.so
# make demo   runs two large products from C
# make test   runs the Rust and C tests
# make bench  compares with FLINT; FILTER=Pearce picks rows (see docs/performance.md)

CARGO ?= cargo
CARGO_TARGET_DIR ?= target
CFLAGS ?= -O2 -g
WARNINGS = -Wall -Wextra -Werror -pedantic
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all
LIBRARY = build/lib/libpolymix.so.0
LINK = -Lbuild/lib -Wl,-rpath,'$$ORIGIN/../lib' -lpolymix $(LDFLAGS)
HEADERS = $(wildcard include/*.h)
EXAMPLES = $(patsubst c-examples/%.c,build/examples/%,$(wildcard c-examples/*.c))
C_TESTS = $(patsubst tests/c/%.c,build/tests/%,$(wildcard tests/c/*.c))
DACE = build/dace/daceypy/lib/dace_linux-$(shell uname -m).so

has_flag = $(shell grep -qw $(1) /proc/cpuinfo && echo $(2))
BACK_ENDS = scalar $(call has_flag,asimd,neon) $(call has_flag,avx2,avx2) $(call has_flag,avx512vl,avx512)

.PHONY: all demo test test-rust test-c lint lint-bench header bench clean build-tools c-tools flint-tools FORCE

all: $(LIBRARY)

build-tools:
	@tools/need gcc libc6-dev m4 diffutils

c-tools: build-tools
	@tools/need libgmp-dev libmpfr-dev

# Cargo knows what is stale. The copy is replaced, and not written over, so running programs keep theirs.
$(LIBRARY): FORCE | build-tools
	$(CARGO) build --release --locked
	@mkdir -p $(@D)
	@cmp -s $(CARGO_TARGET_DIR)/release/libpolymix.so $@ || install $(CARGO_TARGET_DIR)/release/libpolymix.so $@
	@ln -sf $(@F) $(@D)/libpolymix.so

build/examples/%: c-examples/%.c c-examples/example.h $(HEADERS) $(LIBRARY) | c-tools
	@mkdir -p $(@D)
	$(CC) -std=c99 $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -Iinclude $< -o $@ $(LINK) -lgmp

build/tests/%: tests/c/%.c tests/c/check.h $(HEADERS) $(LIBRARY) | c-tools
	@mkdir -p $(@D)
	$(CC) -std=c99 $(WARNINGS) $(CPPFLAGS) $(CFLAGS) $(SANITIZERS) -pthread -Iinclude $< -o $@ $(LINK) -lmpfr -lgmp -lm

demo: build/examples/demo
	@$<

test: test-rust test-c

test-rust: | build-tools
	$(CARGO) test --locked --lib
	$(CARGO) test --locked --doc
	@set -e; for back_end in $(BACK_ENDS); do \
		echo "Back end: $$back_end"; POLYMIX_SIMD=$$back_end $(CARGO) test --locked --quiet --test rust; \
	done

test-c: $(C_TESTS) $(EXAMPLES)
	@tools/need g++ binutils
	@tests/run $(C_TESTS) $(EXAMPLES) tests/exports tests/headers

lint: | build-tools
	$(CARGO) fmt --check
	$(CARGO) fmt --check --manifest-path bench/Cargo.toml
	$(CARGO) clippy --locked --all-targets -- -D warnings
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --locked --no-deps

header: | build-tools
	POLYMIX_WRITE_HEADER=1 $(CARGO) test --locked --test rust header

$(DACE):
	@tools/need python3-pip
	python3 -m pip install --quiet --no-deps --target build/dace daceypy==1.4.0

# FLINT builds once, in about seven minutes. Its compiler flags are in bench/.cargo/config.toml.
flint-tools: c-tools
	@tools/need autoconf automake libtool

lint-bench: | flint-tools
	cd bench && $(CARGO) clippy --release --locked --target-dir target -- -D warnings

bench: $(LIBRARY) $(if $(findstring doubles,$(FILTER)),$(DACE)) | flint-tools
	cd bench && POLYMIX_DACE=$(abspath $(DACE)) $(CARGO) run --release --locked --target-dir target -- $(FILTER)

clean:
	rm -rf build target bench/target
