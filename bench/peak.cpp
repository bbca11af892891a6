// Prints how many 16-bit add-and-max pairs one core does in a second, with everything in registers.
#include <chrono>
#include <cstdio>

#if defined(__AVX512BW__)
constexpr int BYTES = 64;
#elif defined(__AVX2__)
constexpr int BYTES = 32;
#else
constexpr int BYTES = 16;
#endif
#if defined(__aarch64__)
#define IN_REGISTER(x) asm volatile("" : "+w"(x))
#else
#define IN_REGISTER(x) asm volatile("" : "+x"(x))
#endif

typedef short Vector __attribute__((vector_size(BYTES)));
constexpr int CHAINS = 10, STEPS = 2000000;

int main() {
  double best = 0;
  for (int round = 0; round < 500; round++) {
    Vector longest[CHAINS] = {}, left = {}, right = {};
    const auto began = std::chrono::steady_clock::now();
    for (int step = 0; step < STEPS; step++) {
#pragma GCC unroll 10
      for (int k = 0; k < CHAINS; k++) {
        IN_REGISTER(left);  // so that no sum is shared or folded away
        const Vector sum = left + right, old = longest[k];
        longest[k] = old > sum ? old : sum;
        IN_REGISTER(longest[k]);
      }
      IN_REGISTER(right);
    }
    const double rate = 1.0 * STEPS * CHAINS * (BYTES / 2) / std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
    if (rate > best) best = rate;
  }
  std::printf("%g\n", best);
}
