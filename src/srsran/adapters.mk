# This file has the target `make srsran SRSRAN=DIR`. It compiles the adapters for srsenb and srsue against the
# headers in srsRAN_4G's source, and writes a pkg-config file with the flags that link each adapter into its
# program. The Makefile includes this file, and docs/srsran.md gives the steps.

ADAPTERS := build/srsran
SRSRAN_HEADERS = -isystem $(SRSRAN) -isystem $(SRSRAN)/lib/include -idirafter $(ADAPTERS)/include
ADAPTER_FLAGS = -Iinclude $(SRSRAN_HEADERS) -Wall -Wextra -Wconversion $(if $(CI),-Werror) -fPIC $(CFLAGS)

srsran:
	@test -f "$(SRSRAN)/srsenb/hdr/stack/mac/mac.h" || \
		{ echo "Give the top folder of srsRAN_4G's source: make srsran SRSRAN=DIR" >&2; exit 2; }
	@scripts/deps.sh install build srsran
	@rm -rf $(ADAPTERS)
	+@$(PARALLEL) $(ADAPTERS)/pws-srsenb.pc $(ADAPTERS)/pws-srsue.pc
	@for program in srsenb srsue; do \
		echo "Link $$program with: pkg-config --libs $(abspath $(ADAPTERS))/pws-$$program.pc"; done

# srsRAN's headers include version.h, which only srsRAN's own build generates. The adapters use nothing from it,
# so an empty file takes its place.
$(ADAPTERS)/include/srsran/version.h:
	@mkdir -p $(@D) && touch $@

$(ADAPTERS)/pws-srsenb.o: src/srsran/srsenb.cc $(ADAPTERS)/srsenb_s1.o build/lib/pwsradio.o \
		| $(ADAPTERS)/include/srsran/version.h
	@mkdir -p $(@D)
	$(call say,CXX) $(CXX) -std=c++14 $(ADAPTER_FLAGS) -r -nostdlib -o $@ $^

$(ADAPTERS)/srsenb_s1.o: src/srsran/srsenb_s1.c
	@mkdir -p $(@D)
	$(call say,CC) $(CC) -std=gnu11 $(ADAPTER_FLAGS) -c -o $@ $<

$(ADAPTERS)/pws-srsue.o: src/srsran/srsue.c
	@mkdir -p $(@D)
	$(call say,CC) $(CC) -std=gnu11 $(ADAPTER_FLAGS) -c -o $@ $<

# An adapter defines __wrap_NAME for each function that it intercepts, so each such symbol gives one --wrap flag.
$(ADAPTERS)/%.pc: $(ADAPTERS)/%.o
	$(call say,WRITE) printf 'Name: %s\nDescription: %s\nVersion: %s\nLibs: %s %s -pthread\n' $* "pwsd's adapter" \
		$(VERSION) "$$(nm --defined-only $< | sed -n 's/.* T __wrap_/-Wl,--wrap=/p' | tr '\n' ' ')" $(abspath $<) >$@
