# make                 the firmware, as $(BUILD)/cye8.elf and cye8.hex
# make harness         the simavr harness, as $(BUILD)/harness.so
# make portable        compiles the core with the host's compiler
# make flash           programs a sensor; see docs/cye8.md first

BUILD ?= build
ADDRESS ?= 0x20
PROGRAMMER ?= avrispmkII

CORE := $(wildcard core/*.c)
HEADERS := $(wildcard core/*.h avr/*.h)
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Werror
# Static data may take 3 KB of the 4, which leaves the stack at least 1 KB: the linker refuses more.
AVR_FLAGS := -mmcu=atmega644p -std=c11 -O2 -Icore -DADDRESS=$(ADDRESS) -Wl,--defsym=__DATA_REGION_LENGTH__=3072

.PHONY: all harness portable flash clean FORCE
all: $(BUILD)/cye8.hex
harness: $(BUILD)/harness.so

# Always rebuilt: make can't see that ADDRESS has changed, and two sensors on one address are hard to diagnose.
$(BUILD)/cye8.elf: $(CORE) $(wildcard avr/*.c) $(HEADERS) FORCE | $(BUILD)
	avr-gcc $(AVR_FLAGS) $(WARNINGS) -o $@ $(filter %.c,$^)
	avr-size $@

$(BUILD)/cye8.hex: $(BUILD)/cye8.elf
	avr-objcopy -O ihex -j .text -j .data $< $@

$(BUILD)/harness.so: harness/harness.c | $(BUILD)
	$(CC) -std=gnu11 -O2 -shared -fPIC $(WARNINGS) -isystem /usr/include/simavr -o $@ $< -lsimavr

portable:
	$(CC) -std=c11 -pedantic -fsyntax-only $(WARNINGS) $(CORE)

flash: $(BUILD)/cye8.hex
	avrdude -p m644p -c $(PROGRAMMER) -U flash:w:$<:i

$(BUILD):
	mkdir -p $@

clean:
	rm -f $(BUILD)/cye8.elf $(BUILD)/cye8.hex $(BUILD)/harness.so
