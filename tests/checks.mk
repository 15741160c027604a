# The targets that check the product. Included by the Makefile.

UNIT_TESTS := $(patsubst tests/unit/%.c,%,$(wildcard tests/unit/test_*.c))
FUZZERS := $(patsubst tests/fuzz/%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
SUPPORT := $(call objects,$(wildcard tests/support/*.c))
C_FILES := $(sort $(shell find src include tests -name '*.[ch]'))
PYTEST = $(PYTHON) -B -m pytest -q -p no:cacheprovider -n 4 tests/system $(PYTEST_FLAGS)

.PHONY: test testables unit-tests lint tidy format fuzz fuzzers coverage bench

test:
	@scripts/deps.sh install build test
	+@$(PARALLEL) programs build/tests/sctp_pipe build/tests/promtool
	+@$(PARALLEL) VARIANT=sanitized testables
	@$(MAKE) --no-print-directory VARIANT=sanitized unit-tests
	PWSD_BUILD=build/sanitized $(PYTEST)
	scripts/kernel-sctp.sh $(PYTHON) -B -m pytest -q -p no:cacheprovider -n 3 -m s1 tests/system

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
	$(call say,LINK) $(LINK) -o $@ $^ $(LIBS)

$(OUT)/tests/sctp_pipe: $(OUT)/obj/tests/tools/sctp_pipe.o $(LIBRARY)
	@mkdir -p $(@D)
	$(call say,LINK) $(LINK) -Wl,--wrap=setsockopt -o $@ $^ $(LIBS)

build/tests/promtool:
	$(call say,GET) scripts/promtool.sh $@

lint:
	@scripts/deps.sh install build lint
	clang-format --dry-run --Werror $(C_FILES)
	scripts/check-includes.sh
	shellcheck .ci/run scripts/*.sh completions/*
	$(PYTHON) -m flake8 --max-line-length 110 --extend-ignore E203 tests
	MYPYPATH=tests/system $(PYTHON) -m mypy --strict --cache-dir build/mypy tests/bench
	+@$(PARALLEL) tidy

tidy: $(patsubst %,build/tidy/%.ok,$(filter %.c,$(C_FILES)))
	@:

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

fuzzers: $(FUZZERS:%=$(OUT)/tests/%)
	@:

coverage:
	@scripts/deps.sh install build test coverage
	+@$(PARALLEL) programs build/tests/sctp_pipe build/tests/promtool
	+@$(PARALLEL) VARIANT=coverage testables
	@find build/coverage -name '*.gcda' -delete
	@$(MAKE) --no-print-directory VARIANT=coverage unit-tests
	PWSD_BUILD=build/coverage $(PYTEST)
	gcovr --filter src/ --html-details build/coverage/index.html --print-summary build/coverage/obj/src
	gcovr --filter 'src/(core|codec)/' --fail-under-line 95 build/coverage/obj/src

bench:
	@scripts/deps.sh install build bench
	+@$(PARALLEL) programs build/tests/bench_codec build/tests/bench_link build/tests/sctp_pipe
	PYTHONPATH=tests/system $(PYTHON) -B tests/bench/bench.py $(BENCH)
