# This file has the targets that check the product: tests, linters, fuzzers and benchmarks. The Makefile includes it.

UNIT_TESTS := $(patsubst tests/unit/%.c,%,$(wildcard tests/unit/test_*.c))
FUZZERS := $(patsubst tests/fuzz/%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
SUPPORT := $(call objects,$(wildcard tests/support/*.c))
C_FILES := $(sort $(shell find src include tests -name '*.[ch]' -o -name '*.cc'))
# clang-tidy needs srsRAN's headers for the adapters, so it sees them only in `make lint SRSRAN=DIR`.
TIDIED := $(filter-out $(if $(SRSRAN),,src/srsran/%) %.h,$(C_FILES))
PYTEST = $(PYTHON) -B -m pytest -q -p no:cacheprovider -n 4 tests/system tests/soak $(PYTEST_FLAGS)
SEEDS ?= 1..300
SUITE ?= trixie
TARGETS ?= demo test
export PYTHONPATH := tests/system

# These test tools are built without sanitizers, because they are preloaded, timed, or count allocations.
PLAIN_TOOLS := $(addprefix build/tests/,sctp_pipe lab_enb stepped_enb strict_subframes faults.so promtool)

.PHONY: test testables unit-tests lint tidy format fuzz fuzzers coverage bench interop soak bare

test: export PWSD_SKIPPED := $(abspath build/skipped)
test:
	@scripts/deps.sh install build test
	+@$(PARALLEL) programs $(PLAIN_TOOLS)
	+@$(PARALLEL) VARIANT=threads build/threads/tests/lab_enb
	+@$(PARALLEL) VARIANT=sanitized testables
	@$(MAKE) --no-print-directory VARIANT=sanitized unit-tests
	@rm -f $(PWSD_SKIPPED)
	PWSD_BUILD=build/sanitized $(PYTEST)
	scripts/kernel-sctp.sh $(PYTHON) -B -m pytest -q -p no:cacheprovider -n 3 -m s1 tests/system
	@scripts/skipped.sh $(PWSD_SKIPPED)

bare:
	@scripts/deps.sh install bare
	scripts/bare.sh $(SUITE) $(TARGETS)

testables: programs $(OUT)/tests/sctp_pipe $(UNIT_TESTS:%=$(OUT)/tests/%)
	@:

unit-tests:
	@for test in $(UNIT_TESTS); do $(OUT)/tests/$$test || exit 1; done

WRAP_test_allocation := -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc

$(OUT)/tests/test_%: $(OUT)/obj/tests/unit/test_%.o $(SUPPORT) $(LIBRARY)
	@mkdir -p $(@D)
	$(call say,LINK) $(LINK) $(WRAP_$(@F)) -o $@ $^ $(LIBS) -lcmocka

$(OUT)/tests/fuzz_%: $(OUT)/obj/tests/fuzz/fuzz_%.o $(SUPPORT) $(LIBRARY)
	@mkdir -p $(@D)
	$(call say,LINK) $(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBS)

$(OUT)/tests/bench_%: $(OUT)/obj/tests/bench/bench_%.o $(SUPPORT) $(LIBRARY)
	@mkdir -p $(@D)
	$(call say,LINK) $(LINK) $(WRAP_$(@F)) -o $@ $^ $(LIBS)

WRAP_sctp_pipe := -Wl,--wrap=setsockopt
WRAP_strict_subframes := -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=pthread_mutex_lock
WRAP_bench_enb_s1 := $(WRAP_strict_subframes)

$(OUT)/tests/strict_subframes: $(OUT)/obj/tests/support/busy_cell.o
$(addprefix $(OUT)/tests/,sctp_pipe lab_enb stepped_enb strict_subframes):  $(OUT)/tests/%: $(OUT)/obj/tests/tools/%.o $(LIBRARY)
	@mkdir -p $(@D)
	$(call say,LINK) $(LINK) $(WRAP_$(@F)) -o $@ $(filter %.o,$^) $(LIBRARY) $(LIBS)

build/tests/%.so: tests/tools/%.c
	@mkdir -p $(@D)
	$(call say,CC) $(CC) $(LANGUAGE) $(WARNINGS) -O1 -shared -fPIC -o $@ $<

build/tests/sctp_preload.so: tests/tools/sctp_preload.c src/io/sctp/library.c
	@mkdir -p $(@D)
	$(call say,CC) $(CC) $(LANGUAGE) $(WARNINGS) -O1 -shared -fPIC -Wl,-z,defs -o $@ $^ -lusrsctp -pthread

build/tests/promtool:
	$(call say,GET) scripts/promtool.sh $@

lint:
	@scripts/deps.sh install build lint
	@clang-format --dry-run --Werror $(C_FILES)
	scripts/check-includes.sh
	scripts/check-docs.py
	NODE_PATH=/usr/share/nodejs eslint --format unix src/pwsctl/web/page
	shellcheck .ci/run debian/pwsd.postrm scripts/*.sh completions/*
	$(PYTHON) -m flake8 --max-line-length 110 --extend-ignore E203 scripts tests
	MYPYPATH=tests/system $(PYTHON) -m mypy --strict --cache-dir build/mypy scripts/check-docs.py tests/bench
	+@$(PARALLEL) tidy

tidy: $(patsubst %,build/tidy/%.ok,$(TIDIED))
	@:

build/tidy/src/srsran/%.c.ok: LANGUAGE = -std=gnu11 -Iinclude $(SRSRAN_HEADERS)
build/tidy/src/srsran/%.cc.ok: LANGUAGE = -std=c++14 -Iinclude $(SRSRAN_HEADERS)
build/tidy/%.ok: % .clang-tidy $(filter %.h,$(C_FILES)) $(GENERATED)/asn1_types.h
	@mkdir -p $(@D)
	$(call say,TIDY) clang-tidy --quiet $< -- $(LANGUAGE) >$@.log 2>&1 || { cat $@.log; exit 1; }
	@mv $@.log $@

format:
	clang-format -i $(C_FILES)

fuzz:
	@scripts/deps.sh install build fuzz
	+@$(PARALLEL) VARIANT=fuzz CC=clang fuzzers
	scripts/fuzz.sh $(FUZZ_SECONDS) $(or $(FUZZ_SEED),0) $(FUZZERS)

# libFuzzer's tracing of comparisons is slow, so it is switched off in the files that do not parse input.
UNTRACED := $(call objects,$(wildcard $(addprefix src/,core/*.c io/os/*.c pwsd/*.c pwsd/monitor/*.c)) \
	$(addprefix src/base/,arena.c buffer.c text.c))
ifeq ($(VARIANT),fuzz)
$(UNTRACED): FLAGS := -fPIE $(SANITIZE) -fsanitize-coverage=inline-8bit-counters,pc-table
endif

fuzzers: $(FUZZERS:%=$(OUT)/tests/%)
	@:

coverage:
	@scripts/deps.sh install build test coverage
	+@$(PARALLEL) programs $(PLAIN_TOOLS)
	+@$(PARALLEL) VARIANT=threads build/threads/tests/lab_enb
	+@$(PARALLEL) VARIANT=coverage testables
	@find build/coverage -name '*.gcda' -delete
	@$(MAKE) --no-print-directory VARIANT=coverage unit-tests
	PWSD_BUILD=build/coverage $(PYTEST)
	gcovr --filter src/ --html-details build/coverage/index.html --print-summary build/coverage/obj/src
	gcovr --filter 'src/(core|codec)/' --fail-under-line 95 build/coverage/obj/src

bench:
	@scripts/deps.sh install build bench
	+@$(PARALLEL) programs build/tests/bench_codec build/tests/bench_link build/tests/sctp_pipe build/tests/bench_subframe \
		build/tests/bench_enb_s1 build/tests/bench_delivery build/tests/bench_primary build/tests/bench_burst build/tests/test_subframe build/tests/turns.so
	$(PYTHON) -B tests/bench/bench.py $(BENCH)

soak:
	@scripts/deps.sh install build test
	+@$(PARALLEL) programs $(addprefix build/tests/,sctp_pipe stepped_enb faults.so)
	+@$(PARALLEL) VARIANT=checked programs build/checked/tests/sctp_pipe
	PWSD_BUILD=build/checked SEEDS=$(SEEDS) $(PYTHON) -B -m pytest -q -p no:cacheprovider -n 8 tests/soak

interop:
	@test -x "$(SRSENB)" -a -x "$(SRSUE)" || \
		{ echo "Give the programs that have our adapters: make interop SRSENB=PATH SRSUE=PATH" >&2; exit 2; }
	@scripts/deps.sh install build test
	+@$(PARALLEL) programs build/tests/sctp_pipe build/tests/sctp_preload.so
	SRSENB=$(abspath $(SRSENB)) SRSUE=$(abspath $(SRSUE)) \
		$(PYTHON) -B -m pytest -v -s -p no:cacheprovider tests/interop $(PYTEST_FLAGS)
