# This file builds and installs pwsd. The targets that check it are in tests/checks.mk.
#
# make deps    install the Debian packages that are missing     make test      unit and system tests
# make         build the four programs into build/bin           make lint      formatters and linters
# make demo    watch a warning go on air and be killed          make coverage  lines covered by the tests
# make install with PREFIX and DESTDIR                          make fuzz      with FUZZ_SECONDS each
# make deb     build a Debian package into build/deb            make bench     speed and memory
#                                                               make bare      demo and test in a bare Debian

VERSION := 0.4.0
PREFIX ?= /usr/local
SYSCONFDIR ?= $(if $(DESTDIR)$(shell test -w /etc && echo writable),/etc,$(PREFIX)/etc)
LIBDIR ?= $(PREFIX)/lib
UNITDIR ?= $(PREFIX)/lib/systemd/system
CFLAGS ?= -O2 -g
OBJCOPY ?= objcopy
FUZZ_SECONDS ?= 600
PYTHON := /usr/bin/python3
JOBS := $(shell nproc)
PARALLEL = $(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

# The same rules build each variant into a folder of its own.
VARIANT ?= release
OUT := $(if $(filter release,$(VARIANT)),build,build/$(VARIANT))
SANITIZE := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
FORTIFY := $(if $(findstring _FORTIFY_SOURCE,$(CPPFLAGS) $(CFLAGS)),,-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2)
FLAGS_release := $(FORTIFY) -fstack-protector-strong -fstack-clash-protection $(CFLAGS)
FLAGS_checked := $(FLAGS_release)
FLAGS_sanitized := $(SANITIZE)
FLAGS_threads := -O1 -g -fsanitize=thread
FLAGS_coverage := -O0 -g --coverage -fprofile-update=atomic
FLAGS_fuzz := $(SANITIZE) -fsanitize=fuzzer-no-link
FLAGS := -fPIE $(FLAGS_$(VARIANT))

GENERATED := build/asn1
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat-security \
	-Wvla -Wno-unused-parameter $(if $(CI),-Werror)
WIDE := -D_FILE_OFFSET_BITS=64 -D_TIME_BITS=64
LANGUAGE := -std=c11 -D_GNU_SOURCE -DPWSD_VERSION='"$(VERSION)"' -Iinclude -Isrc -isystem $(GENERATED) \
	-isystem /usr/include/libxml2
LINK = $(CC) $(FLAGS) -pie -Wl,-z,relro,-z,now -Wl,--as-needed $(LDFLAGS)
LIBS := -lxml2 -lgeos_c -lcsv -lpcap -lev -lsctp -lusrsctp -lyaml -ljansson -lsqlite3 -lsystemd -lmicrohttpd -pthread -lm $(LDLIBS)
say = $(if $(V),,@printf '  %-5s %s\n' $(1) $@;)

TOOLS := pwsctl pws-mme pws-handset
PROGRAMS := pwsd $(TOOLS)
SOURCES := $(filter-out src/srsran/%,$(wildcard src/*/*.c src/*/*/*.c))
RADIO_SOURCES := $(wildcard src/libpwsradio/*.c)
RADIO_SONAME := libpwsradio.so.0
LIBRARY := $(OUT)/libpwsd.a $(OUT)/libasn1.a
objects = $(patsubst %.c,$(OUT)/obj/%.o,$(1))

.PHONY: all programs deps demo clean install install-files deb srsran
.DELETE_ON_ERROR:
.SECONDARY:

all:
	@scripts/deps.sh check build
	+@$(PARALLEL) programs

programs: $(PROGRAMS:%=$(OUT)/bin/%) build/lib/libpwsradio.so build/lib/libpwsradio.a
	@:

deps:
	@scripts/deps.sh install build test lint

demo:
	@scripts/deps.sh install build
	+@$(PARALLEL) programs
	@scripts/demo.sh

clean:
	rm -rf build

install: all
	@$(MAKE) --no-print-directory install-files

SHARE := $(DESTDIR)$(PREFIX)/share
FILL_IN := sed 's|/usr/sbin/|$(PREFIX)/sbin/|; s|/etc/pwsd/|$(SYSCONFDIR)/pwsd/|'

install-files:
	install -D -t $(DESTDIR)$(PREFIX)/sbin build/bin/pwsd
	install -D -t $(DESTDIR)$(PREFIX)/bin $(TOOLS:%=build/bin/%)
	install -D -m 644 -t $(DESTDIR)$(LIBDIR) build/lib/libpwsradio.a build/lib/$(RADIO_SONAME)
	ln -sf $(RADIO_SONAME) $(DESTDIR)$(LIBDIR)/libpwsradio.so
	install -D -m 644 -t $(DESTDIR)$(PREFIX)/include include/pwsradio.h
	sed 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|' src/libpwsradio/pwsradio.pc.in | \
		install -D -m 644 /dev/stdin $(DESTDIR)$(LIBDIR)/pkgconfig/pwsradio.pc
	install -D -m 644 -t $(SHARE)/man/man1 man/*.1
	install -D -m 644 -t $(SHARE)/man/man3 man/*.3
	install -D -m 644 -t $(SHARE)/man/man5 man/*.5
	install -D -m 644 -t $(SHARE)/man/man8 man/*.8
	install -D -m 644 -t $(SHARE)/pwsd conf/*.y*ml
	install -D -m 644 -t $(SHARE)/pwsd/conformance conf/conformance/*
	install -D -m 644 -t $(SHARE)/pwsd/air conf/air/*
	install -D -m 644 -t $(SHARE)/pwsd/examples conf/examples/*
	install -D -m 644 completions/pwsd $(SHARE)/bash-completion/completions/pwsd
	for tool in $(TOOLS); do ln -sf pwsd $(SHARE)/bash-completion/completions/$$tool; done
	install -D -m 644 systemd/pwsd.sysusers $(DESTDIR)$(PREFIX)/lib/sysusers.d/pwsd.conf
	$(FILL_IN) systemd/pwsd.service | install -D -m 644 /dev/stdin $(DESTDIR)$(UNITDIR)/pwsd.service
	test -e $(DESTDIR)$(SYSCONFDIR)/pwsd/pwsd.yaml || install -D -m 644 -t $(DESTDIR)$(SYSCONFDIR)/pwsd conf/pwsd.yaml
	@echo "The configuration is $(DESTDIR)$(SYSCONFDIR)/pwsd/pwsd.yaml"

# The package is built from a copy, because dpkg-buildpackage cleans the tree and writes beside it.
deb:
	@scripts/deps.sh install build deb
	rm -rf build/deb && mkdir -p build/deb/pwsd
	cp -R Makefile README.md CONTRIBUTING.md asn1 completions conf data debian docs include man scripts src systemd build/deb/pwsd
	cd build/deb/pwsd && env -u MAKEFLAGS dpkg-buildpackage --build=binary --no-sign
	lintian --fail-on error build/deb/*.changes

$(GENERATED)/asn1_types.h: $(wildcard asn1/*.asn1)
	@rm -rf $(GENERATED) && mkdir -p $(GENERATED)
	$(call say,ASN.1) cd $(GENERATED) && { asn1c -gen-PER -fcompound-names $(^:%=../../%) >asn1c.log 2>&1 || \
		{ cat asn1c.log; exit 1; }; }
	@rm $(GENERATED)/converter-sample.c
	@sed -n 's/^\([A-Za-z0-9-]*\) ::=.*/#include <\1.h>/p' $^ >$@

# The names of the generated files are known only after asn1c has run, so a second make compiles them.
$(OUT)/libasn1.a: $(GENERATED)/asn1_types.h
	$(call say,CC) $(MAKE) -s asn1-objects
	@rm -f $@ && $(AR) rcs $@ $(OUT)/obj/asn1/*.o

.PHONY: asn1-objects
asn1-objects: $(patsubst $(GENERATED)/%.c,$(OUT)/obj/asn1/%.o,$(wildcard $(GENERATED)/*.c))

# UBSan is off for asn1c's own code, which shifts signed values and calls memcpy with NULL and a size of 0.
$(OUT)/obj/asn1/%.o: $(GENERATED)/%.c
	@mkdir -p $(@D)
	$(CC) -D_DEFAULT_SOURCE -I$(GENERATED) $(CPPFLAGS) $(FLAGS) -fno-sanitize=undefined -w -c -o $@ $<

$(OUT)/obj/src/codec/cbs/countries.o: data/countries.txt
$(OUT)/obj/src/pwsctl/web/web.o: $(wildcard src/pwsctl/web/page/*)

# Every variant but the release checks the scheduler's invariants. The `checked` variant differs in nothing else.
ifneq ($(VARIANT),release)
$(OUT)/obj/src/core/%.o: LANGUAGE += -DCHECK_INVARIANTS=1
endif

# This file is compiled without 64-bit time_t, because libpcap's structs use the platform's default size.
$(OUT)/obj/src/pws-handset/pcap/packets.o: WIDE :=
$(OUT)/obj/%.o: %.c Makefile $(GENERATED)/asn1_types.h
	@mkdir -p $(@D)
	$(call say,CC) $(CC) $(LANGUAGE) $(WIDE) $(WARNINGS) $(CPPFLAGS) $(FLAGS) -MMD -MP -c -o $@ $<

$(OUT)/libpwsd.a: $(call objects,$(filter-out %/main.c,$(SOURCES)))
	$(call say,AR) rm -f $@ && $(AR) qcs $@ $^

$(PROGRAMS:%=$(OUT)/bin/%): $(OUT)/bin/%: $(OUT)/obj/src/%/main.o $(LIBRARY)
	@mkdir -p $(@D)
	$(call say,LINK) $(LINK) -o $@ $(filter %.o,$^) $(LIBRARY) $(LIBS)

# The library for eNBs is one object, in which only the public names stay global. Link-time
# optimisation is off, because objcopy cannot hide the names in an object that is built for it.
build/lib/pwsradio.o: $(RADIO_SOURCES) $(wildcard src/libpwsradio/*.h) include/pwsradio.h Makefile
	@mkdir -p $(@D)
	$(call say,CC) $(CC) $(LANGUAGE) $(WARNINGS) $(CPPFLAGS) $(FLAGS_release) -fPIC -fno-lto -r -nostdlib -o $@ $(RADIO_SOURCES)
	@$(OBJCOPY) --wildcard --localize-symbol='pwsi_*' $@

build/lib/libpwsradio.a: build/lib/pwsradio.o
	$(call say,AR) rm -f $@ && $(AR) rcs $@ $^

build/lib/libpwsradio.so: build/lib/pwsradio.o
	$(call say,LINK) $(CC) -shared -Wl,-soname,$(RADIO_SONAME),-z,relro,-z,now,-z,defs $(LDFLAGS) \
		-o $(@D)/$(RADIO_SONAME) $< -pthread
	@ln -sf $(RADIO_SONAME) $@

-include src/srsran/adapters.mk
-include tests/checks.mk
-include $(wildcard $(OUT)/obj/*/*/*.d $(OUT)/obj/*/*/*/*.d)
