# README.md lists the targets.

CARGO ?= cargo
CARGO_TARGET_DIR ?= target
CFLAGS ?= -O2 -g
WARNINGS = -Wall -Wextra -Werror -pedantic
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all
LIBRARY = build/lib/libpolymix.so.0
LINK = -Lbuild/lib -Wl,-rpath,'$$ORIGIN/../lib' -lpolymix $(LDFLAGS)
HEADERS = $(shell find include -type f)
EXAMPLES = $(patsubst c-examples/%.c,build/examples/%,$(wildcard c-examples/*.c))
C_TESTS = $(patsubst tests/c/%.c,build/tests/%,$(wildcard tests/c/*.c))
PROCESS_TESTS = $(patsubst tests/process/%.c,build/tests/%,$(wildcard tests/process/*.c))
CPP_TESTS = $(patsubst tests/cpp/%.cpp,build/tests/%,$(wildcard tests/cpp/*.cpp))
INCLUDES = -Iinclude -Iinclude/polymix-multimix
# How tests/docs runs a block of C or C++.
RUN_COMPILED = $(WARNINGS) $(INCLUDES) $$file -o $$file.out -Lbuild/lib -lpolymix -lflint -lgmpxx -lgmp && LD_LIBRARY_PATH=build/lib $$file.out

has_flag = $(shell grep -qw $(1) /proc/cpuinfo && echo $(2))
BACK_ENDS = scalar $(call has_flag,asimd,neon) $(call has_flag,avx2,avx2) $(call has_flag,avx512vl,avx512)

.PHONY: abi fuzz test-sanitized test-sanitized-quick test-threads test-aarch64 all demo test test-rust test-c test-cpp test-install lint header clean build-tools c-tools cpp-tools FORCE

all: $(LIBRARY) build/bin/polymix-run

include bindings/bindings.mk run/run.mk packaging/install.mk tests/mpi/mpi.mk bench/bench.mk

build-tools:
	@tools/need gcc libc6-dev m4 diffutils

c-tools: build-tools
	@tools/need libgmp-dev libmpfr-dev

cpp-tools: c-tools
	@tools/need g++ libflint-dev libeigen3-dev

# Cargo knows what is stale. The copy is replaced, and not written over, so running programs keep theirs.
$(LIBRARY): FORCE | build-tools
	$(CARGO) build --release --locked
	@mkdir -p $(@D)
	@cmp -s $(CARGO_TARGET_DIR)/release/libpolymix.so $@ || install $(CARGO_TARGET_DIR)/release/libpolymix.so $@
	@ln -sf $(@F) $(@D)/libpolymix.so

build/examples/%: c-examples/%.c c-examples/example.h $(HEADERS) $(LIBRARY) | c-tools
	@mkdir -p $(@D)
	$(CC) -std=c99 $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -Iinclude $< -o $@ $(LINK) -lgmp

# These replace the allocator or the thread library, which the sanitizers would too.
build/tests/%: tests/process/%.c $(wildcard tests/c/*.h) $(HEADERS) $(LIBRARY) | c-tools
	@mkdir -p $(@D)
	$(CC) -std=c99 $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -pthread -rdynamic -Iinclude $< -o $@ -Wl,--as-needed $(LINK) -ldl

build/locale:
	@tools/need locales
	mkdir -p $@ && localedef -i de_DE -f UTF-8 $@/de_DE.UTF-8

build/tests/%: tests/c/%.c $(wildcard tests/c/*.h) $(HEADERS) $(LIBRARY) | c-tools
	@mkdir -p $(@D)
	$(CC) -std=c99 $(WARNINGS) $(CPPFLAGS) $(CFLAGS) $(SANITIZERS) -pthread -Iinclude $< -o $@ $(LINK) -lmpfr -lgmp -lm

build/tests/%: tests/cpp/%.cpp tests/cpp/check.hpp $(HEADERS) $(LIBRARY) | cpp-tools
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(WARNINGS) $(CPPFLAGS) $(SANITIZERS) $(INCLUDES) $< -o $@ $(LINK) -lgmp

build/tests/bridge: tests/flint/bridge.c $(HEADERS) $(LIBRARY) | cpp-tools
	@mkdir -p $(@D)
	$(CC) -std=gnu11 $(WARNINGS) $(CPPFLAGS) $(CFLAGS) $(SANITIZERS) -Iinclude $< -o $@ $(LINK) -lflint -lgmp

demo: build/examples/demo
	@$<

test: test-rust test-c test-cpp test-run test-install test-mpi test-python

test-rust: | build-tools
	$(CARGO) test --locked --lib
	$(CARGO) test --locked --doc
	@set -e; for back_end in $(BACK_ENDS); do \
		echo "Back end: $$back_end"; POLYMIX_SIMD=$$back_end $(CARGO) test --locked --quiet --test rust; \
	done

test-c: $(C_TESTS) $(PROCESS_TESTS) $(EXAMPLES) build/locale
	@tools/need g++ binutils
	@tests/run $(C_TESTS) $(PROCESS_TESTS) $(EXAMPLES) tests/exports tests/inlined tests/portable tests/headers tests/abi/check

test-cpp: $(CPP_TESTS) build/tests/bridge
	@tests/run $^
	@for page in cpp multimix; do tests/docs docs/$$page.md cpp '$(CXX) -std=c++17 $(RUN_COMPILED)' || exit; done
	@for page in algebra c flint series parts; do tests/docs docs/$$page.md c '$(CC) $(RUN_COMPILED)' || exit; done

test-install: all build/unchanged/job | cpp-tools
	@tools/need binutils pkg-config cmake
	@tests/run tests/install/run

# Adds what is new in the headers to the baseline of the ABI.
abi: $(LIBRARY) | c-tools
	tests/abi/check --record

# The fuzzers of `make test`, for longer and from another seed.
SEED ?= $(shell date +%s)
ROUNDS ?= 300
fuzz: build/tests/fuzz
	export POLYMIX_SEED=$(SEED) POLYMIX_ROUNDS=$(ROUNDS); $(CARGO) test --locked --test rust fuzz && $<

# The Rust tests under AddressSanitizer, which the stable compiler has but keeps behind RUSTC_BOOTSTRAP.
SANITIZED = RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Zsanitizer=address CARGO_PROFILE_TEST_OPT_LEVEL=1 \
	$(CARGO) test --locked --target $(shell uname -m)-unknown-linux-gnu --target-dir $(CARGO_TARGET_DIR)/sanitized

test-sanitized: | build-tools
	$(SANITIZED) --lib --test rust

test-sanitized-quick: | build-tools
	$(SANITIZED) --lib --test rust -- $(QUICK_TESTS)

QUICK_TESTS = sys:: arith::limbs arith::integers layouts_with_gaps huge_coefficients_alone random_matrices

# The tests that run many threads, under ThreadSanitizer. The standard library is built again, so that it sees its locks.
test-threads: | build-tools
	rustup component add rust-src
	RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Zsanitizer=thread CARGO_PROFILE_TEST_OPT_LEVEL=1 $(CARGO) test -Zbuild-std --locked --lib --test rust \
		--target $(shell uname -m)-unknown-linux-gnu --target-dir $(CARGO_TARGET_DIR)/threads -- sys:: routes:: resultants::

# The kernel tests on NEON, under emulation.
test-aarch64: | build-tools
	@tools/need gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
	rustup target add aarch64-unknown-linux-gnu
	CC=aarch64-linux-gnu-gcc \
	CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
	CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER='qemu-aarch64 -L /usr/aarch64-linux-gnu' \
	$(CARGO) test --locked --lib --target aarch64-unknown-linux-gnu --features gmp-mpfr-sys/force-cross

lint: lint-python | build-tools
	$(PYTHON) tools/layers.py src
	$(CARGO) fmt --check --all
	$(CARGO) fmt --check --manifest-path bench/Cargo.toml
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --locked --no-deps

header: | build-tools
	POLYMIX_WRITE_HEADER=1 $(CARGO) test --locked --test rust header

clean:
	rm -rf build target bench/target
