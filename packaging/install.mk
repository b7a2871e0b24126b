# Installing, and the archive.

PREFIX ?= /usr/local
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
ARCHIVE = polymix-$(VERSION)-linux-$(shell uname -m)
# A shell leaves the tilde of PREFIX=~/x as it is.
home = $(patsubst ~/%,$(HOME)/%,$(1))
INSTALL_TREE = VERSION=$(VERSION) DESTDIR="$(call home,$(DESTDIR))" PREFIX="$(call home,$(PREFIX))" \
	LIBDIR="$(call home,$(LIBDIR))" INCLUDEDIR="$(call home,$(INCLUDEDIR))" packaging/install

.PHONY: install uninstall dist

# Under sudo there is often no cargo, and then what `make` built is installed.
install: $(RUN) $(if $(and $(wildcard $(LIBRARY)),$(shell command -v $(CARGO) > /dev/null || echo none)),,$(LIBRARY))
	$(INSTALL_TREE)

uninstall:
	$(INSTALL_TREE) --remove

dist: $(LIBRARY) $(RUN)
	rm -rf build/dist
	VERSION=$(VERSION) DESTDIR=build/dist PREFIX=/$(ARCHIVE) LIBDIR= INCLUDEDIR= packaging/install --movable
	cp -r README.md CHANGELOG.md COPYING COPYING.LESSER docs c-examples build/dist/$(ARCHIVE)
	@tools/need python3
	PYTHONUTF8=1 python3 tools/notices.py polymix-cdylib > build/dist/$(ARCHIVE)/THIRD-PARTY-NOTICES
	tar -C build/dist --owner=0 --group=0 -czf build/dist/$(ARCHIVE).tar.gz $(ARCHIVE)
	rm -r build/dist/$(ARCHIVE)
	@echo build/dist/$(ARCHIVE).tar.gz
