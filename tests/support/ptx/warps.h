// Lanes in warps of 32, with a clock: the cost model. The latencies, in cycles, are assumed.

enum { WARP = 32, L1_HIT = 33, L1_MISS = 220, SHARED_ACCESS = 25, SHARED_ATOMIC_TURN = 65, BARRIER = 25 };
enum { BANK_SECTORS = 8 };  // lanes at random places take a turn for every so many, of two cycles
enum { WAYS = 4, SECTOR_BITS = 5, MOST_SETS = 2048 };

static Bits cached_sectors[CLOCKS][MOST_SETS][WAYS];

typedef struct {
    int64_t now[CLOCKS], (*ready)[CLOCKS];  // when each register has its value
} Warp;

static inline int64_t later(int64_t a, int64_t b) { return a > b ? a : b; }

// Least recently used first out. An atomic goes past the cache, and drops its sector.
static bool is_cached(enum Clock clock, Bits sector, bool drop) {
    Bits *set = cached_sectors[clock][(sector * 0x9E3779B97F4A7C15ull >> 33) % (launch->cache_bytes[clock] / WAYS >> SECTOR_BITS)];
    int way = 0;
    while (way < WAYS - 1 && set[way] != sector) way++;
    bool hit = set[way] == sector;
    if (drop) {
        if (hit) set[way] = 0;
    } else {
        memmove(set + 1, set, way * sizeof *set);
        set[0] = sector;
    }
    return hit;
}

// Steps the lanes together. Gives the cycles until the result is there, and returns those that hold up the warp.
static int64_t issue(Lane **active, int count, const Instruction *in, int64_t latency[CLOCKS]) {
    Bits sectors[WARP];
    int distinct = 0, changes = 0;
    for (int i = 0; i < count; i++) {
        step(active[i]);
        if (!touches_memory(in)) continue;
        int known = 0;
        while (known < distinct && sectors[known] != last_address >> SECTOR_BITS) known++;
        if (known == distinct) sectors[distinct++] = last_address >> SECTOR_BITS;
        changes += last_changed;
    }
    bool atomic = in->operation > ST, is_shared = last_address >> 40 == 1;
    for (int clock = 0; clock < CLOCKS && trades_registers(in); clock++) latency[clock] = SHARED_ACCESS;
    if (!distinct) return 0;
    if (is_shared && atomic) return SHARED_ATOMIC_TURN * (changes + 1);
    for (int clock = 0; clock < CLOCKS; clock++) {
        bool hit = !atomic;
        for (int i = 0; i < distinct && !is_shared; i++) hit &= is_cached(clock, sectors[i], atomic);
        latency[clock] = is_shared ? SHARED_ACCESS + 2 * (distinct - 1) / BANK_SECTORS : (hit ? L1_HIT : L1_MISS) + distinct - 1;
    }
    return 0;
}

// Within a basic block an instruction waits only for its operands, and an access also for earlier stores.
static void run_basic_block(Lane **active, int count, Warp *warp) {
    int64_t end[CLOCKS], last_store[CLOCKS], stalls = 0;
    memcpy(end, warp->now, sizeof end);
    memcpy(last_store, warp->now, sizeof end);
    const Instruction *in;
    int place;
    do {
        in = launch->code + (place = active[0]->place);
        int64_t latency[CLOCKS] = {0}, held = issue(active, count, in, latency);
        for (int clock = 0; clock < CLOCKS; clock++) {
            int64_t start = touches_memory(in) ? last_store[clock] : warp->now[clock];
            start = later(start, later(warp->ready[in->a][clock], warp->ready[in->b][clock]));
            if (in->operation == SELP) start = later(start, warp->ready[in->c][clock]);
            if (touches_memory(in) && in->operation != LD) last_store[clock] = start;
            if ((in->operation < BRA && in->operation != ST) || trades_registers(in))
                warp->ready[in->result][clock] = start + latency[clock];
            end[clock] = later(end[clock] + held, start);
        }
        stalls += in->stall;
        launch->usage[place].issues++;
        launch->usage[place].lanes += count;
    } while (!in->ends_block);
    launch->usage[place].cycles += end[WHOLE_CACHE] + stalls - warp->now[WHOLE_CACHE];
    for (int clock = 0; clock < CLOCKS; clock++) warp->now[clock] = end[clock] + stalls;
    for (int i = 0; i < count; i++) active[i]->turn = active[i]->place == place + 1 ? in->next_turn : in->target_turn;
}

// Lanes that have parted go on by turns, which brings them together again as a GPU would.
static void run_warp(Lane *lanes, int count, Warp *warp) {
    for (;;) {
        Lane *active[WARP];
        int found = 0;
        for (Lane *lane = lanes; lane < lanes + count; lane++) {
            if (lane->state != RUNNING || (found && lane->turn > active[0]->turn)) continue;
            if (found && lane->turn < active[0]->turn) found = 0;
            active[found++] = lane;
        }
        if (!found) return;
        run_basic_block(active, found, warp);
    }
}

// A warp's own barrier is charged as a block's is. A vote or a shuffle only makes its result wait, as a shared load does.
static void run_phase_in_warps(Lane *lanes, Warp *warps) {
    int threads = launch->threads, count = (threads + WARP - 1) / WARP;
    for (int w = 0; w < count; w++) run_warp(lanes + WARP * w, threads - WARP * w < WARP ? threads - WARP * w : WARP, warps + w);
    if (trades_registers(launch->code + lanes->place - 1)) return;
    for (int clock = 0; clock < CLOCKS; clock++) {
        for (int w = 0; w < count; w++) launch->cycles[clock] = later(launch->cycles[clock], warps[w].now[clock] + BARRIER);
        for (int w = 0; w < count; w++) warps[w].now[clock] = launch->cycles[clock];
    }
}
