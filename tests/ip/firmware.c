/* Uses the headers of two exports as firmware would, and prints what it would do. */

#include <inttypes.h>
#include <stdio.h>

#include "north_registers.h"
#include "tritone_registers.h"

static void write_register(uint32_t address, uint32_t value) {
    printf("write %" PRIu32 " %" PRIu32 "\n", address, value);
}

int main(void) {
    static const uint32_t settings[][2] = NORTH_SETTINGS;
    static const uint32_t record[TRITONE_RESULT_WORDS] = {RECORD};

    for (size_t i = 0; i < sizeof settings / sizeof settings[0]; i++)
        write_register(settings[i][0], settings[i][1]);
    write_register(NORTH_ELEMENT_AMPLITUDE(1 + 1), NORTH_ELEMENT_AMPLITUDE_MASK);
    write_register(NORTH_CONTROL, NORTH_CONTROL_COMMIT);

    printf("result %" PRIu32 " %" PRIu32 " %" PRId32 " %d\n", TRITONE_RESULT_ELEMENT(record),
           TRITONE_RESULT_TX_PHASE(record), (int32_t)TRITONE_RESULT_TEC(record),
           (int16_t)TRITONE_RESULT_LEVEL_LOWER(record));
    return 0;
}
