// Loads, stores and atomics, checked for bounds, unset values and races.
// An address is the array's number above bit 40, and an offset from the middle of the range below it.

typedef struct {
    uint32_t phase;
    int16_t lane;  // or SEVERAL
    bool by_other_block;
} Access;

// The last of each kind at one word. A write that changes nothing races with no read.
typedef struct Accesses {
    Access read, write, changing_write, atomic, changing_atomic;
} Accesses;

enum { SEVERAL = -1 };

static Bits last_address;
static bool last_changed;

static inline void check_against(const Access *last, const Lane *lane, enum Finding kind) {
    bool other_block = last->by_other_block || last->phase < first_phase_of_block;
    if (last->phase && (other_block || (last->phase == phase && last->lane != lane->index))) report(kind, lane->place - 1);
}

static inline void remember(Access *last, const Lane *lane) {
    last->by_other_block |= last->phase && last->phase < first_phase_of_block;
    last->lane = last->phase == phase && last->lane != lane->index ? SEVERAL : lane->index;
    last->phase = phase;
}

static void check_races(Accesses *word, const Lane *lane, int operation, bool changed) {
    if (operation == LD) {
        check_against(&word->changing_write, lane, READ_WRITE_RACE);
        check_against(&word->changing_atomic, lane, ATOMIC_RACE);
        remember(&word->read, lane);
    } else if (operation == ST) {
        if (changed) {
            check_against(&word->read, lane, READ_WRITE_RACE);
            check_against(&word->write, lane, WRITE_WRITE_RACE);
            remember(&word->changing_write, lane);
        }
        check_against(changed ? &word->atomic : &word->changing_atomic, lane, ATOMIC_RACE);
        remember(&word->write, lane);
    } else {
        if (changed) {
            check_against(&word->read, lane, ATOMIC_RACE);
            remember(&word->changing_atomic, lane);
        }
        check_against(changed ? &word->write : &word->changing_write, lane, ATOMIC_RACE);
        remember(&word->atomic, lane);
    }
}

static void access_memory(Lane *lane, const Instruction *in) {
    int place = lane->place - 1, bytes = in->bits / 8;
    last_address = lane->value[in->a] + lane->value[in->c];
    Bits number = (last_address >> 40) - 1;
    int64_t offset = (last_address & ((1ull << 40) - 1)) - (1ull << 39);
    if (lane->unset[in->a]) report(UNSET_USED, place);
    if (number >= (Bits)launch->array_count || (in->space != EITHER && (number == 0) != (in->space == SHARED))) report(OUT_OF_BOUNDS, place);
    Array *array = launch->arrays + number;
    if (offset < 0 || offset + bytes > array->size) report(OUT_OF_BOUNDS, place);
    if (offset % bytes) report(MISALIGNED, place);

    int64_t first_word = offset / 4, last_word = (offset + bytes - 1) / 4;
    Bits raw = 0;
    memcpy(&raw, array->data + offset, bytes);
    int64_t old = extended(raw, in), given = extended(lane->value[in->b], in);
    bool was_unset = array->unset[first_word] | array->unset[last_word];
    if (in->operation == ATOM_ADD) given = extended((Bits)given + old, in);
    if (in->operation == ATOM_MIN && is_less(old, given, in)) given = old;
    last_changed = in->operation != LD && (given != old || was_unset);

    if (in->operation != LD) {
        memcpy(array->data + offset, &given, bytes);
        // Counters that were never set go back from their registers as they came, and stay marked.
        if (lane->unset[in->b] && !(was_unset && given == old)) report(UNSET_STORED, place);
    }
    if (in->operation == ST) {
        array->unset[first_word] = array->unset[last_word] = lane->unset[in->b];
    } else {  // a plain load may be speculative, so its value is followed to where it is used
        lane->value[in->result] = old;
        lane->unset[in->result] = was_unset;
        if (was_unset && in->operation != LD) report(UNSET_USED, place);
    }
    for (int64_t word = first_word; array->accesses && word <= last_word; word++)
        check_races(array->accesses + word, lane, in->operation, last_changed);
}
