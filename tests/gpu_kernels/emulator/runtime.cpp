// Runs a kernel's grid on one CPU thread: a block at a time, with a fiber for each CUDA thread.
//
// It is stricter than a GPU. Every thread of a warp must reach each vote and every thread of a
// block each barrier, and anything else is reported.
#include <ucontext.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <numeric>
#include <random>
#include <vector>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "shim.h"

uint3 threadIdx, blockIdx, gridDim, blockDim;
unsigned (*emulator_shared)[];

namespace {

constexpr int kWarp = 32, kMostThreads = 1024, kStackBytes = 128 << 10;

enum class State { kRunnable, kBallot, kShuffle, kWarpBarrier, kBlockBarrier, kBlockVote, kEnded };
enum Kind : uint32_t { kRead, kWrite, kAtomic };

struct Thread {
  void* context[5];
  uint3 index;
  State state;
  uint32_t exchanges, block_barriers, warp_barriers;
};

// launcher.py has the same two.
struct Range {
  uintptr_t start, end;
};
struct Access {
  uint64_t offset;
  uint32_t argument, bytes, kind, block, thread, block_barriers, warp_barriers;
};

Thread threads[kMostThreads];
alignas(64) char stacks[kMostThreads][kStackBytes];
void* scheduler[5];
int fibers, current, block_threads, block_number;
int waiting_in_warp[kMostThreads / kWarp], waiting_in_block;
unsigned offers[kMostThreads / kWarp][2][kWarp];
// The number of the last barrier with a vote for, among the even barriers and among the odd.
uint32_t voted_at[2];
size_t shared_bytes;
void (*kernel)(void**);
void** kernel_arguments;
const char* fault;
std::vector<Range> watched;
std::vector<Access> accesses;

// swapcontext makes a system call, which would take most of the time.
[[gnu::noipa]] void jump(void** to) { __builtin_longjmp(to, 1); }
[[gnu::noipa]] void switch_context(void** from, void** to) {
  if (!__builtin_setjmp(from)) jump(to);
}

void fiber_main() {
  for (;;) {
    switch_context(threads[current].context, scheduler);
    kernel(kernel_arguments);
    threads[current].state = State::kEnded;
  }
}

[[gnu::noipa]] void start_fiber() {
  static ucontext_t start;
  getcontext(&start);
  start.uc_stack = {stacks[current], 0, kStackBytes};
  makecontext(&start, fiber_main, 0);
  if (!__builtin_setjmp(scheduler)) setcontext(&start);
}

// The last of the threads to arrive lets them all go on.
void meet(State at, int first, int count, int& waiting) {
  threads[current].state = at;
  if (++waiting == count) {
    waiting = 0;
    for (Thread* thread = threads + first; thread < threads + first + count; ++thread) {
      if (thread->state != at) fault = "the threads meet at different operations";
      thread->state = State::kRunnable;
    }
  }
  switch_context(threads[current].context, scheduler);
}

// Returns what each thread of the warp offered. Turns alternate between two arrays, as a fast
// thread offers its next value before a slow one has read the last.
const unsigned* exchange(State at, unsigned mask, unsigned value) {
  if (mask != ~0u) fault = "only votes of a whole warp are emulated";
  const int first = current / kWarp * kWarp;
  unsigned* values = offers[current / kWarp][threads[current].exchanges++ % 2];
  values[current % kWarp] = value;
  meet(at, first, kWarp, waiting_in_warp[current / kWarp]);
  return values;
}

// A block finds in its shared memory what another left there. These are NaNs as halves and floats.
void run_block(const std::vector<int>& order) {
  if (shared_bytes) std::memset(emulator_shared, 0xFF, shared_bytes);
  voted_at[0] = voted_at[1] = ~0u;
  for (int thread : order) {
    threads[thread].state = State::kRunnable;
    threads[thread].exchanges = threads[thread].block_barriers = threads[thread].warp_barriers = 0;
  }
  for (int ended = 0; ended < block_threads && !fault;) {
    bool ran = false;
    for (int thread : order) {
      if (threads[thread].state != State::kRunnable) continue;
      current = thread;
      threadIdx = threads[thread].index;
      switch_context(scheduler, threads[thread].context);
      ended += threads[thread].state == State::kEnded;
      ran = true;
    }
    if (!ran) fault = "some threads wait at a vote or a barrier that the others never reach";
  }
}

uint3 position(unsigned number, uint3 size) {
  return {number % size.x, number / size.x % size.y, number / size.x / size.y};
}

void note(const void* pointer, size_t bytes, Kind kind) {
  const auto address = reinterpret_cast<uintptr_t>(pointer);
  for (uint32_t argument = 0; argument < watched.size(); ++argument) {
    if (address < watched[argument].start || address >= watched[argument].end) continue;
    // The last range is the shared memory, of which each block has its own.
    const uint64_t own = argument + 1 == watched.size() ? block_number * shared_bytes : 0;
    accesses.push_back({own + address - watched[argument].start, argument, uint32_t(bytes), kind,
                        uint32_t(block_number), uint32_t(current), threads[current].block_barriers,
                        threads[current].warp_barriers});
    return;
  }
}

// The kernels rely on halves that are normal numbers or zero, so any other is a fault.
double from_half(unsigned half) {
  const unsigned size = half & 0x7FFF, sign = (half & 0x8000) << 16;
  if (size >= 0x7C00 || (size > 0 && size < 0x400)) fault = "a half is not a normal number";
  return __uint_as_float(size ? sign | ((size << 13) + (112 << 23)) : sign);
}

// To the nearest half, ties to even. A double holds the exact result of each operation.
unsigned to_half(double x) {
  const auto bits = __builtin_bit_cast(uint64_t, std::fabs(x));
  const uint64_t rounded = (bits + (uint64_t{1} << 41) - 1 + (bits >> 42 & 1)) >> 42;
  const uint64_t size = bits ? rounded - (1008 << 10) : 0;
  if (bits && (size < 0x400 || size >= 0x7C00)) fault = "a half is not a normal number";
  return std::signbit(x) << 15 | (size & 0x7FFF);
}

// In a minimum or maximum, -0 is less than +0.
unsigned on_halves(int instruction, unsigned a, unsigned b, unsigned c) {
  const double x = from_half(a), y = from_half(b);
  switch (instruction) {
    case emulator::kAdd:
      return to_half(x + y);
    case emulator::kSubtract:
      return to_half(x - y);
    case emulator::kMultiply:
      return to_half(x * y);
    case emulator::kFused:
      return to_half(x * y + from_half(c));
    case emulator::kAbsolute:
      return a & 0x7FFF;
    case emulator::kEqual:
      return x == y ? 0xFFFF : 0;
    case emulator::kLess:
      return x < y ? 0xFFFF : 0;
    case emulator::kMin:
      return x == y ? a | b : x < y ? a : b;
    case emulator::kMax:
      return x == y ? a & b : x > y ? a : b;
    default:
      return std::min(a & 0x7FFF, b & 0x7FFF) | ((a ^ b) & 0x8000);
  }
}

// CuPy compiles with -ftz=true.
struct FlushDenormals {
#ifdef __x86_64__
  unsigned before = _mm_getcsr();
  FlushDenormals() { _mm_setcsr(before | 0x8040); }
  ~FlushDenormals() { _mm_setcsr(before); }
#endif
};

}  // namespace

extern "C" {

void __syncthreads() {
  meet(State::kBlockBarrier, 0, block_threads, waiting_in_block);
  ++threads[current].block_barriers;
}

// Barriers alternate between two votes, as a fast thread casts its next before a slow one has read.
int __syncthreads_or(int predicate) {
  const uint32_t number = threads[current].block_barriers++;
  if (predicate) voted_at[number % 2] = number;
  meet(State::kBlockVote, 0, block_threads, waiting_in_block);
  return voted_at[number % 2] == number;
}

unsigned __byte_perm(unsigned low, unsigned high, unsigned selector) {
  const uint64_t bytes = uint64_t{high} << 32 | low;
  unsigned result = 0;
  for (int i = 0; i < 4; ++i) result |= (bytes >> 8 * (selector >> 4 * i & 7) & 0xFF) << 8 * i;
  return result;
}

unsigned emulator_halves(int instruction, unsigned a, unsigned b, unsigned c) {
  return on_halves(instruction, a & 0xFFFF, b & 0xFFFF, c & 0xFFFF) |
         on_halves(instruction, a >> 16, b >> 16, c >> 16) << 16;
}

void __syncwarp() {
  exchange(State::kWarpBarrier, ~0u, 0);
  ++threads[current].warp_barriers;
}

unsigned __ballot_sync(unsigned mask, int predicate) {
  const unsigned* bits = exchange(State::kBallot, mask, unsigned(!!predicate) << current % kWarp);
  return std::accumulate(bits, bits + kWarp, 0u);
}

unsigned __shfl_xor_sync(unsigned mask, unsigned value, int distance) {
  const unsigned* values = exchange(State::kShuffle, mask, value);
  return values[current % kWarp ^ distance];
}

// Runs the blocks, and the threads in each, in order if `seed` is 0. Returns a fault, or null.
const char* emulator_launch(void (*entry)(void**), void** arguments, const uint3* grid,
                            const uint3* block, unsigned shared, unsigned seed, const Range* ranges,
                            int count) {
  kernel = entry, kernel_arguments = arguments, gridDim = *grid, blockDim = *block, fault = nullptr;
  block_threads = block->x * block->y * block->z;
  // Exactly this size, so that the address sanitiser sees the first byte too many.
  std::free(emulator_shared);
  emulator_shared = static_cast<unsigned (*)[]>(std::malloc(shared_bytes = shared));
  const auto start = reinterpret_cast<uintptr_t>(emulator_shared);
  watched.assign(ranges, ranges + count);
  if (count) watched.push_back({start, start + shared});
  accesses.clear();
  for (; fibers < block_threads; ++fibers) current = fibers, start_fiber();
  for (int thread = 0; thread < block_threads; ++thread) {
    threads[thread].index = position(thread, *block);
  }

  std::vector<int> blocks(grid->x * grid->y * grid->z), order(block_threads);
  std::iota(blocks.begin(), blocks.end(), 0);
  std::iota(order.begin(), order.end(), 0);
  if (seed) {
    std::minstd_rand random(seed);
    std::shuffle(blocks.begin(), blocks.end(), random);
    std::shuffle(order.begin(), order.end(), random);
  }
  [[maybe_unused]] const FlushDenormals flush;
  for (int number : blocks) {
    block_number = number, blockIdx = position(number, *grid);
    run_block(order);
    if (!fault) continue;
    // The fibers are left in mid-kernel.
    fibers = waiting_in_block = 0;
    std::fill(std::begin(waiting_in_warp), std::end(waiting_in_warp), 0);
    break;
  }
  return fault;
}

void emulator_note_atomic(void* address) { note(address, 4, kAtomic); }

const Access* emulator_accesses(size_t* count) {
  *count = accesses.size();
  return accesses.data();
}

// A module that is compiled with -fsanitize=thread calls these, here in place of the sanitiser's.
void __tsan_init() {}
void __tsan_read_range(void* address, size_t bytes) { note(address, bytes, kRead); }
void __tsan_write_range(void* address, size_t bytes) { note(address, bytes, kWrite); }
#define HOOKS(bytes)                                                      \
  void __tsan_read##bytes(void* address) { note(address, bytes, kRead); } \
  void __tsan_write##bytes(void* address) { note(address, bytes, kWrite); }
HOOKS(1)
HOOKS(2)
HOOKS(4)
HOOKS(8)
HOOKS(16)
}
